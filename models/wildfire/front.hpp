#pragma once

// The geometry of an elliptical front.

#include "models/wildfire/rothermel.hpp"
#include "models/wildfire/vector.hpp"

namespace terrane::fire {

/// How long a fire takes to go anywhere from a point. The ellipse lies on the sloping ground, with
/// the point at its rear focus.
class Pace {
 public:
  /// That of a cell that does not burn.
  Pace() = default;
  Pace(const Behavior& behavior, Vector rise);

  bool burns() const { return mean_ > 0; }
  /// In seconds, for a way across the map in metres.
  double time(Vector way) const { return mean_ * ground_length(way) - dot(gain_, way); }
  /// The speed on the ground, at right angles to itself, of the front at the end of `way`.
  double front_speed(Vector way) const;

  /// A point of the ellipse that has grown for a second, and the radius of curvature there.
  struct Rim {
    Vector point;
    double radius;
  };
  /// The unit vector at right angles to the front at the end of `way`.
  Vector normal(Vector way) const;
  Rim rim(Vector normal) const;

 private:
  double ground_length(Vector way) const {
    return std::sqrt(dot(way, way) + dot(rise_, way) * dot(rise_, way));
  }
  Vector gradient(Vector way) const;
  /// Undoes the stretching of the slope: the inverse of the ground's metric tensor, applied to `v`.
  Vector level(Vector v) const;

  float mean_ = 0;     ///< The mean of the paces at the head and at the back, in s/m.
  PackedVector gain_;  ///< What each metre toward the head takes off that.
  PackedVector rise_;
};

/// A front on its way to a cell, as if it had grown from one point.
struct Approach {
  Vector way;            ///< From that point to the cell.
  double remaining = 0;  ///< Seconds until it arrives.
};

/// The weather changes when a front has covered `share` of `way`. Finds the ellipse of the new
/// weather that touches the front there and bends like it.
Approach turn(Vector way, double share, const Pace& before, const Pace& after);

}  // namespace terrane::fire
