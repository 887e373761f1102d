#pragma once

// XML as plain elements that know their lines. Entities are refused, and nothing but the named
// files is ever read.

#include <filesystem>
#include <optional>

#include "io/text/yaml.hpp"

namespace terrane {

inline constexpr std::uintmax_t largest_xml_file = 128 << 20;

struct Element {
  std::string name;
  /// Its text, without that of its children.
  Node text{};
  /// Scalars under their names. That of xsi:type is "xsi:type".
  std::vector<Node> attributes{};
  std::vector<Element> children{};

  std::optional<Node> attribute(std::string_view key) const;
  /// "" if it is absent.
  std::string attribute_text(std::string_view key) const;
  Element& set(const std::string& key, const std::string& value);
  Element& add(const std::string& child_name, const std::string& its_text = "");
};

/// Validates against `schema`, which is the text of an XSD. `file` is the name that errors give.
Element parse_xml(const std::string& text, const std::string& file, std::string_view schema);
/// The result of an XSLT 1.0 stylesheet, which may read and write no other file.
std::string transform_xml(const std::string& text, const std::string& file,
                          const std::filesystem::path& stylesheet);
/// Indented. Text is written as it is.
std::string to_xml(const Element& root);

}  // namespace terrane
