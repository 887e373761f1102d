#pragma once

// JSON as nodes that know their lines. Numbers keep their spelling, and null is an empty node.

#include "io/text/yaml.hpp"

namespace terrane {

inline constexpr std::uintmax_t largest_json_file = 256 << 20;

/// `file` is the name that errors give.
Node parse_json(const std::string& text, const std::string& file);
Node read_json(const std::filesystem::path& file, const Location& named_at = {});
/// Throws what `parse_json` would for bad or deep JSON, but builds nothing and takes any length.
void require_shallow_json(const std::string& text, const std::string& file);

/// A scalar that is spelled as a JSON number or boolean becomes one, unless it `is_text`. With
/// `is_pretty`, what holds more than scalars takes several lines.
std::string to_json(const Node& node, bool is_pretty = false);

}  // namespace terrane
