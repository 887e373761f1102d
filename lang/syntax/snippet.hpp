#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/yaml.hpp"

namespace terrane::lang {

inline constexpr std::size_t longest_snippet = 128 << 10;

/// Code from a YAML scalar that knows where each of its bytes stands in the file.
class Snippet {
 public:
  explicit Snippet(const Node& node);

  const std::string& text() const { return text_; }
  /// The offset in the file of a byte, or of the end.
  std::uint32_t origin(std::size_t at) const { return origins_[std::min(at, text_.size())]; }
  Location locate(std::size_t at) const;

  /// The message, then the line with a mark under that byte.
  std::string say(std::size_t at, std::string_view what) const;
  [[noreturn]] void fail(std::size_t at, std::string_view what) const {
    throw InputError(say(at, what));
  }

 private:
  void align(std::size_t offset);

  std::string text_;
  std::vector<std::uint32_t> origins_;
  std::shared_ptr<const Document> document_;
};

}  // namespace terrane::lang
