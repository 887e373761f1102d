#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/error.hpp"

namespace terrane {

/// Throws unless `file` exists. `named_at` is where the user named it.
void require_file(const std::filesystem::path& file, const Location& named_at);

/// Reads a file through `plain_text`.
std::string read_text(const std::filesystem::path& file, std::uintmax_t most_bytes,
                      const Location& named_at = {}, std::string_view known_word = "");

/// Writes under another name and renames, so that `file` is never seen half written.
void write_text(const std::filesystem::path& file, std::string_view text);
void write_stream(const std::filesystem::path& file,
                  const std::function<void(std::ostream&)>& write);

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// All of `text` as a number. YAML's ".inf" is one; NaN is not.
std::optional<double> parse_number(std::string_view text);
/// true, false, yes, no, on or off, in any case.
std::optional<bool> parse_boolean(std::string_view text);

}  // namespace terrane
