// `terrane build`, and `terrane check` on a model.

#include <fmt/format.h>

#include <algorithm>

#include "core/network/flattening.hpp"
#include "io/metadata/metadata_file.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"
#include "io/text/units.hpp"
#include "io/workflow/workflow.hpp"
#include "lang/codegen/generator.hpp"
#include "lang/codegen/native.hpp"
#include "launch/commands/commands.hpp"
#include "launch/study/catalog.hpp"
#include "launch/study/network_loader.hpp"
#include "models/library.hpp"

namespace terrane {

namespace {

bool is_cell_model_file(const std::filesystem::path& file) {
  if (file.extension() == ".so") return true;
  const Node root = read_yaml(file);
  const auto has = [&](const char* key) { return root.find(key) != nullptr; };
  return root.is_map() && !has("components") && !has("grids") &&
         (has("model") || has("timing") || has("domain") || has("state"));
}

/// One model, or all the atomic ones of a network.
std::vector<LoadedModel> models_to_build(const BuildOptions& options, NetworkLoader& loader) {
  std::error_code ignored;
  const bool is_file = find_in_library(options.model) == nullptr &&
                       std::filesystem::is_regular_file(options.model, ignored);
  if (is_file && !options.model.ends_with(".cpp") && loader.open(options.model, {}) != nullptr)
    return loader.models();
  return {LoadedModel(options.model, {}, {})};
}

}  // namespace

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
  NetworkLoader loader({options.allows_native_code});
  Printout printout;
  std::vector<const lang::Program*> programs;
  const std::vector<LoadedModel> models = models_to_build(options, loader);
  for (const LoadedModel& model : models) {
    if (model.program() == nullptr || (options.emit.empty() && model.backend() == Backend::native))
      continue;
    programs.push_back(model.program());
    std::ranges::copy(model.program()->warnings, std::back_inserter(printout.warnings));
  }
  if (options.emit.empty() && !options.target.empty())
    throw InputError(
        "-o goes with --emit, or with a .cpp file; a model file is compiled into the cache");
  if (programs.empty() && options.emit.empty())
    return {fmt::format("{} is compiled already.\n", options.model)};
  if (programs.empty())
    throw InputError(
        fmt::format("{} is written in C++, so it has no other level to print", options.model));
  if (options.emit == "formalism") {
    for (const lang::Program* program : programs)
      printout.text += (printout.text.empty() ? "" : "---\n") + to_yaml(program->formalism);
  } else {
    printout.text =
        programs.size() > 1 ? lang::generate_cpp(programs) : lang::generate_cpp(*programs.front());
  }
  if (options.emit.empty())
    printout.text = lang::native_code(printout.text).library.string() + '\n';
  if (options.target.empty()) return printout;
  std::error_code ignored;
  if (std::filesystem::equivalent(options.target, source, ignored))
    throw InputError("-o names the model itself; choose another file");
  write_text(options.target, printout.text);
  return {options.target.string() + '\n', printout.warnings};
}

std::optional<Printout> check_model(const RunOptions& options) {
  const std::filesystem::path& file = options.scenario;
  NetworkLoader loader({options.allows_native_code, options.stylesheet});
  if (const NetworkLoader::Definition* network = loader.open(file, {})) {
    if (network->coupled) check_routes(*network->coupled);
    return Printout{fmt::format("{} is valid: {} atomic model(s).\n", file.string(),
                                network->coupled ? network->coupled->size() : 1),
                    loader.findings().warnings};
  }
  if (lower_case(file.extension().string()) == ".json") {
    const Node root = read_json(file);
    if (gis::is_workflow(root)) return check_workflow(file);
    if (is_metadata(root))
      return Printout{fmt::format("{} is valid.\n", file.string()),
                      check_metadata(root, file.parent_path())};
  }
  if (!is_cell_model_file(file)) return std::nullopt;
  const LoadedModel model(file.has_parent_path() || file.has_extension() ? file : "." / file, {},
                          {});
  metadata_of(model);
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
