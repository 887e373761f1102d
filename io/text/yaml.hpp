#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"

namespace terrane {

/// The text that nodes were read from.
class Document {
 public:
  Document(std::string file, std::string text);

  const std::string& text() const { return text_; }
  /// With a column.
  Location locate(std::size_t offset) const;
  std::string_view line(int number) const;

 private:
  std::string file_;
  std::string text_;
  std::vector<std::size_t> line_starts_{0};
};

/// A piece of a YAML file that knows where it stands. Every accessor throws an InputError with the
/// file and line if the node is not what was asked for.
struct Node {
  enum class Kind : std::uint8_t { empty, scalar, list, map };

  Kind kind = Kind::empty;
  std::string key{};  ///< Its key in the map above it, or that of the list that it is in.
  std::string scalar{};
  std::vector<Node> children{};
  Location where{};        ///< The line of its key, if it has one.
  std::size_t offset = 0;  ///< Where its value starts in the text.
  std::shared_ptr<const Document> document{};
  /// For a scalar that was put together from others: where each byte of it comes from.
  std::vector<std::uint32_t> origins{};
  /// It must stay a string in JSON, even if it reads as a number.
  bool is_text = false;

  bool is_scalar() const { return kind == Kind::scalar; }
  bool is_list() const { return kind == Kind::list; }
  bool is_map() const { return kind == Kind::map; }

  /// The entries of a map and the items of a list. An empty node is either.
  const std::vector<Node>& entries() const;
  const std::vector<Node>& items() const;
  /// The items of a list, or a scalar as the only item.
  std::vector<Node> one_or_more() const;

  const Node* find(std::string_view name) const;
  const Node& at(std::string_view name) const;
  std::optional<Node> copy_at(std::string_view name) const;
  /// Refuses any other key, and suggests the nearest of these.
  void allow(const std::vector<std::string>& keys) const;

  const std::string& text() const;
  /// The text under that key, or "" if the key is absent.
  std::string text_at(std::string_view name) const;
  double number() const;
  std::int64_t integer(std::int64_t low, std::int64_t high) const;
  bool boolean() const;
  Nanoseconds duration() const;
  /// The place of its text among `names`.
  std::size_t choice(const std::vector<std::string>& names) const;

  [[noreturn]] void fail(std::string_view what) const { throw InputError(where, what); }
  /// Fails with "'key' must be <what>".
  [[noreturn]] void must_be(std::string_view what) const;
};

/// A node that stands where `origin` does.
Node scalar_at(const Node& origin, std::string key, std::string text);
Node map_at(const Node& origin, std::string key, std::vector<Node> entries);
Node list_at(const Node& origin, std::string key, std::vector<Node> items);
Node with_key(Node node, std::string key);

inline constexpr std::uintmax_t largest_yaml_file = 16 << 20;

/// `file` is the name that errors give.
Node parse_yaml(const std::string& text, const std::string& file);
Node read_yaml(const std::filesystem::path& file);
/// Text that `parse_yaml` reads back.
std::string to_yaml(const Node& node);

/// Applies "dotted.path=value", where the value is YAML. A number in the path picks a list's item.
void override_value(Node& root, const std::string& assignment);

}  // namespace terrane
