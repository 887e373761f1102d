#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace terrane {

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

inline constexpr std::uintmax_t largest_yaml_file = 16 << 20;

/// `file` is the name that errors give.
Node parse_yaml(const std::string& text, const std::string& file);
Node read_yaml(const std::filesystem::path& file);

/// Applies "dotted.path=value", where the value is YAML. A number in the path picks a list's item.
void override_value(Node& root, const std::string& assignment);

}  // namespace terrane
