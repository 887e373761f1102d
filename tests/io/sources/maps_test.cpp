#include <cmath>

#include "core/base/variable.hpp"
#include "io/results/diff.hpp"
#include "io/results/trace_reader.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

using namespace std::string_literals;

class Maps : public Runs {
 protected:
  /// What `data` puts on a grid.
  Map load(const std::string& grid, const std::string& data) const {
    run(scenario_of(grid, "0", "model: diffusion, tile: [7, 9], data: {value: " + data + "}"));
    return read("value");
  }

  static double ramp(Index at) { return static_cast<double>(100 * at.row + at.col); }
  static std::vector<Index> marked(const Map& map) {
    std::vector<Index> cells;
    map.box().for_each([&](Index at) {
      if (map[at] != 0) cells.push_back(at);
    });
    return cells;
  }

  std::string ten_by_ten = "bounds: [330000, 4809700, 330300, 4810000], cell: 30, crs: EPSG:32612";
};

TEST_F(Maps, RowZeroIsNorthWhateverTheFileSays) {
  write("up.tif",
        Map({1, 10, 10},
            [](Index at) {
              return ramp({0, 9 - at.row, at.col});
            }),
        {{330000, 30, 0, 4809700, 0, 30}});
  EXPECT_EQ(difference(load(ten_by_ten, "up.tif"), Map({1, 10, 10}, ramp)), "");
}

TEST_F(Maps, CellsBeyondARasterAreInactive) {
  write("part.tif", Map({1, 10, 10}, ramp), {{330090, 30, 0, 4810060, 0, -30}});
  const Map wanted({1, 10, 10}, [](Index at) {
    return at.row < 8 && at.col >= 3 ? ramp(at + Index{0, 2, -3}) : no_value;
  });
  EXPECT_EQ(difference(load(ten_by_ten, "part.tif"), wanted), "");
}

TEST_F(Maps, CoarseningTakesTheMeanOrTheSum) {
  write("fine.tif", Map({1, 30, 30}, ramp), {{330000, 10, 0, 4810000, 0, -10}});
  const auto middle = [](Index at) { return ramp({0, 3 * at.row + 1, 3 * at.col + 1}); };
  EXPECT_EQ(difference(load(ten_by_ten, "fine.tif"), Map({1, 10, 10}, middle), 1e-9), "");
  EXPECT_EQ(difference(load(ten_by_ten, "{file: fine.tif, resample: sum}"),
                       Map({1, 10, 10}, [&](Index at) { return 9 * middle(at); }), 1e-6),
            "");
}

TEST_F(Maps, ReprojectionPutsAPlaneWhereItsFormulaSays) {
  // Web Mercator has a closed form, so the longitude and latitude of each cell are known.
  write("degrees.tif", Map({1, 200, 200}, [](Index at) { return ramp(at) + 50.5; }),
        {{10, 0.01, 0, 46, 0, -0.01}, "EPSG:4326"});
  const Map wanted({1, 100, 100}, [](Index at) {
    constexpr double radius = 6378137;
    const double longitude =
        (1150000 + 1000 * (static_cast<double>(at.col) + 0.5)) / radius * 180 / M_PI;
    const double latitude =
        std::atan(std::sinh((5700000 - 1000 * (static_cast<double>(at.row) + 0.5)) / radius)) *
        180 / M_PI;
    return 10000 * (46 - latitude) + 100 * (longitude - 10);
  });
  EXPECT_EQ(
      difference(load("bounds: [1150000, 5600000, 1250000, 5700000], cell: 1000, crs: EPSG:3857",
                      "degrees.tif"),
                 wanted, 1),
      "");
}

TEST_F(Maps, AWarpIsTheSameForAnyTilesAndRanks) {
  Dice dice(1);
  write("noise.tif",
        Map({1, 150, 170}, [&](Index) { return dice.chance(0.02) ? no_value : dice.real(); }),
        {{-113, 0.001, 0, 43.5, 0, -0.001}, "EPSG:4326"});
  for (const char* resample : {"bilinear", "mean", "mode"}) {
    const std::string grid = "like: noise.tif, crs: EPSG:32612, cell: 130";
    const std::string data = fmt::format(
        "model: diffusion, data: {{value: {{file: noise.tif, resample: {}}}}}", resample);
    run_alone(scenario_of(grid, "0", data), "alone");
    run(scenario_of(grid, "0", data + ", tile: [45, 37]"));
    EXPECT_EQ(first_difference(folder / "alone", folder / "out"), std::nullopt) << resample;
  }
}

TEST_F(Maps, PointsAndCellsMarkTheCellsThatHoldThem) {
  const Map map = load(
      ten_by_ten, "{points: [[330031, 4809999], [330299, 4809701]], cells: [[4, 2]], value: 2.5}");
  EXPECT_EQ(marked(map), (std::vector<Index>{{0, 0, 1}, {0, 4, 2}, {0, 9, 9}}));
  EXPECT_EQ((map[{0, 4, 2}]), 2.5);
  // The central meridian of zone 12 meets the equator at (500000, 0).
  EXPECT_EQ(marked(load("bounds: [499925, -105, 500225, 195], cell: 30, crs: EPSG:32612",
                        "{points: [[-111, 0]], crs: EPSG:4326}")),
            (std::vector<Index>{{0, 6, 2}}));
}

TEST_F(Maps, APolygonMarksTheCentresInsideIt) {
  write(
      "zone.geojson",
      R"({"type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": "EPSG:32612"}},
    "features": [{"type": "Feature", "properties": {"depth": 4}, "geometry": {"type": "Polygon",
    "coordinates": [[[330000, 4810000], [330290, 4810000], [330000, 4809710], [330000, 4810000]]]}}]})");
  EXPECT_EQ(difference(load(ten_by_ten, "{file: zone.geojson, attribute: depth}"),
                       Map({1, 10, 10}, [](Index at) { return at.row + at.col < 9 ? 4 : 0; })),
            "");
}

TEST_F(Maps, AsciiGridsAreReadAsTheyAreMeant) {
  const std::string grid = "bounds: [0.5, 0, 2.5, 2], cell: 1";
  const std::string head = "ncols 2\nnrows 2\nxllcorner 0.5\nyllcorner 0\ncellsize 1\n";
  const Map wanted({1, 2, 2}, [](Index at) {
    return at == Index{} ? no_value : 1.5 * static_cast<double>(2 * at.row + at.col);
  });
  std::string wide = "\xff\xfe";
  for (const char letter : head + "NA 1.5 3 4.5") wide += {letter, '\0'};
  int count = 0;
  for (const std::string& text :
       {head + "nan 1.5\n3 4.5\n", head + "NODATA_value nan\nNaN 1.5\n3 4.5",
        head + "NODATA -1\n-1 1,5\r\n3,0 4,5\r\n",
        "\xef\xbb\xbf\n" + head + "-1.#IND 0.15D+01 3 4.5", wide}) {
    ++count;
    const std::string name = fmt::format("höhe{}.{}", count, count % 2 == 0 ? "asc" : "txt");
    write(name, text);
    EXPECT_EQ(difference(load(grid, name), wanted), "") << text;
  }
  for (const auto& [values, message] : {std::pair("1 2\n3 x\n", "bad.asc:7: 'x' is not a number"),
                                        {"1 2 3", "cut short"},
                                        {"1 2 3 4 5 6", "has 6 values"}}) {
    write("bad.asc", head + values);
    EXPECT_THAT(error_from([&] { load(grid, "bad.asc"); }), HasSubstr(message));
  }
}

TEST_F(Maps, AWideAsciiGridWithGapsIsReadInBlocksInAnyEncoding) {
  const Map wanted({1, 3, 600},
                   [](Index at) { return at.col % 7 == at.row ? no_value : ramp(at); });
  std::string text = "ncols 600\nnrows 3\nxllcenter 330015\nyllcenter 4809925\ncellsize 30\n";
  for (const double value : wanted.values)
    text += fmt::format("{}{}", value, value > 300 ? '\n' : ' ');
  write("clean.tif", wanted);
  const Map clean = load("like: clean.tif", "clean.tif");
  write("gaps.prj", TraceReader(folder / "out/c.nc").grid().crs);
  for (const auto& [mark, before, after] :
       {std::tuple(""s, 0, 0), {"\xfe\xff"s, 1, 0}, {""s, 0, 1}, {"\xff\xfe\0\0"s, 0, 3}}) {
    std::string bytes = mark;
    for (const char letter : text) bytes.append(before, '\0').append(1, letter).append(after, '\0');
    write("gaps.asc", bytes);
    EXPECT_EQ(difference(load("like: clean.tif", "gaps.asc"), clean), "");
    EXPECT_EQ(difference(load("like: gaps.asc", "clean.tif"), wanted), "");
    EXPECT_THAT(TraceReader(folder / "out/c.nc").grid().crs, HasSubstr("UTM"));
  }
}

TEST_F(Maps, DoubtfulNumbersAndLostPlacesOfALayerGetAWarning) {
  write("p.csv", "x,y,people,other\n330045,4809985,\"1,234\",\"5,678\"\n,,7,\n");
  EXPECT_EQ(load(ten_by_ten, "{file: p.csv, attribute: people}").values[1], 1.234);
  EXPECT_THAT(warnings(), AllOf(HasSubstr("1 feature(s) of 'p.csv' have no place"),
                                HasSubstr("'people' of 'p.csv' holds the likes of 1,234"),
                                testing::Not(HasSubstr("other"))));
}

TEST_F(Maps, TablesAreLayersToo) {
  write("p.csv",
        "Wells\nName;X;Y;Depth\nS\xfc"
        "d;330045,5;4809985;2,5\nlost;;;1\n");
  EXPECT_EQ(difference(load(ten_by_ten, "{file: p.csv, attribute: depth}"),
                       Map({1, 10, 10},
                           [](Index at) {
                             return at == Index{0, 0, 1} ? 2.5 : 0;
                           })),
            "");
  // Its parts overlap, which makes it invalid.
  write("w.csv", "id,wkt\n007,\"MULTIPOLYGON(((0 0,3 0,3 1,0 1,0 0)),((1 0,4 0,4 1,1 1,1 0)))\"\n");
  EXPECT_EQ(load("bounds: [0, 0, 5, 1], cell: 1", "w.csv").values,
            (std::vector<double>{1, 1, 1, 1, 0}));
  write("q.csv", "x,y\n330045,4809985\nabout 330075,4809985\n");
  EXPECT_THAT(error_from([&] { load(ten_by_ten, "q.csv"); }),
              HasSubstr("q.csv:3: cannot read 'about 330075'"));
}

TEST_F(Maps, BandsBecomeLayers) {
  const Map cube({3, 10, 10},
                 [](Index at) { return ramp(at) + 0.25 * static_cast<double>(at.layer); });
  write("cube.tif", cube);
  EXPECT_EQ(difference(load("like: cube.tif, shape: [3, 10, 10]", "cube.tif"), cube), "");
  EXPECT_EQ(difference(load(ten_by_ten, "{file: cube.tif, band: 3}"),
                       Map({1, 10, 10}, [](Index at) { return ramp(at) + 0.5; })),
            "");
}

}  // namespace terrane::test
