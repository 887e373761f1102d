#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/base/time.hpp"

namespace terrane {

/// What the bytes of a GRIB file tell, and GDAL does not.
struct GribScan {
  /// The time that a message of the first edition stands for, from its reference time.
  struct Range {
    Nanoseconds start;
    Nanoseconds end;
    const char* statistic;
  };

  std::vector<std::optional<Range>> ranges{};  ///< For each message.
  /// The first message, counted from 1, that does not end where its length says.
  std::optional<int> damaged{};
  /// Where the two bytes are of each binary scale that GDAL would misuse. A constant field of the
  /// first edition has no packed values for its scale to apply to, and GDAL scales the constant.
  std::vector<std::size_t> idle_scales{};
};

GribScan scan_grib(std::string_view bytes);

}  // namespace terrane
