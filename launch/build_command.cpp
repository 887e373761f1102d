// `terrane build`, and `terrane check` on a model.

#include <fmt/format.h>

#include "io/text.hpp"
#include "io/units.hpp"
#include "lang/generator.hpp"
#include "lang/native.hpp"
#include "launch/commands.hpp"
#include "launch/model_loader.hpp"

namespace terrane {

Printout build_command(const BuildOptions& options) {
  const std::filesystem::path source = options.model;
  if (source.extension() == ".cpp" && options.emit.empty()) {
    const std::filesystem::path library =
        options.target.empty() ? std::filesystem::path(source).replace_extension(".so")
                               : options.target;
    if (library.extension() != ".so") throw InputError("-o: the name of a plug-in ends in .so");
    lang::build_plugin(source, library);
    return {library.string() + '\n'};
  }
  const LoadedModel model(options.model, {}, {});
  const lang::Program* program = model.program();
  if (options.emit.empty()) {
    if (!options.target.empty())
      throw InputError(
          "-o goes with --emit, or with a .cpp file; a model file is compiled into the cache");
    if (model.backend() == Backend::native)
      return {fmt::format("{} is compiled already.\n", options.model)};
    return {lang::native_code(*program).library.string() + '\n', program->warnings};
  }
  if (program == nullptr)
    throw InputError(
        fmt::format("{} is written in C++, so it has no other level to print", options.model));
  const std::string text =
      options.emit == "cpp" ? lang::generate_cpp(*program) : to_yaml(program->formalism);
  if (options.target.empty()) return {text, program->warnings};
  std::error_code ignored;
  if (std::filesystem::equivalent(options.target, source, ignored))
    throw InputError("-o names the model itself; choose another file");
  write_text(options.target, text);
  return {options.target.string() + '\n', program->warnings};
}

bool is_model_file(const std::filesystem::path& file) {
  if (file.extension() == ".so") return true;
  const Node root = read_yaml(file);
  const auto has = [&](const char* key) { return root.find(key) != nullptr; };
  return root.is_map() && !has("components") && !has("grids") &&
         (has("model") || has("timing") || has("domain") || has("state"));
}

Printout check_model(const std::filesystem::path& file) {
  const LoadedModel model(file.has_parent_path() || file.has_extension() ? file : "." / file, {},
                          {});
  Printout report{fmt::format("{} is valid.\n", file.string())};
  if (model.program() != nullptr) report.warnings = model.program()->warnings;
  for (const auto* variables : {&model.info().parameters, &model.info().variables}) {
    for (const Variable& variable : *variables) {
      if (variable.traits.units.empty() || are_known_units(variable.traits.units)) continue;
      report.warnings.push_back(Location{file.string()}.say(fmt::format(
          "warning: the units '{}' of '{}' are unknown, so no data can be converted to them",
          variable.traits.units, variable.name)));
    }
  }
  return report;
}

}  // namespace terrane
