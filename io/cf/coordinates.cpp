#include "io/cf/coordinates.hpp"

#include <algorithm>
#include <set>

#include "io/text/text.hpp"

namespace terrane::cf {
namespace {

using Names = std::initializer_list<std::string_view>;

bool is_among(const std::string& name, Names names) {
  return std::ranges::count(names, lower_case(name)) > 0;
}

/// Such as degrees_east, degree_E and degreesE.
bool is_degrees_toward(const Array& array, const std::string& direction) {
  std::string units = lower_case(array.units());
  std::erase_if(units, [](char letter) { return letter == '_' || letter == ' '; });
  const std::size_t start = units.starts_with("degrees") ? 7 : 6;
  return units.starts_with("degree") &&
         (units.substr(start) == direction || units.substr(start) == direction.substr(0, 1));
}

bool is_geographic(const Array& array, const std::string& standard_name,
                   const std::string& direction, Names names) {
  const std::string stated = array.text("standard_name");
  if (array.type() == GDT_Unknown || stated.starts_with("grid_") ||
      stated.starts_with("projection_"))
    return false;
  const bool may_be_degrees = array.units().empty() || lower_case(array.units()).starts_with("deg");
  return is_degrees_toward(array, direction) ||
         (may_be_degrees && (stated == standard_name || is_among(array.name(), names)));
}

bool is_x_name(const std::string& name) {
  return is_among(name, {"x", "lon", "longitude", "rlon", "nlon", "easting", "east", "xc", "nx",
                         "xdim", "west_east", "col", "cols", "projection_x_coordinate"});
}

bool is_y_name(const std::string& name) {
  return is_among(name, {"y", "lat", "latitude", "rlat", "nlat", "northing", "north", "yc", "ny",
                         "ydim", "south_north", "row", "rows", "projection_y_coordinate"});
}

bool runs_east(const Array& array) {
  return is_longitude(array) || is_among(array.text("axis"), {"x"}) || is_x_name(array.name()) ||
         is_among(array.text("standard_name"),
                  {"projection_x_coordinate", "grid_longitude", "projection_x_angular_coordinate"});
}

bool runs_north(const Array& array) {
  return is_latitude(array) || is_among(array.text("axis"), {"y"}) || is_y_name(array.name()) ||
         is_among(array.text("standard_name"),
                  {"projection_y_coordinate", "grid_latitude", "projection_y_angular_coordinate"});
}

std::vector<const Array*> coordinates_of(const Array& variable) {
  std::vector<const Array*> all;
  const auto add = [&](const Array* array) {
    const auto is_shared = [&](const Array::Dimension& dimension) {
      return variable.place_of(dimension) || dimension.size == 1;
    };
    if (array != nullptr && array != &variable && std::ranges::count(all, array) == 0 &&
        std::ranges::all_of(array->dimensions(), is_shared))
      all.push_back(array);
  };
  for (const Array::Dimension& dimension : variable.dimensions())
    add(variable.find(dimension.name));
  for (const std::string& name : variable.words("coordinates")) add(variable.find(name));
  for (const char* name : {"lon", "longitude", "Longitude", "XLONG", "nav_lon", "lat", "latitude",
                           "Latitude", "XLAT", "nav_lat", "x", "y", "time", "valid_time", "Times"})
    add(variable.find(name));
  return all;
}

}  // namespace

bool is_longitude(const Array& array) {
  return is_geographic(array, "longitude", "east",
                       {"lon", "long", "longitude", "xlong", "nav_lon"});
}

bool is_latitude(const Array& array) {
  return is_geographic(array, "latitude", "north", {"lat", "latitude", "xlat", "nav_lat"});
}

Coordinates::Coordinates(const Array& variable) : all(coordinates_of(variable)) {
  const std::vector<Array::Dimension>& dimensions = variable.dimensions();
  const auto first = [&](std::size_t least, std::size_t most,
                         const auto& is_wanted) -> const Array* {
    const auto found = std::ranges::find_if(all, [&](const Array* array) {
      const std::vector<Array::Dimension>& own = array->dimensions();
      return own.size() >= least && own.size() <= most && variable.place_of(own.back()) &&
             variable.place_of(own[own.size() - least]) && is_wanted(*array);
    });
    return found != all.end() ? *found : nullptr;
  };
  x = first(1, 1, runs_east);
  y = first(1, 1, runs_north);
  longitudes = first(2, 3, is_longitude);
  latitudes = first(2, 3, is_latitude);
  if (longitudes == nullptr || latitudes == nullptr ||
      longitudes->dimensions() != latitudes->dimensions())
    longitudes = latitudes = nullptr;

  const auto named = [&](const auto& is_name) -> std::size_t {
    return std::ranges::find_if(dimensions, is_name, &Array::Dimension::name) - dimensions.begin();
  };
  x_dimension = x != nullptr ? *variable.place_of(x->dimensions()[0]) : named(is_x_name);
  y_dimension = y != nullptr ? *variable.place_of(y->dimensions()[0]) : named(is_y_name);
  are_known = std::max(x_dimension, y_dimension) < dimensions.size() && x_dimension != y_dimension;
  if (!are_known && longitudes != nullptr) {
    x_dimension = *variable.place_of(longitudes->dimensions().back());
    y_dimension = *variable.place_of(longitudes->dimensions().rbegin()[1]);
    are_known = x_dimension != y_dimension;
    x = y = nullptr;
  }
  if (are_known) return;
  x_dimension = dimensions.size() - 1;
  y_dimension = dimensions.size() - 2;
  x = y = nullptr;
}

const Array* Coordinates::along(const Array::Dimension& dimension) const {
  const auto found = std::ranges::find(all, std::vector{dimension}, &Array::dimensions);
  return found != all.end() ? *found : nullptr;
}

std::vector<const Array*> mapped_variables(const ArrayFile& file) {
  std::set<const Array*> serving;
  for (const Array& array : file.arrays()) {
    for (const char* attribute : {"coordinates", "bounds", "climatology"}) {
      for (const std::string& name : array.words(attribute)) {
        if (array.find(name) != &array) serving.insert(array.find(name));
      }
    }
  }
  std::vector<const Array*> located;
  std::vector<const Array*> others;
  for (const Array& array : file.arrays()) {
    if (array.dimensions().size() < 2 || array.type() == GDT_Unknown || serving.contains(&array) ||
        is_longitude(array) || is_latitude(array))
      continue;
    const Coordinates coordinates(array);
    // Stations have both a longitude and a latitude along one dimension.
    const auto is_in_degrees = [](const Array* other) {
      return is_longitude(*other) || is_latitude(*other);
    };
    if (coordinates.are_known) {
      located.push_back(&array);
    } else if (std::ranges::none_of(coordinates.all, is_in_degrees)) {
      others.push_back(&array);
    }
  }
  return located.empty() ? others : located;
}

}  // namespace terrane::cf
