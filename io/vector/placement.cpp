#include "io/vector/placement.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/gis/gdal.hpp"
#include "io/raster/grids.hpp"
#include "io/vector/geometry.hpp"

namespace terrane::gis {
namespace {

constexpr double full_turn = 360;

class LongitudeShift final : public OGRDefaultGeometryVisitor {
 public:
  explicit LongitudeShift(double degrees) : degrees_(degrees) {}

  using OGRDefaultGeometryVisitor::visit;
  void visit(OGRPoint* point) override { point->setX(point->getX() + degrees_); }

 private:
  double degrees_;
};

/// Makes a line's longitudes run on where they jump by more than `longest` degrees, so that 179 to
/// -179 becomes 179 to 181, and returns whether there was such a jump. The line starts within half
/// a turn of `near`, if that is given. An edge of a full turn is the side of a map of the world,
/// and a ring that would not close goes round a pole; both stay as they are.
bool unwrap_line(OGRSimpleCurve& line, double longest, std::optional<double> near = {}) {
  if (line.getNumPoints() == 0) return false;
  std::vector<double> shifts{near ? full_turn * std::round((*near - line.getX(0)) / full_turn) : 0};
  bool jumps = false;
  for (int k = 1; k < line.getNumPoints(); ++k) {
    const double step = line.getX(k) - line.getX(k - 1);
    const bool is_jump = std::abs(step) > longest && std::abs(step) < full_turn;
    shifts.push_back(shifts.back() - (is_jump ? std::copysign(full_turn, step) : 0));
    jumps = jumps || is_jump;
  }
  if (line.get_IsClosed() != 0 && shifts.back() != shifts.front()) return false;
  for (int k = 0; k < line.getNumPoints(); ++k)
    line.setPoint(k, line.getX(k) + shifts[k], line.getY(k));
  return jumps;
}

/// Of a point, a line or a polygon.
bool unwrap(OGRGeometry& part, double longest) {
  if (part.getDimension() == 0) return false;
  if (part.getDimension() == 1) return unwrap_line(*part.toSimpleCurve(), longest);
  OGRPolygon& polygon = *part.toPolygon();
  if (!unwrap_line(*polygon.getExteriorRing(), longest)) return false;
  const OGREnvelope box = envelope_of(*polygon.getExteriorRing());
  for (int k = 0; k < polygon.getNumInteriorRings(); ++k)
    unwrap_line(*polygon.getInteriorRing(k), longest, (box.MinX + box.MaxX) / 2);
  return true;
}

}  // namespace

Placement::Placement(const std::string& crs, const Grid& grid, Location where)
    : grid_(grid),
      where_(std::move(where)),
      to_grid_(crs_differ(crs, grid.crs) ? transformation(crs, grid.crs, where_) : nullptr),
      has_crs_(!crs.empty()),
      is_projected_(parse_crs(crs, where_).IsProjected() != 0),
      grid_in_degrees_(parse_crs(grid.crs, where_).IsGeographic() != 0) {}

bool Placement::place(const Feature& feature, const Draw& draw) {
  const OGRGeometry& whole = *feature.geometry;
  const std::size_t failed_before = untransformed_;
  const auto count = [&](const OGRGeometry& geometry, bool is_drawn) {
    if (is_drawn) {
      ++drawn_;
      return;
    }
    if (outside_++ == 0) first_outside_ = feature.origin(0);
    swapped_ += would_fit_swapped(geometry) ? 1 : 0;
    const OGREnvelope box = envelope_of(geometry);
    like_degrees_ += std::abs(box.MinX) <= full_turn && std::abs(box.MinY) <= 90 ? 1 : 0;
  };
  // Each point of several is a place of its own, while a shape counts once.
  const bool are_points = whole.getDimension() == 0;
  bool any = false;
  for_each_part(whole, [&](const OGRGeometry& part) {
    const bool is_drawn = place_part(part, feature.origin(0), draw);
    if (are_points) count(part, is_drawn);
    any = any || is_drawn;
  });
  if (are_points) return any;
  untransformed_ = std::min(untransformed_, failed_before + (any ? 0 : 1));
  count(whole, any);
  return any;
}

bool Placement::place_part(const OGRGeometry& given, const Origin& origin, const Draw& draw) {
  const std::unique_ptr<OGRGeometry> part(given.clone());
  if (to_grid_ && part->transform(to_grid_.get()) != OGRERR_NONE) {
    ++untransformed_;
    return false;
  }
  if (!grid_in_degrees_) return draw(*part);
  // A jump that a projection leaves is surely the antimeridian. In a file in degrees, an edge from
  // -100 to 100 may be meant as it is, and so may any edge of a box that spans many latitudes.
  const OGREnvelope box = envelope_of(*part);
  const bool may_cross = is_projected_ || box.MaxY - box.MinY < 60;
  if (may_cross && unwrap(*part, is_projected_ ? 180 : 270) && !is_projected_ && !first_across_)
    first_across_ = origin;
  if (part->getDimension() > 0) return draw_each_turn(*part, draw);
  return draw(*part) || draw_each_turn(*part, draw);
}

bool Placement::draw_each_turn(const OGRGeometry& geometry, const Draw& draw) const {
  const OGREnvelope box = envelope_of(geometry);
  bool any = false;
  for (const double shift : {0.0, -full_turn, full_turn}) {
    if (box.MaxX + shift < grid_.west || box.MinX + shift > grid_.east()) continue;
    const std::unique_ptr<OGRGeometry> moved(geometry.clone());
    LongitudeShift visitor(shift);
    moved->accept(&visitor);
    any = draw(*moved) || any;
  }
  return any;
}

bool Placement::would_fit_swapped(const OGRGeometry& given) const {
  const OGREnvelope box = envelope_of(given);
  double x = (box.MinY + box.MaxY) / 2;
  double y = (box.MinX + box.MaxX) / 2;
  if (to_grid_ && to_grid_->Transform(1, &x, &y) == 0) return false;
  if (grid_in_degrees_) x -= full_turn * std::floor((x - grid_.west) / full_turn);
  return cell_at(grid_, x, y).has_value();
}

std::string Placement::remedy() const {
  std::string text;
  if (untransformed_ > 0)
    text = fmt::format("{} cannot be transformed to the grid's CRS; ", untransformed_);
  if (swapped_ > 0) {
    return text + fmt::format(
                      "{} would lie on it with x and y swapped, so check that x is the "
                      "easting or longitude",
                      swapped_);
  }
  if (!has_crs_ && !grid_in_degrees_ && !grid_.crs.empty() && like_degrees_ == outside_)
    return text + "for longitudes and latitudes, add 'crs: EPSG:4326'";
  return text + "check its coordinates and its CRS, which 'crs:' can name";
}

std::vector<std::string> Placement::report(const std::string& file) const {
  if (drawn_ == 0) {
    throw InputError(where_, fmt::format("nothing in {} lies on the grid, {}; {}", file,
                                         extent_text(grid_), remedy()));
  }
  std::vector<std::string> warnings;
  if (outside_ > 0) {
    warnings.push_back(first_outside_.where({file}).say(
        fmt::format("warning: {} of {} features{} lie outside the grid, {}, and are left out; {}",
                    outside_, outside_ + drawn_, first_outside_.column ? ", such as this one," : "",
                    extent_text(grid_), remedy())));
  }
  if (first_across_) {
    warnings.push_back(
        first_across_->where({file}).say("warning: an edge spans over 270 degrees of longitude, "
                                         "and is drawn the short way round the "
                                         "Earth; for the long way, add a vertex on it"));
  }
  return warnings;
}

}  // namespace terrane::gis
