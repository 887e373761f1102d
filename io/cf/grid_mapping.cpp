#include "io/cf/grid_mapping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "io/gis/gdal.hpp"
#include "io/text/text.hpp"

namespace terrane::cf {
namespace {

/// A projection by its names in CF and in PROJ, and likewise each of its parameters.
struct Method {
  std::string_view name;
  std::string_view proj;
  std::vector<std::pair<const char*, const char*>> parameters;
};

const std::vector<Method>& methods() {
  constexpr std::pair latitude{"latitude_of_projection_origin", "lat_0"};
  constexpr std::pair longitude{"longitude_of_projection_origin", "lon_0"};
  constexpr std::pair meridian{"longitude_of_central_meridian", "lon_0"};
  constexpr std::pair scale{"scale_factor_at_projection_origin", "k"};
  constexpr std::pair true_scale{"standard_parallel", "lat_ts"};
  // The first parallel, and then the second if there is one.
  constexpr std::pair first{"standard_parallel", "lat_1"};
  constexpr std::pair second{"standard_parallel", "lat_2"};
  constexpr std::pair height{"perspective_point_height", "h"};
  static const std::vector<Method> all{
      {"latitude_longitude", "longlat", {}},
      {"albers_conical_equal_area", "aea", {first, second, meridian, latitude}},
      {"azimuthal_equidistant", "aeqd", {longitude, latitude}},
      {"geostationary", "geos", {longitude, height}},
      {"lambert_azimuthal_equal_area", "laea", {longitude, latitude}},
      {"lambert_conformal_conic", "lcc", {first, second, meridian, latitude}},
      {"lambert_cylindrical_equal_area", "cea", {meridian, true_scale}},
      {"mercator", "merc", {longitude, true_scale, scale}},
      {"oblique_mercator",
       "omerc",
       {{"azimuth_of_central_line", "alpha"},
        latitude,
        {"longitude_of_projection_origin", "lonc"},
        scale}},
      {"orthographic", "ortho", {longitude, latitude}},
      {"polar_stereographic",
       "stere",
       {{"straight_vertical_longitude_from_pole", "lon_0"},
        longitude,
        latitude,
        true_scale,
        scale}},
      {"sinusoidal", "sinu", {longitude, meridian}},
      {"stereographic", "stere", {longitude, latitude, scale}},
      {"transverse_mercator",
       "tmerc",
       {{"scale_factor_at_central_meridian", "k"}, meridian, latitude}},
      {"vertical_perspective", "nsper", {longitude, latitude, height}},
      {"rotated_latitude_longitude",
       "ob_tran",
       {{"grid_north_pole_latitude", "o_lat_p"}, {"north_pole_grid_longitude", "o_lon_p"}}}};
  return all;
}

using ProjTerms = std::map<std::string, std::string>;

/// The terms of its PROJ string, with UTM spelled out.
ProjTerms terms_of(const OGRSpatialReference& crs) {
  char* text = nullptr;
  crs.exportToProj4(&text);
  std::istringstream words(text != nullptr ? text : "");
  CPLFree(text);
  ProjTerms terms;
  for (std::string word; words >> word;) {
    const std::size_t equals = std::min(word.find('='), word.size());
    terms[word.substr(1, equals - 1)] = word.substr(std::min(equals + 1, word.size()));
  }
  if (terms.contains("k_0")) terms["k"] = terms["k_0"];
  if (terms["proj"] != "utm") return terms;
  return {{"proj", "tmerc"},
          {"lat_0", "0"},
          {"lon_0", fmt::format("{}", 6 * std::stoi(terms["zone"]) - 183)},
          {"k", "0.9996"},
          {"x_0", "500000"},
          {"y_0", terms.contains("south") ? "10000000" : "0"}};
}

void add_ellipsoid(GridMapping& mapping, const OGRSpatialReference& crs, const ProjTerms& terms) {
  // Web Mercator projects as if its datum's ellipsoid were a sphere.
  const bool is_sphere =
      crs.GetInvFlattening() == 0 ||
      (terms.contains("a") && terms.contains("b") && terms.at("a") == terms.at("b"));
  if (is_sphere) {
    mapping.parameters["earth_radius"] = {crs.GetSemiMajor()};
  } else {
    mapping.parameters["semi_major_axis"] = {crs.GetSemiMajor()};
    mapping.parameters["inverse_flattening"] = {crs.GetInvFlattening()};
  }
  mapping.parameters["longitude_of_prime_meridian"] = {crs.GetPrimeMeridian()};
}

std::string ellipsoid_terms(const std::function<std::vector<double>(const std::string&)>& numbers) {
  const auto number = [&](const char* name) {
    const std::vector<double> all = numbers(name);
    return all.empty() ? 0 : all.front();
  };
  const double radius = std::max(number("earth_radius"), number("semi_major_axis"));
  if (radius == 0) return " +datum=WGS84";
  if (number("inverse_flattening") > 0)
    return fmt::format(" +a={} +rf={}", radius, number("inverse_flattening"));
  if (number("semi_minor_axis") > 0)
    return fmt::format(" +a={} +b={}", radius, number("semi_minor_axis"));
  return fmt::format(" +R={}", radius);
}

}  // namespace

GridMapping grid_mapping_of(const std::string& wkt) {
  const OGRSpatialReference crs = parse_crs(wkt);
  ProjTerms terms = terms_of(crs);
  const auto number = [&](const char* key) {
    return terms.contains(key) ? parse_number(terms[key]) : std::nullopt;
  };
  const bool is_polar = std::abs(number("lat_0").value_or(0)) == 90;
  // CF's nearest to the double stereographic projection; `crs_wkt` tells them apart.
  if (terms["proj"] == "sterea") terms["proj"] = "stere";
  const auto method = std::ranges::find_if(methods(), [&](const Method& candidate) {
    return candidate.proj == terms["proj"] && (is_polar || candidate.name != "polar_stereographic");
  });
  GridMapping mapping;
  if (method == methods().end()) return mapping;
  mapping.name = method->name;
  if (number("lat_ts")) terms.erase("k");
  for (const auto& [name, key] : method->parameters) {
    if (number(key)) mapping.parameters[name].push_back(*number(key));
  }
  if (method->proj == "ob_tran")
    mapping.parameters["grid_north_pole_longitude"] = {number("lon_0").value_or(0) - 180};
  if (crs.IsProjected() != 0) {
    mapping.parameters["false_easting"] = {number("x_0").value_or(0) / crs.GetLinearUnits()};
    mapping.parameters["false_northing"] = {number("y_0").value_or(0) / crs.GetLinearUnits()};
  }
  add_ellipsoid(mapping, crs, terms);
  return mapping;
}

std::string wkt_of_mapping(const std::string& name,
                           const std::function<std::vector<double>(const std::string&)>& numbers) {
  const auto method = std::ranges::find(methods(), name, &Method::name);
  if (method == methods().end()) return "";
  std::string text = fmt::format("+proj={}", method->proj);
  auto parameters = method->parameters;
  parameters.insert(parameters.end(), {{"false_easting", "x_0"}, {"false_northing", "y_0"}});
  for (const auto& [attribute, key] : parameters) {
    const std::vector<double> values = numbers(attribute);
    if (values.empty()) continue;
    text += fmt::format(" +{}={}", key,
                        std::string_view(key) == "lat_2" ? values.back() : values.front());
  }
  if (method->proj == "ob_tran") {
    const std::vector<double> pole = numbers("grid_north_pole_longitude");
    text += fmt::format(" +o_proj=longlat +lon_0={}", 180 + (pole.empty() ? 0 : pole.front()));
  }
  OGRSpatialReference crs;
  return crs.importFromProj4((text + ellipsoid_terms(numbers)).c_str()) == OGRERR_NONE
             ? wkt_of(&crs)
             : "";
}

}  // namespace terrane::cf
