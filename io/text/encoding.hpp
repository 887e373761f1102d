#pragma once

#include <string>
#include <string_view>

#include "core/base/error.hpp"

namespace terrane {

/// As UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32 or a code page of Windows. A file does
/// not name its code page, so that is the first in which `known_word` appears, or else 1252.
std::string plain_text(const std::string& bytes, const Location& where,
                       std::string_view known_word = "");

/// Whether text that starts so has a byte-order mark or wide characters.
bool is_marked_or_wide(std::string_view start);
/// Where the ASCII letters of a text lie, whether it has 8, 16 or 32 bits for each.
struct CodeUnits {
  explicit CodeUnits(std::string_view start);

  std::size_t size = 1;
  std::size_t low_byte = 0;  ///< Within a unit.
  std::size_t first = 0;     ///< The first byte after any byte-order marks.
};

/// Text that is not UTF-8 is taken to be in code page 1252.
std::string as_utf8(const std::string& text);
/// In lower case, in any script.
std::string folded(std::string_view text);

}  // namespace terrane
