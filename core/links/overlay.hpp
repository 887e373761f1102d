#pragma once

// How the cells of a target grid lie over those of a source grid.

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/base/grid.hpp"

namespace terrane {

/// Takes map coordinates between the CRSs of two grids, in place. One that fails becomes NaN.
struct Projection {
  using Transform = std::function<void(std::span<double> x, std::span<double> y)>;

  Transform to_source{};
  Transform to_target{};
};

/// For each target cell, the source cells under it and the share of each that it covers. Cells are
/// numbered in row-major order within their boxes.
struct Weights {
  std::vector<std::uint32_t> starts{0};
  std::vector<std::uint32_t> cells{};
  std::vector<double> shares{};

  void add(std::int64_t cell, double share) {
    cells.push_back(static_cast<std::uint32_t>(cell));
    shares.push_back(share);
  }
  void end_target() { starts.push_back(static_cast<std::uint32_t>(cells.size())); }
};

/// The area of a cell in a row of a grid in degrees, in arbitrary units.
double area_on_sphere(const Grid& grid, std::int64_t row);

/// A weight never depends on the boxes that it is asked for in.
class Overlay {
 public:
  /// By their places on the map. Layers share one depth. Without a projection the CRS is the same.
  Overlay(const Grid& source, const Grid& target, bool source_in_degrees, Projection projection);
  /// One box stretched over another.
  Overlay(const Box& source, const Box& target);

  const Box& source() const { return source_box_; }
  const Box& target() const { return target_box_; }
  /// Whether weights are products of those along each axis.
  bool is_separable() const { return !projection_.to_source; }
  /// About how many source cells a target cell covers.
  double ratio() const { return ratio_; }
  double area_of_row(std::int64_t row) const {
    return in_degrees_ ? area_on_sphere(source_, row) : 1;
  }

  /// Holds all the source cells under these target cells.
  Box reach(const Box& target) const;
  Weights weigh(const Box& target, const Box& source) const;
  /// Only the cell under each centre.
  Weights centres(const Box& target, const Box& source) const;
  /// Layers, rows or columns, as `axis` is 0, 1 or 2.
  Weights along(std::size_t axis, const Box& target, const Box& source) const;

 private:
  struct Axis {
    double origin = 0;
    double step = 1;
  };
  /// In cells of the source, from its north-west corner.
  struct Points {
    std::vector<double> col;
    std::vector<double> row;

    void add(double its_col, double its_row) {
      col.push_back(its_col);
      row.push_back(its_row);
    }
  };

  double edge(std::size_t axis, double place) const;
  double by_area(double row) const;
  /// Longitudes repeat, so columns from `west` to `east` may also meet the source a turn of the
  /// globe to either side. Gives the shifts in columns that do, from west to east; else only 0.
  std::vector<double> shifts_onto_source(double west, double east) const;
  double columns_in_a_turn() const { return 360 / source_.cell_width; }
  /// From cells of the target.
  void project(Points& points) const;
  Points outline(const Box& box, std::int64_t parts) const;
  void unwrap(Points& polygon) const;
  void measure_projection();
  Weights weigh_projected(const Box& target, const Box& source) const;

  Grid source_;
  Grid target_;
  Box source_box_;
  Box target_box_;
  Box near_source_;  ///< Target cells; a projection means nothing far from its area.
  bool in_degrees_ = false;
  Projection projection_;
  std::array<Axis, 3> axes_;
  double ratio_ = 1;
  std::int64_t parts_ = 1;  ///< Of each side of a projected cell, which is a curve.
};

}  // namespace terrane
