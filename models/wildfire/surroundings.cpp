#include "models/wildfire/surroundings.hpp"

#include <algorithm>
#include <cstdlib>

namespace terrane::fire {
namespace {

int sign(double value) { return value < 0 ? -1 : 1; }

}  // namespace

const FuelBed* FuelBeds::find(std::int32_t fuel, const Weather& weather) const {
  const FuelModel* model = find_fuel_model(fuel);
  if (model == nullptr) return nullptr;
  std::optional<FuelBed>& bed = beds_[model - fuel_models().data()];
  if (!bed || bed->weather() != weather) bed.emplace(*model, weather, wind_limit_);
  return &*bed;
}

Behavior FuelBeds::behavior(std::int32_t fuel, const Weather& weather, Vector rise) const {
  const FuelBed* bed = find(fuel, weather);
  return bed != nullptr ? bed->on_slope(rise) : Behavior{};
}

double FuelBeds::head_rate(std::int32_t fuel, const Weather& weather, Vector rise) const {
  const FuelBed* bed = find(fuel, weather);
  return bed != nullptr ? bed->head_rate(rise) : 0;
}

Pace Surroundings::pace_behind(Step step) const {
  if (fuel_behind(step) == fuel_behind({})) return pace;
  return {beds.behavior(fuel_behind(step), weather, rise), rise};
}

/// Fire does not slip through the corner between two cells that do not burn.
bool Surroundings::is_blocked(Step step) const {
  return step.east != 0 && step.north != 0 && !pace_behind({step.east, 0}).burns() &&
         !pace_behind({0, step.north}).burns();
}

/// On even ground a front keeps its origin, so its times are exact on every bearing. Where the pace
/// differs from cell to cell, the straight line from a far origin is no longer the way that the
/// fire takes, and the origin is drawn nearer: at a barrier, right up to the neighbor.
Vector Surroundings::trusted_way(const Passage& passage, Step step) const {
  // Chosen for the least error against a search with 80 neighbors, on made-up landscapes.
  constexpr double weight_along = 10;
  constexpr double weight_beside = 4;
  const Vector whole = passage.way + way_of(step);
  const double across = whole.east / cell_size.east;
  const double up = whole.north / cell_size.north;
  const double cells = std::max(std::abs(across), std::abs(up));
  if (cells <= 1) return {};

  // The line comes in between a side neighbor and a corner neighbor.
  const Step corner{sign(across), sign(up)};
  const Step side = std::abs(across) >= std::abs(up) ? Step{corner.east, 0} : Step{0, corner.north};
  if (step != corner && step != side) return {};
  const double corner_share = std::min(std::abs(across), std::abs(up)) / cells;
  const double other_share = step == corner ? 1 - corner_share : corner_share;

  const double here = pace.time(whole);
  const double there = passage.pace.time(whole);
  double unevenness = weight_along * std::abs(here - there) / (here + there);
  if (other_share > 1e-4) {
    const Pace other = pace_behind(step == corner ? side : corner);
    if (!other.burns()) return {};
    unevenness += weight_beside * other_share * std::max(0.0, other.time(whole) / here - 1);
  }
  return 1 / (1 + unevenness * cells) * Vector(passage.way);
}

std::optional<Candidate> Surroundings::carry_on(const Passage& passage, Step step) const {
  if (is_blocked(step)) return std::nullopt;
  const auto time = [&](Vector way) { return (passage.pace.time(way) + pace.time(way)) / 2; };
  const Vector behind = trusted_way(passage, step);
  const Vector whole = behind + way_of(step);
  return Candidate{passage.time + (time(whole) - time(behind)), whole, time(whole)};
}

std::optional<Candidate> Surroundings::carry_through_change(const Passage& passage, Step step,
                                                            double change) const {
  const std::optional<Candidate> fresh = set_out(step, change);
  if (!fresh) return std::nullopt;
  Passage renewed = passage;
  renewed.pace = pace_behind(step);
  const Vector behind = trusted_way(renewed, step);
  const Vector whole = behind + way_of(step);
  const double share =
      (passage.pace.time(behind) + change - passage.time) / passage.pace.time(whole);
  const Approach turned = turn(whole, share, passage.pace, pace);
  const double drag = fresh->duration / pace.time(fresh->way);
  return Candidate{change + drag * turned.remaining, turned.way, drag * pace.time(turned.way)};
}

std::optional<Candidate> Surroundings::set_out(Step step, double now) const {
  const Pace behind = pace_behind(step);
  if (!behind.burns() || is_blocked(step)) return std::nullopt;
  const double duration = (behind.time(way_of(step)) + pace.time(way_of(step))) / 2;
  return Candidate{now + duration, way_of(step), duration};
}

}  // namespace terrane::fire
