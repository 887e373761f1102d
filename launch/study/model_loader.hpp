#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "lang/program/program.hpp"

namespace terrane {

enum class Backend : std::uint8_t { native, reference };

/// A model from the library, a model file or a plug-in.
class LoadedModel {
 public:
  LoadedModel() = default;
  /// A file is sought in `folder`. A model file is not compiled yet.
  LoadedModel(const std::string& name, const std::filesystem::path& folder,
              const Location& named_at);

  explicit LoadedModel(std::shared_ptr<const lang::Program> program)
      : written_(std::make_shared<lang::WrittenModel>(std::move(program))) {
    model_ = written_.get();
  }

  const CellModel& model() const { return *model_; }
  const ModelInfo& info() const { return model_->info(); }
  /// Null for a model in C++.
  const lang::Program* program() const { return written_ ? &written_->program() : nullptr; }
  /// Empty for a model of the library.
  const std::filesystem::path& file() const { return file_; }
  Backend backend() const {
    return written_ && !written_->is_compiled() ? Backend::reference : Backend::native;
  }

  /// Compiles one model of cells, or any number of atomic ones together. Without a choice they are
  /// native if that can be had; otherwise it returns a warning.
  friend std::optional<std::string> use_backend(std::span<const LoadedModel> models,
                                                std::optional<Backend> backend);

 private:
  const CellModel* model_ = nullptr;
  std::shared_ptr<lang::WrittenModel> written_;
  std::filesystem::path file_;
};

}  // namespace terrane
