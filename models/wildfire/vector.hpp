#pragma once

#include <cmath>

namespace terrane::fire {

/// A vector on the map.
struct Vector {
  double east = 0;
  double north = 0;

  /// The unit vector of a bearing in degrees clockwise from north.
  static Vector toward(double bearing) {
    const double angle = bearing * (M_PI / 180);
    return {std::sin(angle), std::cos(angle)};
  }

  double length() const { return std::sqrt(east * east + north * north); }
  bool operator==(const Vector&) const = default;
};

inline Vector operator+(Vector a, Vector b) { return {a.east + b.east, a.north + b.north}; }
inline Vector operator-(Vector a, Vector b) { return {a.east - b.east, a.north - b.north}; }
inline Vector operator*(double factor, Vector v) { return {factor * v.east, factor * v.north}; }
inline double dot(Vector a, Vector b) { return a.east * b.east + a.north * b.north; }

/// A vector as cells keep it, in half the memory.
struct PackedVector {
  float east = 0;
  float north = 0;

  PackedVector() = default;
  PackedVector(Vector v) : east(static_cast<float>(v.east)), north(static_cast<float>(v.north)) {}
  operator Vector() const { return {east, north}; }
};

}  // namespace terrane::fire
