#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace terrane::serve {

/// The parts of a request's body. It points into that body.
class Form {
 public:
  struct Part {
    std::string name;
    std::string filename;
    std::string_view content;
  };

  Form() = default;
  /// Reads multipart/form-data. cpp-httplib's own reader buffers without a bound between parts.
  Form(std::string_view content_type, std::string_view body);

  void add(Part part) { parts_.push_back(std::move(part)); }
  /// A browser sends fields that were left empty, which count as absent.
  std::vector<Part> all(std::string_view name) const;
  bool has(std::string_view name) const { return !all(name).empty(); }
  Part at(std::string_view name) const;
  std::string text(std::string_view name, const std::string& otherwise = "") const;
  std::vector<std::string> texts(std::string_view name) const;
  /// Writes each `data` part under its own name.
  void save_data(const std::filesystem::path& folder) const;

 private:
  std::vector<Part> parts_;
};

/// Whether an upload may have this name: one of a kind that can point to no other file.
bool is_data_name(const std::string& name);

}  // namespace terrane::serve
