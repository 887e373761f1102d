#include "io/cf/location.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/cf/grid_mapping.hpp"
#include "io/gis/crs.hpp"
#include "io/text/units.hpp"

namespace terrane::cf {
namespace {

/// Cells along one axis, in rising order.
struct Spacing {
  double low = 0;
  double high = 0;
  double step = 0;  ///< 0 if a lone cell does not tell.
  std::vector<double> edges{};
  bool is_falling = false;  ///< In the file.
};

/// The bounds that the file gives, if they join up; otherwise halfway between the centres.
std::vector<double> edges_of(const Array& array, const std::vector<double>& centres) {
  const std::size_t count = centres.size();
  std::vector<double> edges;
  if (const Array* bounds = array.find(array.text("bounds"));
      bounds != nullptr && bounds->size() == 2 * array.size()) {
    std::vector<double> both = bounds->values();
    std::ranges::sort(both);
    edges = {both.front()};
    for (std::size_t k = 0; k < count && edges[k] <= centres[k] && centres[k] <= both[2 * k + 1] &&
                            edges[k] < both[2 * k + 1];
         ++k)
      edges.push_back(both[2 * k + 1]);
  }
  if (edges.size() == count + 1) return edges;
  if (count == 1) return {centres[0], centres[0]};
  edges = {std::lerp(centres[0], centres[1], -0.5)};
  for (std::size_t k = 1; k < count; ++k)
    edges.push_back(std::midpoint(centres[k - 1], centres[k]));
  edges.push_back(std::lerp(centres[count - 2], centres[count - 1], 1.5));
  return edges;
}

Spacing spacing_of(const Array& array) {
  std::vector<double> centres = array.values();
  // An excerpt across a meridian may run 358, 359, 0, 1.
  for (std::size_t k = 1; is_longitude(array) && k < centres.size(); ++k)
    centres[k] -= 360 * std::round((centres[k] - centres[k - 1]) / 360);
  Spacing spacing{.is_falling = centres.back() < centres.front()};
  if (spacing.is_falling) std::ranges::reverse(centres);
  const auto is_finite = [](double centre) { return std::abs(centre) < 1e30; };
  if (!std::ranges::all_of(centres, is_finite) ||
      std::ranges::adjacent_find(centres, std::greater_equal{}) != centres.end())
    array.file().fail(
        fmt::format("has a '{}' that does not rise or fall throughout", array.name()));
  if (centres.size() > 1) {
    spacing.step = (centres.back() - centres.front()) / static_cast<double>(centres.size() - 1);
    spacing.low = centres.front() - spacing.step / 2;
    spacing.high = centres.back() + spacing.step / 2;
    // Coordinates are often rounded to a few digits.
    const double slack =
        0.01 * spacing.step + 2 * array.error_of(std::max(-centres.front(), centres.back()));
    double expected = centres.front() - spacing.step;
    const auto is_in_step = [&](double centre) {
      return std::abs(centre - (expected += spacing.step)) <= slack;
    };
    if (std::ranges::all_of(centres, is_in_step)) return spacing;
  }
  spacing.edges = edges_of(array, centres);
  spacing.low = spacing.edges.front();
  spacing.high = spacing.edges.back();
  spacing.step = (spacing.high - spacing.low) / static_cast<double>(centres.size());
  if (centres.size() == 1) spacing.edges.clear();
  return spacing;
}

/// "crs", or "osgb: x y wgs84: lat lon", of which the one for the variable's x counts.
const Array* mapping_of(const Array& variable, const Coordinates& coordinates) {
  const Array* first = nullptr;
  const Array* latest = nullptr;
  for (const std::string& word : variable.words("grid_mapping")) {
    if (coordinates.x != nullptr && word == coordinates.x->name()) return latest;
    if (first == nullptr || word.ends_with(':'))
      latest = variable.find(word.substr(0, word.find(':')));
    if (first == nullptr) first = latest;
  }
  // xarray loses the attribute in arithmetic, and keeps the array.
  for (const char* name : {"spatial_ref", "crs"})
    first = first != nullptr ? first : variable.find(name);
  return first;
}

/// Of an attribute that may hold WKT, a PROJ string or a code.
std::string wkt_in(const std::string& text) {
  try {
    return wkt_from(text);
  } catch (const InputError&) {
    return "";
  }
}

class Locator {
 public:
  Locator(RasterReader& reader, const Array& variable, const Coordinates& coordinates,
          const MapFileSpec& spec)
      : reader_(reader),
        variable_(variable),
        coordinates_(coordinates),
        mapping_(mapping_of(variable, coordinates)),
        given_crs_(wkt_from(spec.crs, spec.where)) {}

  void locate() {
    reader_.place.crs = given_crs_.empty() ? stated_crs() : given_crs_;
    const Array* x = coordinates_.x;
    const Array* y = coordinates_.y;
    const bool has_axes = x != nullptr && y != nullptr;
    const bool is_in_degrees = has_axes && is_longitude(*x) && is_latitude(*y);
    // Nothing tells the size of a lone cell.
    const bool is_point = has_axes && reader_.shape.volume() == 1 && stated_transform().empty() &&
                          x->find(x->text("bounds")) == nullptr;
    if (has_axes && !is_point && (is_in_degrees || !reader_.place.crs.empty() || !has_mesh())) {
      by_axes();
      is_in_degrees ? settle_degrees() : settle_projection();
    } else if (const std::vector<double> stated = stated_transform(); !stated.empty()) {
      by_transform(stated);
    } else if (has_mesh()) {
      by_mesh();
    } else {
      without_place();
    }
  }

 private:
  bool has_mesh() const {
    return coordinates_.longitudes != nullptr && std::min(reader_.shape.row, reader_.shape.col) > 1;
  }

  std::string stated_crs() {
    for (const char* key : {"crs_wkt", "spatial_ref", "esri_pe_string", "epsg_code"}) {
      if (std::string wkt = mapping_ != nullptr ? wkt_in(mapping_->text(key)) : ""; !wkt.empty())
        return wkt;
    }
    is_by_parameters_ = true;
    if (std::string wkt = wkt_of(variable_.gdal().GetSpatialRef().get());
        !wkt.empty() && (mapping_ != nullptr || !variable_.file().is_netcdf()))
      return wkt;
    if (mapping_ != nullptr) {
      std::string wkt =
          wkt_of_mapping(mapping_->text("grid_mapping_name"),
                         [&](const std::string& key) { return mapping_->numbers(key); });
      if (!wkt.empty()) return wkt;
    }
    is_by_parameters_ = false;
    for (const char* key :
         {"esri_pe_string", "crs", "proj4", "proj4text", "proj4_params", "proj4string"}) {
      for (const std::string& text : {mapping_ != nullptr ? mapping_->text(key) : "",
                                      variable_.text(key), variable_.file().text(key)}) {
        if (std::string wkt = wkt_in(text); !wkt.empty()) return wkt;
      }
    }
    return "";
  }

  /// GDAL's and Terrane's own files state their frame, which even a single row has.
  std::vector<double> stated_transform() const {
    const std::vector<double> own = variable_.file().numbers("terrane_grid");
    if (own.size() == 4) return {own[0], own[2], 0, own[1], 0, -own[3]};
    std::vector<double> all =
        mapping_ != nullptr ? mapping_->numbers("GeoTransform") : std::vector<double>{};
    if (all.size() != 6 || !std::isnormal(all[1] * all[5] - all[2] * all[4])) all.clear();
    return all;
  }

  void by_axes() {
    Spacing x = spacing_of(*coordinates_.x);
    Spacing y = spacing_of(*coordinates_.y);
    const std::vector<double> stated = stated_transform();
    const auto widen = [&](Spacing& lone, double stated_step, double other_step) {
      if (lone.step > 0) return;
      lone.step = stated.empty() ? other_step : std::abs(stated_step);
      if (lone.step == 0)
        variable_.file().fail(
            "has a single cell, and does not tell its size; download a larger area");
      lone.low -= lone.step / 2;
      lone.high += lone.step / 2;
    };
    widen(x, stated.empty() ? 0 : stated[1], y.step);
    widen(y, stated.empty() ? 0 : stated[5], x.step);
    std::ranges::reverse(y.edges);
    Georeference& place = reader_.place;
    place.transform = {x.low, x.step, 0, y.high, 0, -y.step};
    place.x_edges = std::move(x.edges);
    place.y_edges = std::move(y.edges);
    reader_.flips_cols = x.is_falling;
    reader_.flips_rows = !y.is_falling;
  }

  void by_transform(const std::vector<double>& stated) {
    GeoTransform& transform = reader_.place.transform;
    std::ranges::copy(stated, transform.begin());
    // GDAL stores the rows of its netCDF files from the bottom up.
    reader_.flips_rows = variable_.file().is_netcdf() && !variable_.file().text("GDAL").empty();
  }

  void by_mesh() {
    const Array& longitudes = *coordinates_.longitudes;
    std::array planes{longitudes.first_plane(), coordinates_.latitudes->first_plane()};
    const Index shape = reader_.shape;
    if (variable_.place_of(longitudes.dimensions().back()) != coordinates_.x_dimension) {
      for (std::vector<double>& plane : planes) {
        const std::vector<double> by_columns = plane;
        Box{{}, shape}.for_each(
            [&](Index at) { plane[flatten(at, shape)] = by_columns[at.col * shape.row + at.row]; });
      }
    }
    if (std::ssize(planes[0]) != shape.volume()) return without_place();
    reader_.place.mesh = std::make_shared<CurvilinearMesh>(shape, planes[0], planes[1]);
    if (!describe_crs(reader_.place.crs).is_geographic) reader_.place.crs = wkt_from("EPSG:4326");
  }

  void without_place() {
    reader_.place = Georeference::off_map(reader_.shape.row);
    reader_.flips_rows = variable_.file().is_netcdf();
    if (!reader_.flips_rows || reader_.shape.row == 1) return;
    reader_.warnings.push_back(variable_.file().warning(
        "has no coordinates for its rows, so the first is taken for the southern one, as GDAL "
        "takes it; give the file coordinates x and y"));
  }

  void settle_degrees() {
    Georeference& place = reader_.place;
    // GDAL does the same, so that a grid like the file is where its users see it.
    const double turn = place.transform[0] + place.transform[1] / 2 > 180 ? 360 : 0;
    place.transform[0] -= turn;
    for (double& edge : place.x_edges) edge -= turn;
    // A projection that is named beside longitudes and latitudes is not theirs.
    if (!given_crs_.empty() || describe_crs(place.crs).is_geographic) return;
    place.crs = wkt_from("EPSG:4326");
    // Datums differ by up to a few hundred metres.
    constexpr double fine_degrees = 0.002;
    if (place.transform[1] > fine_degrees) return;
    reader_.warnings.push_back(
        variable_.file().warning("is in degrees and names no datum, so WGS 84 is assumed; confirm "
                                 "that with 'crs: EPSG:4326'"));
  }

  /// The coordinates may be in other units than the CRS, as Daymet's kilometres are.
  void settle_projection() {
    Georeference& place = reader_.place;
    if (place.crs.empty() && mapping_ != nullptr && !mapping_->text("grid_mapping_name").empty()) {
      reader_.warnings.push_back(variable_.file().warning(
          fmt::format("has the grid mapping '{}', which cannot be read; give its 'crs:'",
                      mapping_->text("grid_mapping_name"))));
    }
    OGRSpatialReference crs = parse_crs(place.crs);
    if (crs.IsProjected() == 0) return;
    const std::string units = coordinates_.x->units();
    const std::optional<Conversion> to_metres =
        units.empty() ? std::nullopt : find_conversion(units, "m");
    double metres = to_metres && *to_metres ? (*to_metres)(1) : 1;
    if (!to_metres) {
      // A geostationary satellite counts in the angles under which it sees the cells.
      metres = units.starts_with("rad") ? crs.GetNormProjParm(SRS_PP_SATELLITE_HEIGHT) : 0;
    }
    // Files say "ft" for either foot, and "m" for want of knowing better.
    if (metres == 0 || std::abs(metres / crs.GetLinearUnits() - 1) < 1e-5 ||
        (metres == 1 && !is_by_parameters_))
      return;
    // By parameters, the false easting is in the units of the coordinates.
    is_by_parameters_ ? crs.SetLinearUnits(units.c_str(), metres)
                      : crs.SetLinearUnitsAndUpdateParameters(units.c_str(), metres);
    place.crs = wkt_of(&crs);
  }

  RasterReader& reader_;
  const Array& variable_;
  const Coordinates& coordinates_;
  const Array* mapping_;
  std::string given_crs_;
  bool is_by_parameters_ = false;
};

}  // namespace

void locate(RasterReader& reader, const Array& variable, const Coordinates& coordinates,
            const MapFileSpec& spec) {
  Locator(reader, variable, coordinates, spec).locate();
}

}  // namespace terrane::cf
