#pragma once

// How fire passes from one cell to the next.

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "models/wildfire/front.hpp"

namespace terrane::fire {

/// Remembers each fuel's bed for the last weather that it was asked about.
class FuelBeds {
 public:
  explicit FuelBeds(bool wind_limit) : wind_limit_(wind_limit), beds_(fuel_models().size()) {}

  Behavior behavior(std::int32_t fuel, const Weather& weather, Vector rise) const;
  double head_rate(std::int32_t fuel, const Weather& weather, Vector rise) const;

 private:
  const FuelBed* find(std::int32_t fuel, const Weather& weather) const;

  bool wind_limit_;
  mutable std::vector<std::optional<FuelBed>> beds_;
};

/// A step to a neighboring cell.
struct Step {
  int east = 0;
  int north = 0;

  bool operator==(const Step&) const = default;
};

/// A front as it passes through a cell.
struct Passage {
  /// When it does so. The cell itself can ignite a little later, if it hears of it late.
  double time = 0;
  PackedVector way;  ///< From the point that the front seems to have grown from.
  Pace pace;         ///< The cell's own.
  float weather_since = 0;
};

/// A front that is coming to a cell.
struct Candidate {
  double time = 0;
  Vector way;
  double duration = 0;  ///< Of the whole way.
};

/// A cell with its weather, its slope and the fuels around it.
struct Surroundings {
  const FuelBeds& beds;
  Weather weather;
  Vector rise;
  Vector cell_size;
  Pace pace{};
  std::array<std::int32_t, 9> fuels{};  ///< 0 where there is no cell.

  /// The fuel of the cell from which `step` leads here.
  std::int32_t& fuel_behind(Step step) { return fuels[4 + 3 * step.north + step.east]; }
  std::int32_t fuel_behind(Step step) const { return fuels[4 + 3 * step.north + step.east]; }

  /// The front that has passed through the neighbor behind `step`, carried on to this cell.
  std::optional<Candidate> carry_on(const Passage& passage, Step step) const;
  /// The same, if the weather changed at `change`, after it passed.
  std::optional<Candidate> carry_through_change(const Passage& passage, Step step,
                                                double change) const;
  /// A front that sets out from that neighbor at `now`.
  std::optional<Candidate> set_out(Step step, double now) const;

 private:
  Vector way_of(Step step) const {
    return {step.east * cell_size.east, step.north * cell_size.north};
  }
  Pace pace_behind(Step step) const;
  bool is_blocked(Step step) const;
  Vector trusted_way(const Passage& passage, Step step) const;
};

}  // namespace terrane::fire
