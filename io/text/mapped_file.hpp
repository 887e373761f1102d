#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace terrane {

/// A file's bytes, without reading them first. They stay when it is removed or replaced.
class MappedFile {
 public:
  /// With `unpacked`, a zipped or gzipped file is unpacked into the temporary folder first.
  enum class Form : std::uint8_t { stored, unpacked };

  explicit MappedFile(const std::filesystem::path& file, Form form = Form::stored);
  MappedFile(const MappedFile&) = delete;
  ~MappedFile();

  std::string_view bytes() const { return bytes_; }
  /// Takes what was read out of this process's memory. It is read again if need be.
  void release() const;

 private:
  std::string_view bytes_;
};

}  // namespace terrane
