#pragma once

// How the values under a target cell become one. NaN stands for an inactive cell, and for no
// result.

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include "core/base/variable.hpp"
#include "core/links/overlay.hpp"
#include "core/numeric/exact_sum.hpp"

namespace terrane {

enum class SpaceRule : std::uint8_t { mean, sum, min, max, mode, nearest };

/// Fills `values` with a box within the tile at that place in a patch, in row-major order.
using ReadBox = std::function<void(std::size_t tile, const Box& box, double* values)>;
/// Takes such values, and may change them.
using WriteBox = std::function<void(std::size_t tile, const Box& box, std::span<double> values)>;

/// Any number of values under one rule. The result depends neither on their order nor on how they
/// were split among tallies.
class Tally {
 public:
  explicit Tally(SpaceRule rule) : rule_(rule) {}

  /// `weight` is a share of the cell for a sum, and an area otherwise.
  void add(double value, double weight);
  void add(std::span<const double> values, double weight);
  double result() const;

  void append_to(std::vector<double>& message) const;
  /// Takes in the tally at the front of a message, and returns the rest.
  std::span<const double> merge(std::span<const double> message);

 private:
  SpaceRule rule_;
  ExactSum total_;
  ExactSum weight_;
  double extreme_ = no_value;
  std::map<double, std::int64_t> votes_;
};

/// Whether target cells are so large that the values under them are tallied where they lie, rather
/// than brought together. The grids alone decide this, since the two ways round differently.
inline bool is_tallied(const Overlay& overlay, SpaceRule rule) {
  constexpr double most_brought_together = 1100;
  return overlay.ratio() > most_brought_together && rule != SpaceRule::nearest;
}

/// The weights from a box of source cells to a box of target cells, ready to apply.
class Regrid {
 public:
  Regrid(const Overlay& overlay, SpaceRule rule, const Box& target, const Box& source);

  /// `source` holds all the cells under the target. The order of each sum is fixed by the grids.
  void apply(const double* source, double* target) const;
  /// For a part of the cells under the target: a tally for each target cell.
  void tally(const double* source, std::vector<double>& message) const;

 private:
  /// Weights along a row, with as many for each target as any has, so that no loop has a branch.
  /// The spare ones point past the last value, where there is a 0.
  class Taps {
   public:
    Taps(const Weights& weights, std::int64_t sources);
    void apply(const double* values, double* sums) const;

   private:
    std::size_t targets_;
    std::vector<std::uint32_t> cells_;
    std::vector<double> shares_;
  };

  void apply_by_axes(const double* source, double* target) const;
  /// Calls `visit(first cell, weight)`.
  void for_each_row_under(Index at, auto visit) const;
  /// Calls `visit(value, weight)`, except for NaN.
  void for_each_under(Index at, const double* source, auto visit) const;

  SpaceRule rule_;
  Index source_shape_;
  Index target_shape_;
  bool by_axes_;
  std::array<Weights, 3> axes_;
  Weights cells_;
  std::optional<Taps> taps_;
};

}  // namespace terrane
