#include "launch/model_loader.hpp"

#include <fmt/format.h>

#include "lang/compiler.hpp"
#include "lang/native.hpp"
#include "models/library.hpp"

namespace terrane {

LoadedModel::LoadedModel(const std::string& name, const std::filesystem::path& folder,
                         const Location& named_at)
    : model_(find_in_library(name)) {
  const std::filesystem::path path = folder / name;
  std::error_code ignored;
  if (const auto* written = dynamic_cast<const lang::WrittenModel*>(model_)) {
    written_ = std::make_shared<lang::WrittenModel>(*written);
  } else if (model_ != nullptr) {
    return;
  } else if (path.extension() == ".so") {
    file_ = path;
    model_ = &lang::load_plugin(path, named_at);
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

std::optional<std::string> LoadedModel::use(std::optional<Backend> backend) const {
  if (!written_) return std::nullopt;
  if (backend == Backend::reference) {
    written_->use(nullptr);
  } else if (!written_->is_compiled()) {
    try {
      written_->use(lang::native_code(written_->program()).kernel);
    } catch (const lang::NoCompiler& error) {
      const Location where{file_.string()};
      const char* advice =
          "run 'terrane build' on it where there is a compiler, with the same TERRANE_CACHE";
      if (backend)
        throw std::runtime_error(
            where.say(fmt::format("{}; {}, or pass --backend reference", error.what(), advice)));
      return where.say(
          fmt::format("warning: the model is interpreted, which is slow, because {}; {}",
                      error.what(), advice));
    }
  }
  return std::nullopt;
}

}  // namespace terrane
