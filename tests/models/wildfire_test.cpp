#include <cmath>

#include "io/results/diff.hpp"
#include "models/wildfire/front.hpp"
#include "tests/models/quickest_paths.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {
namespace {

using fire::Vector;

/// Weather from a time on.
struct Spell {
  double start = 0;
  float wind_speed = 0;
  float wind_from = 0;
  float moisture = 0.06F;

  fire::Behavior in(double fuel, Vector rise = {}) const {
    const fire::Weather weather{moisture, 0.08F, 0.1F, 0.75F, 0.6F, wind_speed, wind_from};
    return fire::FuelBed(*fire::find_fuel_model(std::llround(fuel)), weather, true).on_slope(rise);
  }
};

/// On even ground a fire is the Minkowski sum of the ellipses of its spells. It is convex, so it
/// reaches a point once it has come that far in every direction.
Map exact_arrivals(const std::vector<Spell>& spells, Index shape, Index origin, Vector cell) {
  Map times(shape, [](Index) { return 0; });
  std::vector<fire::Behavior> fires;
  fires.reserve(spells.size());
  for (const Spell& spell : spells) fires.push_back(spell.in(1));
  for (int k = 0; k < 720; ++k) {
    const Vector normal = Vector::toward(k / 2.0);
    std::vector<double> speeds;
    std::vector<double> reached{0};
    for (const fire::Behavior& fire : fires) {
      const double e = fire.eccentricity;
      const double along = dot(normal, fire.heading);
      speeds.push_back(fire.head_rate / (1 + e) *
                       (e * along + std::sqrt(1 - e * e * (1 - along * along))));
      const std::size_t n = speeds.size();
      if (n < spells.size())
        reached.push_back(reached.back() + speeds.back() * (spells[n].start - spells[n - 1].start));
    }
    times.box().for_each([&](Index at) {
      const double distance = dot(normal, {cell.east * static_cast<double>(at.col - origin.col),
                                           cell.north * static_cast<double>(origin.row - at.row)});
      if (distance <= 0) return;
      const std::size_t n =
          std::lower_bound(reached.begin(), reached.end(), distance) - reached.begin() - 1;
      times[at] = std::max(times[at], spells[n].start + (distance - reached[n]) / speeds[n]);
    });
  }
  return times;
}

/// Relative errors of arrival times, over the cells more than ten cells from the ignition.
struct Errors {
  Errors(const Map& found, const Map& wanted, Index origin) {
    int count = 0;
    found.box().for_each([&](Index at) {
      if (std::hypot(at.row - origin.row, at.col - origin.col) <= 10 || !std::isfinite(wanted[at]))
        return;
      const double error = found[at] / wanted[at] - 1;
      worst = std::max(worst, std::abs(error));
      mean += std::abs(error);
      bias += error;
      ++count;
    });
    mean /= count;
    bias /= count;
    if (World().is_root())
      fmt::print("arrival errors: mean {:.2f}%, bias {:+.2f}%, worst {:.2f}%\n", 100 * mean,
                 100 * bias, 100 * worst);
  }

  double worst = 0;
  double mean = 0;
  double bias = 0;
};

}  // namespace

class Wildfire : public Runs {
 protected:
  static constexpr Index shape{1, 61, 61};
  static constexpr Index centre{0, 30, 30};

  Map burn(const Map& fuel, const std::vector<Spell>& spells, const std::string& more = "",
           Vector cell = {30, 30}) const {
    write("fuel.tif", fuel, {{330000, cell.east, 0, 4810000, 0, -cell.north}});
    std::string table = "time,speed,from,moisture\n";
    for (const Spell& spell : spells)
      table += fmt::format("{},{},{},{}\n", spell.start, spell.wind_speed, spell.wind_from,
                           spell.moisture);
    write("weather.csv", table);
    run(scenario_of(
        "like: fuel.tif", "900 d",
        "model: wildfire, data: {fuel: fuel.tif, ignition: {cells: [[30, 30]]}, wind_speed: {file: "
        "weather.csv, column: speed}, "
        "wind_from: {file: weather.csv, column: from}, moisture_1h: {file: weather.csv, column: "
        "moisture}, "
        "moisture_10h: 0.08, moisture_100h: 0.1, moisture_herb: 0.75, moisture_woody: 0.6, " +
            more + "}"));
    return read("arrival");
  }

  Errors errors_in_grass(const std::vector<Spell>& spells, Vector cell = {30, 30}) const {
    return {burn(grass, spells, "", cell), exact_arrivals(spells, shape, centre, cell), centre};
  }

  /// Against a search with 80 neighbors, each step of which is timed through the cells that it
  /// crosses.
  Errors errors_on(const Map& fuel, const Map& slope, const Map& aspect, Spell spell) const {
    std::vector<fire::Pace> paces;
    fuel.box().for_each([&](Index at) {
      const Vector rise = -std::tan(slope[at] * M_PI / 180) * Vector::toward(aspect[at]);
      paces.emplace_back(fire::find_fuel_model(std::llround(fuel[at])) != nullptr
                             ? spell.in(fuel[at], rise)
                             : fire::Behavior(),
                         rise);
    });
    const Map wanted = quickest_paths(shape, centre, 5, [&](Index from, Index step) {
      const std::int64_t pieces = 2 * std::max<std::int64_t>(1, std::abs(step.row)) *
                                  std::max<std::int64_t>(1, std::abs(step.col));
      const Vector way{30 * static_cast<double>(step.col), -30 * static_cast<double>(step.row)};
      double time = 0;
      for (std::int64_t k = 0; k < pieces; ++k) {
        const auto part = [&](std::int64_t cells) {
          return std::llround(static_cast<double>(cells * (2 * k + 1)) /
                              static_cast<double>(2 * pieces));
        };
        const fire::Pace& pace =
            paces[flatten(from + Index{0, part(step.row), part(step.col)}, shape)];
        time += pace.burns() ? pace.time(way) : no_value;
      }
      return time / static_cast<double>(pieces);
    });
    write("slope.tif", slope);
    write("aspect.tif", aspect);
    return {burn(fuel, {spell}, "slope: slope.tif, aspect: aspect.tif"), wanted, centre};
  }

  Map grass{shape, [](Index) { return 1; }};
  Map zeros{shape, [](Index) { return 0; }};
};

TEST_F(Wildfire, IsAnEllipseOnAnyBearing) {
  EXPECT_LT(errors_in_grass({{0, 0, 0}}).worst, 1e-4);
  EXPECT_LT(errors_in_grass({{0, 1.5, 203}}).worst, 1e-4);
  EXPECT_LT(errors_in_grass({{0, 3, 68}}).worst, 1e-4);
  EXPECT_LT(errors_in_grass({{0, 2, 340}}, {30, 20}).worst, 1e-4);
}

TEST_F(Wildfire, FollowsAWindThatShifts) {
  const Errors errors = errors_in_grass({{0, 2, 250}, {900, 3, 160}, {1500, 1, 20}});
  EXPECT_LT(errors.mean, 0.01);
  EXPECT_LT(errors.worst, 0.2);
}

TEST_F(Wildfire, KeepsItsPlaceBetweenCellsInGusts) {
  Dice dice(2);
  std::vector<Spell> spells;
  spells.reserve(300);
  for (int k = 0; k < 300; ++k)
    spells.push_back(
        {60.0 * k, static_cast<float>(dice.real(0.5, 2)), static_cast<float>(dice.real(160, 250))});
  const Errors errors = errors_in_grass(spells);
  EXPECT_LT(errors.mean, 0.01);
  EXPECT_LT(errors.worst, 0.06);
}

TEST_F(Wildfire, StandsStillWhileItsFuelIsWet) {
  EXPECT_LT(errors_in_grass({{0, 1, 250}, {2000, 1, 250, 0.3F}, {9000, 1, 250}}).mean, 0.002);
}

TEST_F(Wildfire, StaysCloseToAWideSearchOnUnevenGround) {
  Dice dice(4);
  const std::array fuels{1, 2, 5, 122, 165, 102};
  const Map blocks({1, 11, 11}, [&](Index) { return fuels[dice.between(0, 5)]; });
  const Map patches(shape, [&](Index at) { return blocks[{0, at.row / 6, at.col / 6}]; });
  const Map speckle(shape, [&](Index) { return fuels[dice.between(0, 5)]; });
  const Map slope(shape,
                  [](Index at) { return 18 + 15 * std::sin(0.23 * static_cast<double>(at.row)); });
  const Map aspect(shape,
                   [](Index at) { return static_cast<double>((9 * at.col + 4 * at.row) % 360); });
  for (const Spell spell : {Spell{0, 0, 0}, Spell{0, 2.5, 247}}) {
    EXPECT_LT(errors_on(grass, slope, aspect, spell).mean, 0.02);
    EXPECT_LT(errors_on(patches, zeros, zeros, spell).mean, 0.02);
    EXPECT_LT(errors_on(patches, slope, aspect, spell).mean, 0.02);
    EXPECT_LT(errors_on(speckle, slope, aspect, spell).mean, 0.03);
  }
}

TEST_F(Wildfire, ElevationsGiveTheSameFireAsTheirSlopeAndAspect) {
  for (const double aspect : {30, 120, 210, 300}) {
    const Vector rise = -std::tan(M_PI / 9) * Vector::toward(aspect);
    write(
        "dem.tif", Map(shape, [&](Index at) {
          return 2000 + 30 * dot(rise, {static_cast<double>(at.col), -static_cast<double>(at.row)});
        }));
    const fire::Pace pace(Spell{0, 1, 90}.in(1, rise), rise);
    const Map wanted(shape, [&](Index at) {
      return pace.time(
          {30 * static_cast<double>(at.col - 30), 30 * static_cast<double>(30 - at.row)});
    });
    EXPECT_LT(Errors(burn(grass, {{0, 1, 90}}, "elevation: dem.tif"), wanted, centre).worst, 1e-3);
  }
}

TEST_F(Wildfire, ADiagonalBreakOneCellWideHolds) {
  for (const double barrier : {98.0, no_value}) {
    const Map arrival =
        burn(Map(shape, [&](Index at) { return at.col - at.row == 10 ? barrier : 1; }),
             {{0, 4, 225}, {600, 5, 240}});
    int wrong = 0;
    arrival.box().for_each(
        [&](Index at) { wrong += std::isfinite(arrival[at]) == (at.col - at.row < 10) ? 0 : 1; });
    EXPECT_EQ(wrong, 0);
  }
}

TEST_F(Wildfire, IntensityFollowsTheSpeedOfTheFront) {
  burn(grass, {{0, 2, 270}});
  const fire::Behavior fire = Spell{0, 2, 270}.in(1);
  const double head = fire.head_rate * fire.heat_per_area;
  const Map intensity = read("intensity");
  EXPECT_NEAR((intensity[{0, 30, 50}]), head, 1e-4 * head);
  EXPECT_NEAR((intensity[{0, 30, 10}]), head * (1 - fire.eccentricity) / (1 + fire.eccentricity),
              1e-4 * head);
  EXPECT_NEAR((read("flame_length")[{0, 30, 50}]), 0.0775 * std::pow(head, 0.46), 0.002);
  EXPECT_EQ(difference(read("phase"), Map(shape, [](Index) { return 2; })), "");
}

TEST_F(Wildfire, AnIgnitionThatBurnsNothingSaysWhy) {
  const auto with_centre = [](double inside, double outside) {
    return Map(shape, [=](Index at) { return at == centre ? inside : outside; });
  };
  burn(with_centre(98, 1), {{}});
  EXPECT_THAT(warnings(),
              AllOf(HasSubstr("fuel code is one that does not burn"), HasSubstr("[30, 30]")));
  burn(grass, {{0, 0, 0, 0.2F}});
  EXPECT_THAT(warnings(), HasSubstr("moisture of extinction"));
  burn(with_centre(no_value, 1), {{}});
  EXPECT_THAT(warnings(), HasSubstr("nodata"));
  burn(with_centre(1, 77), {{}});
  EXPECT_THAT(warnings(), AllOf(HasSubstr("its own cell only"),
                                HasSubstr("(3720 cells, the first at [0, 0])")));
  burn(grass, {{}});
  EXPECT_EQ(warnings(), "");
}

TEST_F(Wildfire, RunsOnGroundThatALinkChanges) {
  backend = "reference";
  write("heave.yaml",
        "model: heave\ntiming: stepped\nstate: {z: {units: m}}\nstep: z = t / 120 * min(row, col, "
        "31 - row, 31 - col)\n");
  const std::string scenario = R"(terrane: 1
time: {end: 25 min}
grids: {g: {bounds: [0, 0, 320, 320], cell: 10}}
components:
  ground: {model: heave.yaml, grid: g, period: 5 min}
  c:
    model: wildfire
    grid: g
    tile: [8, 8]
    data: {fuel: 3, wind_speed: 1, wind_from: 270, ignition: {cells: [[16, 2]]}, moisture_1h: 0.06,
           moisture_10h: 0.08, moisture_100h: 0.1, moisture_herb: 0.75, moisture_woody: 0.6}
links: [{from: ground.z, to: c.elevation}]
)";
  run_alone(scenario, "alone");
  // The second moves its tiles while the new heights are on their way to the neighbors.
  for (const std::string more : {"", "balance: {every: 301}\n"}) {
    run(scenario + more);
    EXPECT_EQ(first_difference(folder / "out", folder / "alone"), std::nullopt);
    EXPECT_THAT(warnings(), testing::Not(HasSubstr("no lookahead")));
  }
}

}  // namespace terrane::test
