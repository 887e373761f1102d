#include "models/wildfire/front.hpp"

#include <algorithm>

namespace terrane::fire {

Pace::Pace(const Behavior& behavior, Vector rise) : rise_(rise) {
  if (behavior.head_rate <= 0) return;
  const double mean = 1 / (behavior.head_rate * (1 - behavior.eccentricity));
  // A metre of the map is 1 + stretch * |rise|^2 metres of ground uphill, and one across.
  const double stretch = 1 / (1 + std::sqrt(1 + dot(rise, rise)));
  mean_ = static_cast<float>(mean);
  gain_ = mean * behavior.eccentricity *
          (behavior.heading + stretch * dot(rise, behavior.heading) * rise);
}

Vector Pace::gradient(Vector way) const {
  return mean_ / ground_length(way) * (way + dot(rise_, way) * rise_) - gain_;
}

Vector Pace::level(Vector v) const { return v - dot(rise_, v) / (1 + dot(rise_, rise_)) * rise_; }

double Pace::front_speed(Vector way) const {
  const Vector slowness = gradient(way);
  return 1 / std::sqrt(dot(slowness, level(slowness)));
}

Vector Pace::normal(Vector way) const {
  const Vector slowness = gradient(way);
  return 1 / slowness.length() * slowness;
}

Pace::Rim Pace::rim(Vector normal) const {
  // The gradient there is `slowness * normal`, and a gradient plus the gain is `mean_` long.
  const double square = dot(normal, level(normal));
  const double mixed = dot(normal, level(gain_));
  const double rest = double{mean_} * mean_ - dot(gain_, level(gain_));
  const double slowness = (std::sqrt(mixed * mixed + square * rest) - mixed) / square;
  const Vector direction = level(slowness * normal + gain_);
  const Vector point = 1 / time(direction) * direction;
  const double reach = slowness * ground_length(point);
  return {point, reach * reach * reach / (mean_ * (1 + dot(rise_, rise_)))};
}

Approach turn(Vector way, double share, const Pace& before, const Pace& after) {
  // A flank is flat only as far as the fire is long, so its new origin must not move far off.
  constexpr double most_lengthening = 1.3;
  share = std::max(share, 0.0);
  const Vector normal = before.normal(way);
  const Pace::Rim rim = after.rim(normal);
  const double age = share * std::min(before.time(way) * before.rim(normal).radius / rim.radius,
                                      most_lengthening * way.length() / rim.point.length());
  const Vector turned = (1 - share) * way + age * rim.point;
  return {turned, after.time(turned) - age};
}

}  // namespace terrane::fire
