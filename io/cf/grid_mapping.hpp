#pragma once

// A CRS as the attributes of a grid mapping, by appendix F of the CF conventions, and back.

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace terrane::cf {

struct GridMapping {
  std::string name{};  ///< Its `grid_mapping_name`; empty if CF has none for the projection.
  std::map<std::string, std::vector<double>> parameters{};
};

GridMapping grid_mapping_of(const std::string& wkt);

/// WKT in metres, or "" if the name is unknown. `numbers` gives an attribute by its name.
std::string wkt_of_mapping(const std::string& name,
                           const std::function<std::vector<double>(const std::string&)>& numbers);

}  // namespace terrane::cf
