#include "io/text/grib_scan.hpp"

#include <algorithm>
#include <cstdint>
#include <map>

namespace terrane {
namespace {

/// From octets 18 to 21 of GRIB1's product definition, by its code tables 4 and 5.
std::optional<GribScan::Range> range_in(std::string_view definition) {
  const auto octet = [&](std::size_t number) {
    return static_cast<unsigned char>(definition[number - 1]);
  };
  const std::map<int, int> minutes{{0, 1}, {1, 60}, {2, 1440}, {10, 180}, {11, 360}, {12, 720}};
  const int indicator = octet(21);
  if (!minutes.contains(octet(18)) || (indicator != 3 && indicator != 4) || octet(19) > octet(20))
    return std::nullopt;
  const Nanoseconds unit = 60 * one_second * minutes.at(octet(18));
  return GribScan::Range{unit * octet(19), unit * octet(20), indicator == 4 ? "sum" : "mean"};
}

/// The data section follows the product definition, and the grid and the bitmap if that flags them.
/// It has its binary scale in octets 5 and 6, its reference value in 7 to 10, and its bits in 11.
const char* idle_scale_in(std::string_view sections) {
  const auto flags = static_cast<unsigned char>(sections[7]);
  for (int left = 1 + (flags >> 7) + (flags >> 6 & 1); left > 0; --left) {
    std::size_t length = 0;
    for (const unsigned char byte : sections.substr(0, 3)) length = length << 8 | byte;
    sections.remove_prefix(std::min(length, sections.size()));
  }
  const auto is_zero = [&](std::size_t octet, std::size_t count) {
    return sections.substr(octet - 1, count).find_first_not_of('\0') == std::string_view::npos;
  };
  const bool matters = sections.size() > 11 && is_zero(11, 1) && !is_zero(5, 2) && !is_zero(7, 4);
  return matters ? &sections[4] : nullptr;
}

}  // namespace

GribScan scan_grib(std::string_view bytes) {
  constexpr std::size_t head = 32;
  const char* first = bytes.data();
  GribScan scan;
  while (!bytes.empty()) {
    const bool is_first_edition = bytes.size() >= head && bytes[7] == 1;
    std::uint64_t length = 0;
    for (std::size_t k = is_first_edition ? 4 : 8;
         bytes.size() >= head && k < (is_first_edition ? 7 : 16); ++k)
      length = length << 8 | static_cast<unsigned char>(bytes[k]);
    // ECMWF codes the length of a larger one in a way of its own.
    if (is_first_edition && length >= 1 << 23) return {};
    if (length < head || length > bytes.size() || bytes.substr(length - 4, 4) != "7777") {
      scan.damaged = scan.ranges.size() + 1;
      break;
    }
    scan.ranges.push_back(is_first_edition ? range_in(bytes.substr(8)) : std::nullopt);
    if (const char* scale = is_first_edition ? idle_scale_in(bytes.substr(8, length - 8)) : nullptr)
      scan.idle_scales.push_back(scale - first);
    bytes.remove_prefix(std::min(bytes.find("GRIB", length), bytes.size()));
  }
  return scan;
}

}  // namespace terrane
