#pragma once

// What the tasks share of GEOS and PROJ.

#include <cpl_quad_tree.h>
#include <ogr_geometry.h>

#include <cmath>
#include <functional>

#include "io/vector/layer.hpp"

namespace terrane::gis {

/// Takes it over. Null if it is null or empty.
Geometry owned(OGRGeometry* geometry);
/// Calls `visit` for each point, line and polygon in it.
void for_each_part(const OGRGeometry& geometry,
                   const std::function<void(const OGRGeometry&)>& visit);
/// Only its parts of that dimension, as an overlay leaves stray points and lines.
Geometry parts_of(const Geometry& geometry, int dimension);
Geometry union_of(const std::vector<Geometry>& geometries);
OGREnvelope envelope_of(const OGRGeometry& geometry);
OGREnvelope envelope_of(const Layer& layer);
OGRRawPoint centroid_of(const OGRGeometry& geometry);

/// A layer without a CRS is taken to be in the other already.
Layer reprojected(Layer layer, const std::string& crs, const Location& where);

/// A plane in which a region is measured in metres: its own CRS if that is fit for it, or else an
/// azimuthal equidistant one around it.
class MetricPlane {
 public:
  MetricPlane(const std::string& crs, const OGREnvelope& region, Location where);

  Layer take(const Layer& layer) const { return reprojected(layer, crs_, where_); }
  double metres_per_unit() const { return unit_; }
  /// How far a place on the plane is from where the plane is true.
  double distance_from_centre(OGRRawPoint place) const {
    return is_local_ ? std::hypot(place.x, place.y) : 0;
  }
  double metres(OGRRawPoint a, OGRRawPoint b) const;
  double length(const OGRGeometry& geometry) const;
  double area(const OGRGeometry& geometry) const;

 private:
  std::string crs_;
  Location where_;
  bool is_local_ = false;
  double unit_ = 1;
};

/// Finds boxes by their numbers.
class BoxIndex {
 public:
  explicit BoxIndex(const std::vector<OGREnvelope>& boxes);
  explicit BoxIndex(const Layer& layer);
  BoxIndex(const BoxIndex&) = delete;
  ~BoxIndex() { CPLQuadTreeDestroy(tree_); }

  /// In order.
  std::vector<std::size_t> meeting(const OGREnvelope& box) const;
  /// Up to `count`, nearest first, by a distance in map units that is no less than that between the
  /// boxes.
  std::vector<std::pair<double, std::size_t>> nearest(
      const OGREnvelope& box, std::size_t count,
      const std::function<double(std::size_t)>& distance) const;

 private:
  OGREnvelope all_;
  std::size_t size_ = 0;
  CPLQuadTree* tree_;
};

}  // namespace terrane::gis
