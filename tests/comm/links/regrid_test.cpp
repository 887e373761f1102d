#include <map>

#include "io/text/text.hpp"
#include "tests/comm/links/link_runs.hpp"
#include "tests/support/dice.hpp"

namespace terrane::test {
namespace {

/// Every source cell against one target cell, the slow way.
double plain_regrid(const Map& source, const Placement& from, const Placement& to, Index at,
                    const std::string& rule) {
  const auto overlap = [&](int origin, int step, std::int64_t theirs, std::int64_t mine) {
    const double low = (to.transform[origin] + static_cast<double>(mine) * to.transform[step] -
                        from.transform[origin]) /
                       from.transform[step];
    const double high = low + to.transform[step] / from.transform[step];
    const auto cell = static_cast<double>(theirs);
    if (rule == "nearest") return std::floor((low + high) / 2) == cell ? 1.0 : 0.0;
    return std::max(0.0, std::min(high, cell + 1) - std::max(low, cell));
  };
  std::map<double, double> areas;
  for (std::int64_t row = 0; row < source.shape.row; ++row) {
    const double down = overlap(3, 5, row, at.row);
    for (std::int64_t col = 0; down > 0 && col < source.shape.col; ++col) {
      const double area = down * overlap(0, 1, col, at.col);
      if (area > 0 && !std::isnan(source[{0, row, col}])) areas[source[{0, row, col}]] += area;
    }
  }
  if (areas.empty()) return -1;
  if (rule == "mode")
    return std::ranges::max_element(
               areas, {}, [](const auto& entry) { return std::round(entry.second * 1e9); })
        ->first;
  if (rule == "max") return areas.rbegin()->first;
  double total = 0;
  double all = 0;
  for (const auto& [value, area] : areas) {
    total += value * area;
    all += area;
  }
  return rule == "sum" ? total : (rule == "mean" ? total / all : areas.begin()->first);
}

const std::string from_map = "model: grow.yaml, data: {v: a.tif}";

}  // namespace

using Regridding = LinkRuns;

TEST_F(Regridding, MatchesAPlainOverlayAndKeepsTotalsOnRandomPairsOfGrids) {
  const std::array<std::string, 8> rules{"sum", "mean", "sum",  "min",
                                         "sum", "max",  "mode", "nearest"};
  for (int seed = 0; seed < 24; ++seed) {
    Dice dice(seed);
    const std::string& rule = rules[seed % rules.size()];
    const double holes = dice.chance(0.5) ? 0.3 : 0;
    const Map source({1, dice.between(40, 90), dice.between(40, 90)}, [&](Index at) {
      return dice.chance(holes) || (holes > 0 && at.row < 9 && at.col < 20)
                 ? no_value
                 : static_cast<double>(dice.between(1, 4));
    });
    // Finer, similar, and so coarse that it is tallied.
    const double cell =
        std::array{dice.real(9, 25), dice.real(30, 200), dice.real(1200, 1500)}[seed / 8];
    const Placement place{{330000 + dice.real(-1, 1) * std::min(cell, 300.0), cell, 0,
                           4810000 + dice.real(-1, 1) * std::min(cell, 300.0), 0,
                           -cell * dice.real(0.9, 1.1)}};
    Map wanted({1, dice.between(2, 30), dice.between(2, 30)},
               [&](Index at) { return at.row > 1 && dice.chance(holes) ? no_value : 0; });
    write("a.tif", source);
    write("c.tif", wanted, place);
    const auto tile = [&] {
      return fmt::format(", tile: [{}, {}]", dice.between(3, 30), dice.between(3, 30));
    };
    const std::string source_tile = tile();
    const std::string scenario =
        linked("like: a.tif", "like: c.tif", "space: " + rule, from_map + source_tile,
               "model: keep.yaml, data: {last: c.tif}" + tile());
    run(scenario);
    wanted.box().for_each(
        [&](Index at) { wanted[at] += plain_regrid(source, {}, place, at, rule); });
    ASSERT_EQ(difference(read("last"), wanted, 1e-7), "") << seed;
    run_alone(linked("like: a.tif", "like: c.tif", "space: " + rule, from_map,
                     "model: keep.yaml, data: {last: c.tif}"),
              "alone");
    ASSERT_EQ(first_difference(folder / "out", folder / "alone"), std::nullopt) << seed;
    if (rule != "sum") continue;
    std::ranges::replace(wanted.values, -1, 0);
    EXPECT_EQ(ledger("sent"), sum_of(source));
    EXPECT_NEAR(ledger("outside"), sum_of(source) - sum_of(wanted), 1e-6);
    EXPECT_EQ(ledger("arrived"), ledger("arrived", "alone"));
  }
}

TEST_F(Regridding, KeepsTotalsAndDensitiesAcrossProjections) {
  write("a.tif", Map({1, 70, 80}, [](Index) { return 900; }));
  // The source lies near 113.08 W, 43.41 N. An equal-area cell within it gets its own area, but for
  // UTM's scale of 0.99995.
  for (const double cell : {17, 130, 1100}) {
    run_and_compare_with_one_rank(
        linked("like: a.tif",
               fmt::format("bounds: [-2200, -2200, 2200, 2200], cell: {}, crs: '+proj=laea "
                           "+lat_0=43.414 +lon_0=-113.085 +datum=WGS84'",
                           cell),
               "space: sum", from_map + ", tile: [16, 16]"));
    EXPECT_NEAR(ledger("outside") / ledger("sent"), 0, 1e-11) << cell;
    const Map found = read("last");
    if (cell < 500) {
      EXPECT_NEAR((found[{0, found.shape.row / 2, found.shape.col / 2}]) / (cell * cell), 0.9999,
                  1e-4);
    }
  }
  run_and_compare_with_one_rank(linked("like: a.tif",
                                       "bounds: [-180, -90, 180, 90], cell: 1, crs: EPSG:4326",
                                       "space: sum", from_map));
  EXPECT_NEAR((read("last")[{0, 46, 66}]), 900 * 70 * 80, 1e-4);
}

TEST_F(Regridding, WeighsDegreesByTheirAreaOnTheGlobe) {
  const auto in_degrees = [](const char* cell) {
    return fmt::format("bounds: [0, 0, 60, 60], cell: {}, crs: EPSG:4326", cell);
  };
  run(linked(in_degrees("30"), in_degrees("60"), "space: mean",
             "model: grow.yaml, data: {v: {expression: row}}"));
  EXPECT_NEAR(read("last").values[0], 0.5 / std::sin(M_PI / 3), 1e-14);
  run(linked(in_degrees("60"), in_degrees("30"), "space: sum", "model: grow.yaml, data: {v: 2}"));
  EXPECT_NEAR(read("last").values[2], 0.5 / std::sin(M_PI / 3), 1e-14);
}

TEST_F(Regridding, MapsIndicesBetweenTwoAndThreeDimensions) {
  std::string quadrants;
  for (const char* place : {"0:3, 0:3", "0:3, 3:6", "3:6, 0:3"})
    quadrants += fmt::format("{{to: [0, {0}]}}, {{to: [-1, {0}]}}, ", place);
  run_and_compare_with_one_rank(linked("shape: [3, 3]", "shape: [3, 6, 6]",
                                       "map: [" + quadrants + "]",
                                       "model: grow.yaml, data: {v: {expression: 3 * row + col}}"));
  EXPECT_EQ(
      difference(read("last"), Map({3, 6, 6},
                                   [](Index at) {
                                     return at.layer == 1 || (at.row > 2 && at.col > 2)
                                                ? -1
                                                : static_cast<double>(at.row % 3 * 3 + at.col % 3);
                                   })),
      "");
  run_and_compare_with_one_rank(linked(
      "shape: [3, 6, 6]", "shape: [3, 3]", "space: sum, map: {from: [1, all, all]}",
      "model: grow.yaml, tile: [2, 3, 3], data: {v: {expression: 100 * layer + 6 * row + col}}"));
  EXPECT_EQ(
      difference(read("last"),
                 Map({1, 3, 3},
                     [](Index at) { return static_cast<double>(414 + 48 * at.row + 8 * at.col); })),
      "");
}

TEST_F(Regridding, TakesInflowAndOutflowAtEdges) {
  run(linked("shape: [1]", "shape: [20, 30]", "space: sum, map: {to: [all, 0]}",
             "model: grow.yaml, data: {v: 60}"));
  EXPECT_EQ(difference(read("last"),
                       Map({1, 20, 30}, [](Index at) { return at.col == 0 ? 3 : -1; }), 1e-14),
            "");
  run(linked("shape: [20, 30]", "shape: [1]", "space: sum, map: {from: [-1, all]}",
             "model: grow.yaml, data: {v: {expression: row}}"));
  EXPECT_EQ(read("last").values[0], 19 * 30);
}

TEST_F(Regridding, ReducesToZonesAndSpreadsOverThem) {
  write("a.tif", Map({1, 20, 30}, [](Index at) {
          return at.row == 0 ? no_value : static_cast<double>(at.col);
        }));
  write("zones.tif", Map({1, 20, 30}, [](Index at) { return at.col < 10 ? 0 : 2; }));
  const std::string totals =
      ", record: {totals: [v, {of: v, name: 'top, by zone', space: max, zones: zones.tif}, {of: v, "
      "name: east, cells: [all, -1], value: value > 5}]}";
  run_and_compare_with_one_rank(
      linked("like: a.tif", "shape: [3]", "space: mean, zones: zones.tif", from_map + totals));
  EXPECT_THAT(read("last").values, testing::ElementsAre(4.5, -1, 19.5));
  EXPECT_THAT(read_text(folder / "out/a.totals.csv", 1000),
              testing::StartsWith("time,total,zone,value\n0,v,,8265\n0,\"top, by "
                                  "zone\",0,9\n0,\"top, by zone\",2,29\n0,east,,19\n1,v,,8265\n"));
  run(linked("like: a.tif", "shape: [1]", "space: sum", from_map));
  EXPECT_EQ(read("last").values[0], 8265);

  const std::string holed = "model: keep.yaml, data: {last: a.tif}";
  run(linked("shape: [3]", "like: a.tif", "space: sum, zones: zones.tif",
             "model: grow.yaml, data: {v: 380}", holed));
  EXPECT_EQ(difference(read("last"), Map({1, 20, 30},
                                         [](Index at) {
                                           return at.row == 0 ? no_value : (at.col < 10 ? 2 : 1);
                                         })),
            "");
  EXPECT_EQ(ledger("outside"), 380);
  run(linked("shape: [1]", "like: a.tif", "space: mean", "model: grow.yaml, data: {v: 7}", holed));
  EXPECT_EQ(sum_of(read("last")), 7 * 570);
}

}  // namespace terrane::test
