#pragma once

#include <cstdint>

namespace terrane {

/// How far a file of results has come: its frames, rows or bytes, and a checksum of those that does
/// not depend on the ranks. A run that resumes keeps just that much of it.
struct FileMark {
  std::int64_t count = 0;
  std::uint64_t checksum = 0;

  bool operator==(const FileMark&) const = default;
};

}  // namespace terrane
