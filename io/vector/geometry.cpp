#include "io/vector/geometry.hpp"

#include <fmt/format.h>
#include <ogr_api.h>

#include <algorithm>

#include "io/gis/gdal.hpp"

namespace terrane::gis {
namespace {

constexpr double earth_radius = 6'371'000;

CPLRectObj rectangle_of(const OGREnvelope& box) { return {box.MinX, box.MinY, box.MaxX, box.MaxY}; }

std::vector<OGREnvelope> boxes_of(const Layer& layer) {
  std::vector<OGREnvelope> boxes;
  for (const Feature& feature : layer.features)
    boxes.push_back(feature.geometry ? envelope_of(*feature.geometry) : OGREnvelope());
  return boxes;
}

/// What an azimuthal equidistant plane's lengths around its centre must be multiplied by.
double shrinkage(double radius) {
  return radius > 0 ? std::sin(radius / earth_radius) * earth_radius / radius : 1;
}

}  // namespace

Geometry owned(OGRGeometry* geometry) {
  const Geometry held(geometry, OGRGeometryFactory::destroyGeometry);
  return geometry != nullptr && geometry->IsEmpty() == 0 ? held : nullptr;
}

void for_each_part(const OGRGeometry& geometry,
                   const std::function<void(const OGRGeometry&)>& visit) {
  if (geometry.IsEmpty() != 0) return;
  if (OGR_GT_IsSubClassOf(geometry.getGeometryType(), wkbGeometryCollection) == 0)
    return visit(geometry);
  for (const OGRGeometry* part : *geometry.toGeometryCollection()) for_each_part(*part, visit);
}

Geometry parts_of(const Geometry& geometry, int dimension) {
  if (!geometry || wkbFlatten(geometry->getGeometryType()) != wkbGeometryCollection)
    return geometry && geometry->getDimension() == dimension ? geometry : nullptr;
  OGRGeometryCollection* kept =
      OGRGeometryFactory::createGeometry(
          std::array{wkbMultiPoint, wkbMultiLineString, wkbMultiPolygon}[dimension])
          ->toGeometryCollection();
  for_each_part(*geometry, [&](const OGRGeometry& part) {
    if (part.getDimension() == dimension) kept->addGeometry(&part);
  });
  return owned(kept);
}

Geometry union_of(const std::vector<Geometry>& geometries) {
  OGRMultiPolygon polygons;
  OGRGeometryCollection others;
  for (const Geometry& geometry : geometries) {
    if (geometry)
      for_each_part(*geometry, [&](const OGRGeometry& part) {
        (part.getDimension() == 2 ? polygons : others).addGeometry(&part);
      });
  }
  if (polygons.IsEmpty() == 0) return owned(polygons.UnionCascaded());
  if (others.IsEmpty() != 0) return nullptr;
  const Geometry all = parts_of(owned(others.clone()), others.getDimension());
  return owned(all->Union(others.getGeometryRef(0)));
}

OGREnvelope envelope_of(const OGRGeometry& geometry) {
  OGREnvelope box;
  geometry.getEnvelope(&box);
  return box;
}

OGREnvelope envelope_of(const Layer& layer) {
  OGREnvelope all;
  for (const OGREnvelope& box : boxes_of(layer)) all.Merge(box);
  return all;
}

OGRRawPoint centroid_of(const OGRGeometry& geometry) {
  OGRPoint centre;
  if (wkbFlatten(geometry.getGeometryType()) == wkbPoint)
    return {geometry.toPoint()->getX(), geometry.toPoint()->getY()};
  geometry.Centroid(&centre);
  return {centre.getX(), centre.getY()};
}

Layer reprojected(Layer layer, const std::string& crs, const Location& where) {
  if (crs_differ(layer.crs, crs)) {
    const auto way = transformation(layer.crs, crs, where);
    for (Feature& feature : layer.features) {
      if (!feature.geometry) continue;
      OGRGeometry* moved = feature.geometry->clone();
      feature.geometry = owned(moved);
      if (moved->transform(way.get()) != OGRERR_NONE)
        throw InputError(
            feature.origin(0).where(where),
            "a feature cannot be reprojected; check its coordinates and its layer's CRS");
      moved->assignSpatialReference(nullptr);
    }
  }
  if (!crs.empty()) layer.crs = crs;
  return layer;
}

MetricPlane::MetricPlane(const std::string& crs, const OGREnvelope& region, Location where)
    : crs_(crs), where_(std::move(where)) {
  const OGRSpatialReference own = parse_crs(crs, where_);
  const char* method = own.GetAttrValue("PROJECTION");
  is_local_ = region.IsInit() != 0 &&
              (own.IsGeographic() != 0 ||
               (method != nullptr && std::string_view(method).starts_with("Mercator")));
  if (!is_local_) {
    unit_ = own.IsProjected() != 0 ? own.GetLinearUnits() : 1;
    return;
  }
  double x = (region.MinX + region.MaxX) / 2;
  double y = (region.MinY + region.MaxY) / 2;
  if (transformation(crs, "EPSG:4326", where_)->Transform(1, &x, &y) == 0 || !(std::abs(y) <= 90))
    throw InputError(where_, "the layer lies outside its CRS; check that it is the right one");
  const OGRSpatialReference local =
      parse_crs(fmt::format("+proj=aeqd +lat_0={} +lon_0={} +datum=WGS84 +units=m", y, x));
  crs_ = wkt_of(&local);
}

double MetricPlane::metres(OGRRawPoint a, OGRRawPoint b) const {
  const double east = b.x - a.x;
  const double north = b.y - a.y;
  const OGRRawPoint middle(a.x + east / 2, a.y + north / 2);
  const double radius = distance_from_centre(middle);
  if (radius == 0) return unit_ * std::hypot(east, north);
  return std::hypot(east * middle.x + north * middle.y,
                    shrinkage(radius) * (east * middle.y - north * middle.x)) /
         radius;
}

double MetricPlane::length(const OGRGeometry& geometry) const {
  double sum = 0;
  const auto add = [&](const OGRSimpleCurve& line) {
    for (int k = 1; k < line.getNumPoints(); ++k)
      sum += metres({line.getX(k - 1), line.getY(k - 1)}, {line.getX(k), line.getY(k)});
  };
  for_each_part(geometry, [&](const OGRGeometry& part) {
    if (part.getDimension() == 1) add(*part.toSimpleCurve());
    if (part.getDimension() < 2) return;
    for (const OGRLinearRing* ring : *part.toPolygon()) add(*ring);
  });
  return sum;
}

double MetricPlane::area(const OGRGeometry& geometry) const {
  double sum = 0;
  for_each_part(geometry, [&](const OGRGeometry& part) {
    if (part.getDimension() == 2)
      sum += part.toPolygon()->get_Area() * unit_ * unit_ *
             shrinkage(distance_from_centre(centroid_of(part)));
  });
  return sum;
}

BoxIndex::BoxIndex(const Layer& layer) : BoxIndex(boxes_of(layer)) {}

BoxIndex::BoxIndex(const std::vector<OGREnvelope>& boxes) {
  for (const OGREnvelope& box : boxes) all_.Merge(box);
  const CPLRectObj bounds = all_.IsInit() != 0 ? rectangle_of(all_) : CPLRectObj{};
  tree_ = CPLQuadTreeCreate(&bounds, nullptr);
  CPLQuadTreeSetMaxDepth(tree_, CPLQuadTreeGetAdvisedMaxDepth(static_cast<int>(boxes.size())));
  for (std::size_t k = 0; k < boxes.size(); ++k) {
    if (boxes[k].IsInit() == 0) continue;
    const CPLRectObj rectangle = rectangle_of(boxes[k]);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the tree holds a pointer for each box
    CPLQuadTreeInsertWithBounds(tree_, reinterpret_cast<void*>(k), &rectangle);
    ++size_;
  }
}

std::vector<std::size_t> BoxIndex::meeting(const OGREnvelope& box) const {
  const CPLRectObj rectangle = rectangle_of(box);
  int count = 0;
  void** found = CPLQuadTreeSearch(tree_, &rectangle, &count);
  std::vector<std::size_t> numbers(count);
  std::transform(found, found + count, numbers.begin(),
                 [](void* number) { return reinterpret_cast<std::size_t>(number); });
  CPLFree(found);
  std::ranges::sort(numbers);
  return numbers;
}

std::vector<std::pair<double, std::size_t>> BoxIndex::nearest(
    const OGREnvelope& box, std::size_t count,
    const std::function<double(std::size_t)>& distance) const {
  std::vector<std::pair<double, std::size_t>> found;
  if (size_ == 0 || count == 0) return found;
  for (double reach = 1e-6 + (all_.MaxX - all_.MinX + all_.MaxY - all_.MinY) / 4 / std::sqrt(size_);
       ; reach *= 2) {
    OGREnvelope around = box;
    around.Merge(box.MinX - reach, box.MinY - reach);
    around.Merge(box.MaxX + reach, box.MaxY + reach);
    found.clear();
    for (const std::size_t number : meeting(around)) found.emplace_back(distance(number), number);
    const bool has_all = found.size() == size_ || std::isinf(reach);
    std::ranges::sort(found);
    found.resize(std::min(count, found.size()));
    if (has_all || (found.size() == count && found.back().first <= reach)) return found;
  }
}

}  // namespace terrane::gis
