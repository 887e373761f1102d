#pragma once

#include <string>

namespace terrane {

struct CrsFacts {
  std::string name;
  bool is_geographic = false;
  double metres_per_unit = 1;  ///< Of a projected CRS.
  std::string height_units{};  ///< Of its vertical part, if it has one.
};
CrsFacts describe_crs(const std::string& wkt);

}  // namespace terrane
