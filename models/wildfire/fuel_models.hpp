#pragma once

#include <cstdint>
#include <span>

namespace terrane::fire {

/// A standard fuel model, in the units of its source: lb/ft2, 1/ft, ft and Btu/lb.
struct FuelModel {
  int number;
  struct {
    double dead_1h, dead_10h, dead_100h, herb, woody;
  } load;
  struct {
    double dead_1h, herb, woody;
  } surface_to_volume;
  double depth;
  double dead_extinction_moisture;
  double heat = 8000;

  /// In the models of Scott and Burgan, herbs turn into dead fuel as they dry.
  bool cures() const { return number > 100; }
};

/// The 13 models of Anderson (1982) and the 40 of Scott and Burgan (2005).
std::span<const FuelModel> fuel_models();

/// Null for a code that does not burn.
const FuelModel* find_fuel_model(std::int64_t code);

/// Whether a code stands for water, rock, towns and the like.
constexpr bool is_unburnable_code(std::int64_t code) {
  return code == 0 || (code >= 91 && code <= 99);
}

}  // namespace terrane::fire
