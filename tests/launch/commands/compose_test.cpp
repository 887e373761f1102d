#include <gdal_priv.h>
#include <gdal_utils.h>
#include <ogrsf_frmts.h>

#include "io/text/json.hpp"
#include "tests/launch/commands/command.hpp"

namespace terrane::test {

class CommandCompose : public CommandLine {
 protected:
  CommandCompose() { std::filesystem::copy(source_folder() / "models/town", folder); }

  Outcome compose(const std::string& workflow, const std::string& out) const {
    return terrane({"compose", workflow, "-o", out, "--params", "experiment.json"});
  }

  void translate(const std::string& from, const std::string& to, const std::string& options) const {
    GDALAllRegister();
    const GDALDatasetUniquePtr source(GDALDataset::Open((folder / from).c_str(), GDAL_OF_VECTOR));
    GDALDatasetH handle = source.get();
    GDALVectorTranslateOptions* parsed = GDALVectorTranslateOptionsNew(
        CPLStringList(CSLTokenizeString(options.c_str())).List(), nullptr);
    GDALClose(GDALVectorTranslate((folder / to).c_str(), nullptr, 1, &handle, parsed, nullptr));
    GDALVectorTranslateOptionsFree(parsed);
  }

  void replace_in(const std::string& file, const std::string& from, const std::string& to) const {
    std::string text = read_text(folder / file, 1 << 20);
    write_text(folder / file, text.replace(text.find(from), from.size(), to));
  }

  /// A model with one port, whose message has one field.
  static std::string metadata(const std::string& name, const std::string& port,
                              const std::string& rest) {
    return fmt::format(R"({{"identifier": "{0}", "title": "{0}", "created": "2024-01-01",
        "port": {{"type": "{1}put", "name": "{1}", "message": 1}}, {2}}})",
                       name, port, rest);
  }
};

TEST_F(CommandCompose, TheTownRunsTheSameOnAnyRanksAndExportsItsStates) {
  const Outcome composed = compose("workflow.json", "made");
  ASSERT_EQ(composed.status, 0) << composed.errors;
  EXPECT_THAT(composed.out, HasSubstr("48 of emergency_area"));
  for (const int ranks : {1, 2, 5}) {
    const std::string out = std::to_string(ranks);
    ASSERT_EQ(terrane({"run", "made/auto_coupled.json", "--until", "30", "-o", out}, ranks).status,
              0);
    EXPECT_EQ(terrane({"diff", "1", out}).status, 0);
  }
  ASSERT_EQ(terrane({"export", "5", "--to", "geojson", "--features", "made/hospitals.geojson", "-o",
                     "states.geojson"})
                .status,
            0);
  const Node states = read_json(folder / "states.geojson");
  ASSERT_GE(states.at("features").items().size(), 3);
  for (const Node& feature : states.at("features").items()) {
    const auto value = [&](const char* name) { return feature.at("properties").at(name).number(); };
    EXPECT_GT(value("total"), 0);
    EXPECT_EQ(value("total"), value("active") + value("released") + value("rejected"));
    EXPECT_EQ(value("capacity") == 150, value("id") == 2);
  }
  ASSERT_EQ(terrane({"export", "5", "--to", "gpkg", "-o", "states.gpkg"}).status, 0);
  GDALAllRegister();
  const GDALDatasetUniquePtr package(
      GDALDataset::Open((folder / "states.gpkg").c_str(), GDAL_OF_VECTOR));
  EXPECT_EQ(package->GetLayerByName("emergency_areas")->GetFeatureCount(), 48);
}

TEST_F(CommandCompose, TheAuthorsWorkflowGivesTheSameTown) {
  const auto workflow = reference_file("emergency/workflow.json");
  if (!workflow) GTEST_SKIP() << no_reference_data;
  std::filesystem::copy(*workflow, folder / "theirs.json");
  EXPECT_THAT(terrane({"check", "theirs.json"}).errors, HasSubstr("there is no file DA.gpkg"));
  std::filesystem::copy(folder / "census.csv", folder / "DA.csv");
  translate("areas.geojson", "DA.gpkg", "");
  translate("municipalities.geojson", "CSD.gpkg", "");
  translate("facilities.geojson", "ODHF.gpkg", "-t_srs EPSG:3347");
  translate("roads.geojson", "NRN_QC_9_0_GPKG_en.gpkg",
            R"(-nln NRN_QC_9_0_ROADSEG -where "name LIKE 'Avenue%'")");
  translate("roads.geojson", "NRN_ON_13_0_GPKG_en.gpkg",
            R"(-nln NRN_ON_12_1_ROADSEG -where "name NOT LIKE 'Avenue%'")");
  const Outcome theirs = compose("theirs.json", "theirs");
  ASSERT_EQ(theirs.status, 0) << theirs.errors;
  compose("workflow.json", "ours");
  for (const std::string name : {"ours", "theirs"})
    terrane({"run", name + "/auto_coupled.json", "--until", "20", "-o", name + "/run"});
  EXPECT_EQ(terrane({"diff", "ours/run", "theirs/run"}).status, 0);
}

TEST_F(CommandCompose, TheTownInAnotherCrsKeepsNoSlivers) {
  translate("areas.geojson", "areas.gpkg", "-t_srs EPSG:32618");
  replace_in("workflow.json", "areas.geojson", "areas.gpkg");
  const Outcome sieved = compose("workflow.json", "made");
  EXPECT_THAT(sieved.out, HasSubstr("48 of emergency_area"));
  EXPECT_EQ(sieved.errors, "");
  replace_in("workflow.json", "\"MIN_FRACTION\": 0.5", "\"MIN_FRACTION\": null");
  EXPECT_THAT(compose("workflow.json", "made").errors,
              AllOf(HasSubstr("areas.gpkg: feature"), HasSubstr("slivers")));
}

TEST_F(CommandCompose, ABadCellIsReportedByItsOwnRowAfterAJoin) {
  replace_in("census.csv", "0001,759", "0001,-759");
  EXPECT_THAT(compose("workflow.json", "made").errors, HasSubstr("census.csv:3: "));
  replace_in("census.csv", "-759", "75x");
  EXPECT_THAT(compose("workflow.json", "made").errors,
              AllOf(HasSubstr("census.csv:3: "), HasSubstr("'75x' under 'DApop_2016'")));
  replace_in("workflow.json", R"(\"DApop_2016\")", R"(2 * \"DApop_2016\")");
  EXPECT_THAT(compose("workflow.json", "made").errors, HasSubstr("census.csv:3: '75x'"));
}

TEST_F(CommandCompose, ATableOfMembersNamesItsBadRows) {
  write_text(folder / "set.json", R"({"id": "top", "model_type": "top", "couplings": [],
    "components": [{"model_type": "hospital", "source": {"type": "file", "file": "set.csv"}}]})");
  write_text(folder / "set.csv", "id,name,rate,capacity (beds)\na,A,1,5\nb,B,1,2,500\n");
  EXPECT_THAT(terrane({"check", "set.json"}).errors,
              HasSubstr("set.csv:3: warning: this row has 5"));
  write_text(folder / "set.csv", "id,name,rate,capacity\na,A,1,5\nb,B,1,many\n");
  EXPECT_THAT(terrane({"check", "set.json"}).errors,
              AllOf(HasSubstr("set.csv:3: "), HasSubstr("many")));
}

TEST_F(CommandCompose, AParameterIsNeverFollowed) {
  write_text(folder / "experiment.json",
             R"({"area": {"type": "layers", "name": "roads"}, "hospitals": {}})");
  const Outcome outcome = compose("workflow.json", "made");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.errors, HasSubstr("experiment.json:1"));
  EXPECT_FALSE(std::filesystem::exists(folder / "made"));
}

TEST_F(CommandCompose, MetadataShowsAllThatIsWrongWithACouplingAtOnce) {
  const auto covering = [](int west) {
    return fmt::format(R"("spatial_coverage": {{"placename": "Zone {0}", "extent": {{"reference":
        "EPSG:4326", "x_min": {0}, "x max": {1}, "y_min": 0, "y_max": 1}}}})",
                       west, west + 1);
  };
  const auto carrying = [](const char* units) {
    return fmt::format(R"("message_type": {{"identifier": 1, "field": {{"name": "load", "fields":
        [{{"name": "mass", "type": "numerical", "uom": "{}"}}]}}}})",
                       units);
  };
  const auto check = [&](const std::string& taker, const std::string& port) {
    write_text(folder / "a.json",
               metadata("a", "out", R"("time": "days", )" + covering(0) + "," + carrying("kg")));
    write_text(folder / "b.json", metadata("b", "in", taker));
    write_text(folder / "both.json", metadata("both", "in",
                                              fmt::format(R"("time": "days", {},
        "subcomponent": [{{"identifier": "x", "model": "a"}}, {{"identifier": "y", "model": "b"}}],
        "coupling": [{{"from_model": "x", "from_port": "out", "to_model": "y", "to_port": "in"}},
                     {{"from model": "x", "from port": "{}", "to model": "y", "to port": "in"}}])",
                                                          carrying("kg"), port)));
    return terrane({"check", "both.json"});
  };
  EXPECT_EQ(check(R"("time": "hours", )" + covering(0) + "," + carrying("kilogram"), "out").status,
            0);
  const Outcome wrong = check(R"("time": "turns", )" + covering(5) + "," + carrying("t"), "put");
  EXPECT_EQ(wrong.status, 2);
  EXPECT_THAT(wrong.errors, AllOf(HasSubstr("'load.mass' is sent in the units kg"),
                                  HasSubstr("no output port 'put'"), HasSubstr("reconciled"),
                                  HasSubstr("do not overlap")));
  EXPECT_THAT(terrane({"models", "--in", ".", "--place", "5.5,0.5"}).out,
              AllOf(HasSubstr("b.json"), Not(HasSubstr("a.json"))));
}

TEST_F(CommandCompose, TheLibraryIsSearchedAndItsMetadataIsValid) {
  EXPECT_THAT(terrane({"models", "--subject", "HEALTH", "--port", "processor_in"}).out,
              AllOf(HasSubstr("hospital"), Not(HasSubstr("emergency_area"))));
  write_text(folder / "all.json", terrane({"models", "--json"}).out);
  EXPECT_EQ(terrane({"check", "all.json"}).errors, "");
  for (const char* name : {"emergency_area", "hospital", "gdp_cell", "oil_price_generator"}) {
    if (const auto file = reference_file(fmt::format("emergency/metadata/{}.json", name))) {
      EXPECT_EQ(terrane({"check", *file}).status, 0) << name;
    }
  }
}

TEST_F(CommandCompose, ANestedComponentTakesItsInstancesFromALayer) {
  write_text(folder / "nested.json", R"({"id": "top", "model_type": "top", "couplings": [],
    "components": [{"id": "district", "couplings": [], "components": [{"model_type": "hospital",
      "source": {"type": "file", "file": "facilities.geojson", "id": "index"}}]}]})");
  const Outcome outcome = terrane({"run", "nested.json", "--until", "1", "-o", "out"}, 3);
  ASSERT_EQ(outcome.status, 0) << outcome.errors;
  terrane({"export", "out", "--to", "csv", "-o", "events.csv"});
  EXPECT_THAT(read_text(folder / "events.csv", 1 << 20),
              HasSubstr("district.hospital.8,,active,0"));
}

}  // namespace terrane::test
