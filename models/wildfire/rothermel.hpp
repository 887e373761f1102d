#pragma once

// Rothermel's (1972) surface fire, with Albini's (1976) changes. The interface is in SI units.

#include "models/wildfire/fuel_models.hpp"
#include "models/wildfire/vector.hpp"

namespace terrane::fire {

/// Moistures are fractions of dry weight.
struct Weather {
  float moisture_1h = 0;
  float moisture_10h = 0;
  float moisture_100h = 0;
  float moisture_herb = 0;
  float moisture_woody = 0;
  float wind_speed = 0;  ///< At midflame height, in m/s.
  float wind_from = 0;   ///< In degrees clockwise from north.

  bool operator==(const Weather&) const = default;
};

/// The elliptical fire that grows from a point.
struct Behavior {
  double head_rate = 0;  ///< Along the ground, in m/s. 0 if it does not burn.
  Vector heading{0, 1};  ///< A unit vector, with the slope laid flat.
  double eccentricity = 0;
  double heat_per_area = 0;   ///< Released in the flaming front, in kJ/m2.
  double residence_time = 0;  ///< How long the flames stay in one place, in s.
};

/// A fuel in one weather: all of the model that does not depend on the ground.
class FuelBed {
 public:
  FuelBed(const FuelModel& fuel, const Weather& weather, bool wind_limit);

  const Weather& weather() const { return weather_; }
  /// `rise` points uphill, and its length is the tangent of the slope.
  Behavior on_slope(Vector rise) const;
  /// That part of it alone, which takes no power or exponential.
  double head_rate(Vector rise) const;

 private:
  Vector push_on(Vector rise) const {
    return wind_factor_ + slope_coefficient_ * rise.length() * rise;
  }

  Weather weather_;
  double calm_rate_ = 0;
  double heat_per_area_ = 0;
  double residence_time_ = 0;
  double slope_coefficient_ = 0;
  // The wind factor is `wind_coefficient_ * pow(feet per minute, wind_exponent_)`.
  double wind_coefficient_ = 0;
  double wind_exponent_ = 0;
  Vector wind_factor_;
  double largest_factor_ = 0;
};

/// FARSITE's form of Anderson's (1983) ratio, for an effective midflame wind in m/s.
double length_to_width(double wind);

/// Byram's (1959) flame length in m, for a fireline intensity in kW/m.
double flame_length(double intensity);

}  // namespace terrane::fire
