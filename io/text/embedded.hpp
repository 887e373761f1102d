#pragma once

#include <span>
#include <string_view>

namespace terrane {

/// A text file that `terrane_embed` has built into the program.
struct EmbeddedFile {
  std::string_view name;
  std::string_view text;
};

}  // namespace terrane
