// The equations are empirical, so they keep their own units here: ft, lb, Btu and min.

#include "models/wildfire/rothermel.hpp"

#include <algorithm>
#include <array>
#include <limits>

namespace terrane::fire {
namespace {

constexpr double foot = 0.3048;
constexpr double foot_per_minute = foot / 60;
constexpr double btu = 1.05505585;  // In kJ.

constexpr double particle_density = 32;
constexpr double total_minerals = 0.0555;
constexpr double effective_minerals = 0.010;

struct Particle {
  double load = 0;
  double surface_to_volume = 0;
  double moisture = 0;

  double area() const { return load * surface_to_volume / particle_density; }
  /// The share of it that is heated to ignition as the flames arrive.
  double heated_share() const { return std::exp(-138 / surface_to_volume); }

  int size_class() const {
    constexpr std::array least{1200, 192, 96, 48, 16};
    return static_cast<int>(
        std::ranges::count_if(least, [&](int v) { return surface_to_volume < v; }));
  }
};

/// The dead or the live particles.
struct Category {
  std::array<Particle, 4> particles{};

  double sum(auto of) const {
    double total = 0;
    for (const Particle& particle : particles) total += particle.load > 0 ? of(particle) : 0;
    return total;
  }
  double load() const {
    return sum([](const Particle& p) { return p.load; });
  }
  double area() const {
    return sum([](const Particle& p) { return p.area(); });
  }

  /// Particles count by their surface.
  double mean(auto of) const {
    return load() > 0 ? sum([&](const Particle& p) { return p.area() * of(p); }) / area() : 0;
  }

  /// Here a particle counts by the surface of its whole size class.
  double net_load() const {
    return (1 - total_minerals) * sum([&](const Particle& p) {
             return p.load * mean([&](const Particle& q) {
                      return q.size_class() == p.size_class() ? 1 : 0;
                    });
           });
  }

  double moisture_damping(double extinction) const {
    // A moisture that was meant to equal that of extinction may have passed through float32.
    constexpr double extinct = 1 - 1e-6;
    const double r = mean([](const Particle& p) { return p.moisture; }) / extinction;
    return r < extinct ? 1 - r * (2.59 - r * (5.11 - r * 3.52)) : 0;
  }
};

double cured_share(double herb_moisture) {
  return herb_moisture > 1.2 + 1e-6 ? 0 : std::min(1.0, 1.333 - 1.11 * herb_moisture);
}

double live_extinction_moisture(const Category& dead, const Category& live,
                                double dead_extinction) {
  const double fine_live =
      live.sum([](const Particle& p) { return p.load * std::exp(-500 / p.surface_to_volume); });
  if (fine_live == 0) return dead_extinction;
  const double fine_dead = dead.sum([](const Particle& p) { return p.load * p.heated_share(); });
  const double water =
      dead.sum([](const Particle& p) { return p.load * p.heated_share() * p.moisture; });
  return std::max(dead_extinction, 2.9 * (fine_dead - water / dead_extinction) / fine_live - 0.226);
}

/// In 1/min, for a packing ratio relative to the best.
double reaction_velocity(double sigma, double relative_packing) {
  const double power = std::pow(sigma, 1.5);
  const double exponent = 133 * std::pow(sigma, -0.7913);
  return power / (495 + 0.0594 * power) * std::pow(relative_packing, exponent) *
         std::exp(exponent * (1 - relative_packing));
}

}  // namespace

FuelBed::FuelBed(const FuelModel& fuel, const Weather& weather, bool wind_limit)
    : weather_(weather) {
  const double cured = fuel.cures() ? fuel.load.herb * cured_share(weather.moisture_herb) : 0;
  const Category dead{{{{fuel.load.dead_1h, fuel.surface_to_volume.dead_1h, weather.moisture_1h},
                        {fuel.load.dead_10h, 109, weather.moisture_10h},
                        {fuel.load.dead_100h, 30, weather.moisture_100h},
                        {cured, fuel.surface_to_volume.herb, weather.moisture_1h}}}};
  const Category live{
      {{{fuel.load.herb - cured, fuel.surface_to_volume.herb, weather.moisture_herb},
        {fuel.load.woody, fuel.surface_to_volume.woody, weather.moisture_woody}}}};
  const auto mean = [&](auto of) {
    return (dead.area() * dead.mean(of) + live.area() * live.mean(of)) /
           (dead.area() + live.area());
  };

  const double sigma = mean([](const Particle& p) { return p.surface_to_volume; });
  const double bulk_density = (dead.load() + live.load()) / fuel.depth;
  const double packing = bulk_density / particle_density;
  const double relative_packing = packing / (3.348 * std::pow(sigma, -0.8189));

  const double extinction = fuel.dead_extinction_moisture;
  const double burning_load =
      dead.net_load() * dead.moisture_damping(extinction) +
      live.net_load() * live.moisture_damping(live_extinction_moisture(dead, live, extinction));
  const double mineral_damping = 0.174 * std::pow(effective_minerals, -0.19);
  const double reaction_intensity =
      reaction_velocity(sigma, relative_packing) * burning_load * fuel.heat * mineral_damping;
  const double propagating_share =
      std::exp((0.792 + 0.681 * std::sqrt(sigma)) * (packing + 0.1)) / (192 + 0.2595 * sigma);
  const double heat_sink = bulk_density * mean([](const Particle& p) {
                             return p.heated_share() * (250 + 1116 * p.moisture);
                           });
  calm_rate_ = reaction_intensity * propagating_share / heat_sink * foot_per_minute;

  const double residence_minutes = 384 / sigma;
  residence_time_ = 60 * residence_minutes;
  heat_per_area_ = reaction_intensity * residence_minutes * btu / (foot * foot);

  slope_coefficient_ = 5.275 * std::pow(packing, -0.3);
  wind_coefficient_ = 7.47 * std::exp(-0.133 * std::pow(sigma, 0.55)) *
                      std::pow(relative_packing, -0.715 * std::exp(-3.59e-4 * sigma));
  wind_exponent_ = 0.02526 * std::pow(sigma, 0.54);
  const auto factor_of = [&](double wind) {
    return wind_coefficient_ * std::pow(wind, wind_exponent_);
  };
  wind_factor_ =
      -factor_of(weather.wind_speed / foot_per_minute) * Vector::toward(weather.wind_from);
  largest_factor_ =
      wind_limit ? factor_of(0.9 * reaction_intensity) : std::numeric_limits<double>::infinity();
}

Behavior FuelBed::on_slope(Vector rise) const {
  if (calm_rate_ <= 0) return {};
  const Vector push = push_on(rise);
  const double strength = push.length();
  if (strength == 0) return {calm_rate_, {0, 1}, 0, heat_per_area_, residence_time_};
  const double factor = std::min(strength, largest_factor_);
  const double effective_wind =
      std::pow(factor / wind_coefficient_, 1 / wind_exponent_) * foot_per_minute;
  const double ratio = length_to_width(effective_wind);
  return {calm_rate_ * (1 + factor), 1 / strength * push, std::sqrt(1 - 1 / (ratio * ratio)),
          heat_per_area_, residence_time_};
}

double FuelBed::head_rate(Vector rise) const {
  if (calm_rate_ <= 0) return 0;
  return calm_rate_ * (1 + std::min(push_on(rise).length(), largest_factor_));
}

double length_to_width(double wind) {
  return std::clamp(0.936 * std::exp(0.2566 * wind) + 0.461 * std::exp(-0.1548 * wind) - 0.397, 1.0,
                    8.0);
}

double flame_length(double intensity) {
  return 0.45 * std::pow(intensity * foot / btu, 0.46) * foot;
}

}  // namespace terrane::fire
