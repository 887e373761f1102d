// Each task of a workflow, on geometry whose answer is known.

#include "io/workflow/workflow.hpp"

#include <ogr_api.h>
#include <ogr_geometry.h>

#include <cmath>
#include <numbers>

#include "io/gis/gdal.hpp"
#include "io/sources/map_source.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"
#include "io/vector/geometry.hpp"
#include "io/workflow/expression.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::IsEmpty;
using Texts = std::vector<std::string>;

class Tasks : public testing::Test {
 protected:
  /// A layer whose fields are `id` and `kind`, from rows of the two and a WKT.
  static std::shared_ptr<gis::Layer> layer(const std::vector<std::array<std::string, 3>>& rows,
                                           const std::string& crs = "") {
    auto made = std::make_shared<gis::Layer>(
        gis::Layer{{{"id", gis::FieldType::text}, {"kind", gis::FieldType::text}}, {}, crs});
    for (const auto& [id, kind, wkt] : rows) {
      OGRGeometry* geometry = nullptr;
      OGRGeometryFactory::createFromWkt(wkt.c_str(), nullptr, &geometry);
      made->features.push_back({{id, kind}, gis::owned(geometry)});
    }
    return made;
  }

  static std::string box(int west, int south, int east, int north) {
    return fmt::format("POLYGON(({0} {1},{2} {1},{2} {3},{0} {3},{0} {1}))", west, south, east,
                       north);
  }

  void run(const std::string& task, const std::string& values = "") {
    for (const Node& value : parse_yaml("{" + values + "}", "task").children)
      given.values[value.key] = value;
    given.warn = [&](const std::string& what) { warnings += what; };
    result = gis::find_task(task)->run(given);
    given.values.clear();
  }

  Texts texts(const std::string& field) const {
    Texts values;
    for (const gis::Feature& feature : result.features)
      values.push_back(gis::text_of(feature.values[result.field(field, {})]));
    return values;
  }

  std::vector<double> numbers(const std::string& field) const {
    std::vector<double> values;
    for (const std::string& text : texts(field)) values.push_back(std::stod(text));
    return values;
  }

  std::vector<double> areas() const {
    std::vector<double> values;
    for (const gis::Feature& feature : result.features)
      values.push_back(OGR_G_Area(const_cast<OGRGeometry*>(feature.geometry.get())));
    return values;
  }

  void route(std::shared_ptr<gis::Layer> roads, std::shared_ptr<gis::Layer> stops,
             const std::string& values = "") {
    given.layers = {{"INPUT", {std::move(roads)}}, {"FROM_POINT_LAYER", {stops}}};
    given.layers["TO_POINT_LAYER"] = {std::move(stops)};
    run("qneat3:OdMatrixFromLayersAsTable", "FROM_ID_FIELD: id, TO_ID_FIELD: id, " + values);
  }

  gis::Given given{{"task"},
                   {},
                   {{"INPUT",
                     {layer({{"a", "low", box(0, 0, 10, 10)},
                             {"b", "low", box(10, 0, 20, 10)},
                             {"c", "high", box(20, 10, 30, 30)}})}}}};
  gis::Layer result;
  std::string warnings;
};

TEST_F(Tasks, ExpressionsReadAsSql) {
  const gis::Layer table{{{"n", gis::FieldType::whole},
                          {"my name", gis::FieldType::text},
                          {"gap", gis::FieldType::real}},
                         {{{std::int64_t{7}, "O'Hara", gis::Attribute{}}}}};
  const auto value_of = [&](const std::string& code) {
    return gis::text_of(
        gis::compile_expression(scalar_at({}, "EXPRESSION", code), &table)(table.features[0]));
  };
  for (const auto& [code, value] : std::map<std::string, std::string>{
           {"1 + n * 2 - 3", "12"},
           {"n / 2", "3.5"},
           {"n IN (1, '7')", "1"},
           {"n NOT IN (1, 2) AND NOT n > 7", "1"},
           {R"("my name" || '-' || n)", "O'Hara-7"},
           {R"("my name" = 'O''Hara')", "1"},
           {R"("my name" LIKE 'O_H%')", "1"},
           {"gap = 1", ""},
           {"gap = 1 OR n = 7", "1"},
           {"gap = 1 AND n = 8", "0"},
           {"gap IS NULL", "1"},
           {"n / 0", ""},
           {"CASE WHEN n BETWEEN 1 AND 5 THEN 'few' ELSE 'many' END", "many"},
           {"coalesce(gap, round(2.46, 1))", "2.5"}})
    EXPECT_EQ(value_of(code), value) << code;
  for (const std::string& code :
       Texts{"n IN (SELECT n FROM other)", "1; DROP TABLE a", "file_size('x')", "(1", "'open",
             "missing = 1", std::string(100'000, '(')})
    EXPECT_THROW(value_of(code), InputError) << code.substr(0, 40);
}

TEST_F(Tasks, ChangeAttributes) {
  run("native:extractbyexpression", "EXPRESSION: \"kind = 'low'\"");
  EXPECT_THAT(texts("id"), ElementsAre("a", "b"));
  run("native:deletecolumn", "COLUMN: [ID, absent]");
  EXPECT_EQ(result.fields.size(), 1);
  EXPECT_THAT(texts("kind"), ElementsAre("low", "low", "high"));
  run("native:refactorfields", "FIELDS_MAPPING: [{name: n, expression: length(kind), type: 2}]");
  EXPECT_THAT(numbers("n"), ElementsAre(3, 3, 4));
  EXPECT_THAT(error_from([&] {
                run("native:refactorfields",
                    R"(FIELDS_MAPPING: [{name: n, expression: "'1,234'", type: 2}])");
              }),
              HasSubstr("thousands or decimals"));
  run("native:fieldcalculator", "FIELD_NAME: half, FORMULA: $area / 8");
  EXPECT_THAT(numbers("half"), ElementsAre(12.5, 12.5, 25));
  run("custom:update", "ID_FIELD: id, UPDATES: {b: {kind: new}, z: {kind: none}}");
  EXPECT_THAT(texts("kind"), ElementsAre("low", "new", "high"));
  EXPECT_THAT(warnings, HasSubstr("no feature 'z'"));
}

TEST_F(Tasks, JoinATable) {
  given.layers["INPUT_2"] = {layer({{"c", "1", ""}, {"a", "2", ""}, {"a", "3", ""}})};
  const std::string fields = "FIELD: id, FIELD_2: id, PREFIX: t_, ";
  run("native:joinattributestable", fields);
  EXPECT_THAT(texts("t_kind"), ElementsAre("2", "", "1"));
  run("native:joinattributestable", fields + "METHOD: 0, DISCARD_NONMATCHING: true");
  EXPECT_THAT(texts("t_kind"), ElementsAre("2", "3", "1"));
}

TEST_F(Tasks, Overlay) {
  given.layers["OVERLAY"] = given.layers["INTERSECT"] = given.layers["JOIN"] = {
      layer({{"x", "", box(-5, -5, 12, 10)}, {"y", "", box(12, 5, 20, 20)}})};
  run("native:dissolve");
  EXPECT_THAT(areas(), ElementsAre(400));
  run("native:dissolve", "FIELD: kind");
  EXPECT_THAT(areas(), ElementsAre(200, 200));
  run("native:clip");
  EXPECT_THAT(areas(), ElementsAre(100, 60));
  run("native:intersection");
  EXPECT_THAT(areas(), ElementsAre(100, 20, 40));
  EXPECT_THAT(texts("id_2"), ElementsAre("x", "x", "y"));
  run("native:extractbylocation", "PREDICATE: [6]");
  EXPECT_THAT(texts("id"), ElementsAre("a"));
  run("native:extractbylocation", "PREDICATE: [4]");
  EXPECT_THAT(texts("id"), ElementsAre("c"));
  run("native:joinattributesbylocation", "METHOD: 2");
  EXPECT_THAT(texts("id_2"), ElementsAre("x", "y", "y"));
  run("native:centroids");
  EXPECT_EQ(result.features[2].geometry->exportToWkt(), "POINT (25 20)");
  run("custom:adjacency", "ID_FIELD: id");
  EXPECT_THAT(numbers("length"), ElementsAre(10, 10));
  run("custom:adjacency", "ID_FIELD: id, CORNERS: true");
  EXPECT_THAT(texts("destination_id"), ElementsAre("b", "a", "c", "b"));
}

TEST_F(Tasks, SliversAreReportedOrDropped) {
  given.layers["INPUT"] = {
      layer({{"in", "", box(0, 0, 1000, 10)}, {"out", "", box(1000, 0, 2000, 10)}})};
  given.layers["OVERLAY"] = {layer({{"x", "", box(0, 0, 1001, 10)}})};
  for (const char* task : {"native:clip", "native:intersection"}) {
    warnings.clear();
    run(task, "MIN_FRACTION: 0.5");
    EXPECT_THAT(areas(), ElementsAre(10'000));
    EXPECT_EQ(warnings, "");
    run(task);
    EXPECT_THAT(areas(), ElementsAre(10'000, 10));
    EXPECT_THAT(warnings, AllOf(HasSubstr("1 polygon(s)"), HasSubstr("MIN_FRACTION")));
  }
  warnings.clear();
  given.layers["OVERLAY"] = {layer({{"small", "", box(1, 1, 2, 2)}})};
  run("native:clip");
  EXPECT_THAT(areas(), ElementsAre(1));
  EXPECT_EQ(warnings, "");
}

TEST_F(Tasks, LayersMeetAcrossCrssAndDistancesAreMetres) {
  // Zone 31 has its false easting on 3 degrees east. A degree of the equator is 111,319.49 m.
  const auto degrees = layer({{"p", "", "POINT(3 0)"}}, "EPSG:4326");
  const auto metres = layer({{"q", "", "POINT(500000 0)"}}, "EPSG:32631");
  given.layers = {{"INPUT", {degrees}}, {"LAYERS", {metres, degrees}}};
  run("native:reprojectlayer", "TARGET_CRS: '32631'");
  EXPECT_NEAR(result.features[0].geometry->toPoint()->getX(), 500'000, 1e-6);
  run("native:mergevectorlayers");
  EXPECT_NEAR(result.features[0].geometry->Distance(result.features[1].geometry.get()), 0, 1e-6);
  run("native:buffer", "DISTANCE: 1113.1949");
  EXPECT_NEAR(gis::envelope_of(result).MaxX, 3.01, 1e-7);
  given.layers["INPUT_2"] = {
      layer({{"far", "", "POINT(4 0)"}, {"near", "", "POINT(2.9 0)"}, {"next", "", "POINT(3.2 0)"}},
            "EPSG:4326")};
  run("native:joinbynearest", "NEIGHBORS: 2");
  EXPECT_THAT(texts("id_2"), ElementsAre("near", "next"));
  EXPECT_THAT(numbers("distance"),
              ElementsAre(DoubleNear(11'131.949, 0.01), DoubleNear(22'263.898, 0.01)));
}

TEST_F(Tasks, ZonalStatisticsLeaveOutNodata) {
  const std::filesystem::path folder = make_temporary_folder();
  given.raster = folder / "a.tif";
  write_raster(
      given.raster,
      Map({1, 6, 6},
          [](Index at) { return at.row == 5 && at.col == 0 ? NAN : 10 * at.row + at.col; }),
      {{0, 5, 0, 30, 0, -5}});
  run("native:zonalstatisticsfb", "STATISTICS: [0, 1, 2, 6]");
  EXPECT_THAT(numbers("_count"), ElementsAre(3, 4, 8));
  EXPECT_THAT(numbers("_sum"), ElementsAre(132, 190, 156));
  EXPECT_THAT(numbers("_max"), ElementsAre(51, 53, 35));
  std::filesystem::remove_all(folder);
}

TEST_F(Tasks, RoadsHonourDirectionsAndSpeeds) {
  const auto stops = layer({{"p", "", "POINT(10 -3)"}, {"q", "", "POINT(90 -4)"}});
  const auto ring = [](const char* south, const char* north) {
    return layer(
        {{"1", south, "LINESTRING(0 0,100 0)"}, {"2", north, "LINESTRING(100 0,100 50,0 50,0 0)"}});
  };
  route(ring("", ""), stops);
  EXPECT_THAT(numbers("total_cost"), ElementsAre(6, 87, 87, 8));
  route(ring("F", ""), stops, "DIRECTION_FIELD: kind, VALUE_FORWARD: F");
  EXPECT_THAT(numbers("network_cost"), ElementsAre(0, 80, DoubleNear(220, 1e-9), 0));
  // 1 m/s in the south and 10 m/s around it.
  route(ring("3.6", "36"), stops, "STRATEGY: 1, SPEED_FIELD: kind");
  EXPECT_NEAR(numbers("network_cost")[1], 10 + 20 + 10, 1e-9);
  EXPECT_THAT(warnings, IsEmpty());

  given.layers = {{"INPUT", {stops}}, {"OD", {std::make_shared<gis::Layer>(result)}}};
  run("custom:closest", "SOURCE_FIELD: id, LINK_FIELD: to, N: 2");
  EXPECT_THAT(texts("to_2"), ElementsAre("q", "p"));
  EXPECT_TRUE(stops->find("to_1"));
  EXPECT_THROW(run("custom:closest", "SOURCE_FIELD: id, LINK_FIELD: to, N: 3"), InputError);
}

TEST_F(Tasks, ARoadThatCrossesWithoutAVertexIsCutOff) {
  route(layer({{"1", "", "LINESTRING(0 0,40 0,100 0)"}, {"2", "", "LINESTRING(50 -20,50 20)"}}),
        layer({{"p", "", "POINT(0 0)"}, {"q", "", "POINT(51 20)"}}));
  EXPECT_NEAR(numbers("total_cost")[1], 51 + 20, 1e-9);
  EXPECT_THAT(warnings, AllOf(HasSubstr("2 of 4 pairs"), HasSubstr("largest connected part")));
}

/// Tables of places on a grid of one row of four cells, each a degree wide.
class PlacesOnAGrid : public testing::Test {
 protected:
  ~PlacesOnAGrid() override { std::filesystem::remove_all(spec.file.parent_path()); }

  /// With 0 for a cell that is not marked.
  std::vector<double> marks(const std::string& table, double west) {
    write_text(spec.file, table);
    const OGRSpatialReference degrees = parse_crs("EPSG:4326");
    Grid grid;
    grid.shape = {1, 1, 4};
    grid.west = west;
    grid.north = grid.cell_width = grid.cell_height = 1;
    grid.crs = wkt_of(&degrees);
    const auto source = open_map(spec, {.name = "v", .traits = {.units = "m/s"}}, grid);
    warnings = source->warnings;
    std::vector<double> values(4);
    source->read(grid.box(), values);
    std::ranges::replace_if(
        values, [](double value) { return std::isnan(value); }, 0);
    return values;
  }

  MapFileSpec spec{{}, make_temporary_folder() / "p.csv"};
  Texts warnings;
};

TEST_F(PlacesOnAGrid, LongitudesMayBeATurnApart) {
  EXPECT_THAT(marks("lon,lat\n358.5,0.5\n1.5,0.5\n", -2), ElementsAre(1, 0, 0, 1));
  EXPECT_THAT(marks("Longitude (x),Latitude (y)\n178.5,0.5\n-179.5,0.5\n", 178),
              ElementsAre(1, 0, 1, 0));
  EXPECT_THAT(warnings, IsEmpty());
  const auto band = [](int from, int to) {
    return fmt::format("id;wkt\n1;POLYGON(({0} 0,{1} 0,{1} 1,{0} 1,{0} 0))\n", from, to);
  };
  EXPECT_THAT(marks(band(179, -179), 178), ElementsAre(0, 1, 1, 0));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("short way")));
  EXPECT_THAT(marks(band(-180, 180), 178), ElementsAre(1, 1, 1, 1));
  EXPECT_THAT(marks(band(-100, 100), -2), ElementsAre(1, 1, 1, 1));
}

TEST_F(PlacesOnAGrid, ThoseOutsideAreCounted) {
  EXPECT_THAT(marks("lon,lat\n10.5,0.5\n0.5,11.5\n50,50\n", 10), ElementsAre(1, 0, 0, 0));
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("p.csv:3: warning: 2 of 3"),
                                          HasSubstr("1 would lie on it with x and y swapped"))));
  EXPECT_THAT(error_from([&] { marks("lon,lat\n0.5,11.5\n", 10); }), HasSubstr("swapped"));
}

TEST_F(PlacesOnAGrid, TheScenarioMayNameTheCrs) {
  // The middle of UTM zone 31 is 3 degrees east, and a degree of latitude is about 111 km.
  spec.crs = "EPSG:32631";
  EXPECT_THAT(marks("x,y\n555000,55000\n1e30,0\n", 2), ElementsAre(0, 1, 0, 0));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("1 cannot be transformed")));
}

TEST_F(PlacesOnAGrid, AttributesHaveUnitsAndRows) {
  spec.attribute = "wind";
  for (const char* table :
       {"lon,lat,wind (km/h)\n0.5,0.5,36\n", "lon,lat,wind\ndeg,deg,km/h\n0.5,0.5,36\n"})
    EXPECT_THAT(marks(table, 0), ElementsAre(DoubleNear(10, 1e-9), 0, 0, 0));
  EXPECT_THAT(marks("lon,lat,wind\n0.5,0.5,3\n1.5,0.5,\n", 0), ElementsAre(3, 0, 0, 0));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("p.csv:3: warning: 1 feature(s)")));
  EXPECT_THAT(error_from([&] { marks("lon,lat,wind\n0.5,0.5,3\n1.5,0.5,3x\n", 0); }),
              HasSubstr("p.csv:3: column 'wind' holds 3x"));
}

}  // namespace terrane::test
