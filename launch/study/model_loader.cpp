#include "launch/study/model_loader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/confinement.hpp"
#include "lang/codegen/compiler.hpp"
#include "lang/codegen/generator.hpp"
#include "lang/codegen/native.hpp"
#include "models/library.hpp"

namespace terrane {

LoadedModel::LoadedModel(const std::string& name, const std::filesystem::path& folder,
                         const Location& named_at)
    : model_(find_in_library(name)) {
  const std::filesystem::path path = folder / name;
  if (model_ == nullptr) require_allowed(path, named_at);
  std::error_code ignored;
  if (const auto* written = dynamic_cast<const lang::WrittenModel*>(model_)) {
    written_ = std::make_shared<lang::WrittenModel>(*written);
  } else if (model_ != nullptr) {
    return;
  } else if (path.extension() == ".so") {
    if (is_confined()) throw InputError(named_at, "an upload may not load a plug-in");
    file_ = path;
    model_ = &lang::load_plugin(path, named_at);
  } else if (path.extension() == ".xml" && std::filesystem::exists(path, ignored)) {
    throw InputError(named_at, "an XML model has no cells; use it without a 'grid'");
  } else if (path.extension() == ".cpp") {
    throw InputError(
        named_at,
        fmt::format("a model in C++ is loaded as a plug-in; make one with 'terrane build {}'",
                    path.string()));
  } else if (path.extension().string().size() > 1 ||
             std::filesystem::is_regular_file(path, ignored)) {
    file_ = path;
    written_ = std::make_shared<lang::WrittenModel>(
        lang::read_program(lang::read_model_file(path, named_at)));
  } else {
    const bool has_file = std::filesystem::exists(folder / (name + ".yaml"), ignored);
    throw InputError(named_at, fmt::format("there is no model '{}'; {}", name,
                                           suggestion(has_file ? name + ".yaml" : name,
                                                      has_file ? std::vector{name + ".yaml"}
                                                               : library_names())));
  }
  if (written_) model_ = written_.get();
}

std::optional<std::string> use_backend(std::span<const LoadedModel> models,
                                       std::optional<Backend> backend) {
  std::vector<lang::WrittenModel*> waiting;
  std::vector<const lang::Program*> programs;
  for (const LoadedModel& model : models) {
    if (!model.written_) continue;
    if (backend == Backend::reference) {
      if (model.program()->is_in_cpp)
        model.program()
            ->formalism.at("language")
            .fail("C++ cannot be interpreted; use the native back end");
      model.written_->use(nullptr);
    } else if (!model.written_->is_compiled()) {
      waiting.push_back(model.written_.get());
      programs.push_back(model.program());
    }
  }
  if (waiting.empty()) return std::nullopt;
  const Location where{programs.front()->formalism.where.file};
  const bool has_cpp = std::ranges::any_of(programs, &lang::Program::is_in_cpp);
  try {
    const lang::NativeCode code = lang::native_code(
        programs.size() > 1 ? lang::generate_cpp(programs) : lang::generate_cpp(*programs.front()));
    for (std::size_t k = 0; k < waiting.size(); ++k) waiting[k]->use(code.kernels[k]);
  } catch (const lang::NoCompiler& error) {
    if (has_cpp && dynamic_cast<const lang::CompileFailure*>(&error) != nullptr)
      throw InputError(where, error.what());
    const char* advice =
        "run 'terrane build' on it where there is a compiler, with the same TERRANE_CACHE";
    if (backend || has_cpp)
      throw std::runtime_error(
          where.say(fmt::format("{}; {}, or pass --backend reference", error.what(), advice)));
    return where.say(fmt::format("warning: the model is interpreted, which is slow, because {}; {}",
                                 error.what(), advice));
  }
  return std::nullopt;
}

}  // namespace terrane
