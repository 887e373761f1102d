#include "tests/comm/spaces/network_runs.hpp"

namespace terrane::test {
namespace {

constexpr const char* pulse_xml = R"(<?xml version="1.0"?>
<model xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="CoupledPDEVS" name="top">
  <modelname>pulse</modelname>
  <modelname>counter</modelname>
  <ic fromModel="pulse" fromPort="beat" toModel="counter" toPort="beat"/>
  <model xsi:type="AtomicPDEVS" name="pulse">
    <outport type="int32">beat</outport>
    <state/><deltaInt/><deltaExt/><deltaCon/>
    <lambda>send(beat, 3)</lambda>
    <timeAdvance>2</timeAdvance>
  </model>
  <submodel xsi:type="AtomicPDEVS" name="counter">
    <inport type="java.lang.Integer">beat</inport>
    <state><substate type="int32" init="1" total="true">sum</substate></state>
    <deltaInt/>
    <deltaExt>
      for m in beat: <!-- each -->
          if m &lt; 5 and <![CDATA[0 < m]]>: sum += m
    </deltaExt>
    <deltaCon/><lambda/>
    <timeAdvance>inf</timeAdvance>
  </submodel>
</model>
)";

std::string edited(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

std::string stylesheet_of(const std::string& rules) {
  return "<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>"
         "<xsl:template match='@*|node()'><xsl:copy><xsl:apply-templates "
         "select='@*|node()'/></xsl:copy></xsl:template>" +
         rules + "</xsl:stylesheet>";
}

}  // namespace

class Exchange : public NetworkRuns {
 protected:
  std::string xml_refusal(const std::string& text, const std::string& stylesheet = "") const {
    write("m.xml", text);
    return error_from([&] {
      run_file({.scenario = "m.xml",
                .until = "10",
                .stylesheet = stylesheet.empty() ? "" : folder / stylesheet});
    });
  }
  void convert(const std::string& from, const std::string& to) const {
    on_root([&] { convert_command({folder / from, folder / to}); });
  }
};

TEST_F(Exchange, XmlRunsAsWindowsSavesItToo) {
  std::string wide = "\xFF\xFE";
  for (const char letter : edited(pulse_xml, "?>", " encoding=\"UTF-16\"?>"))
    wide += letter == '\n' ? std::string("\r\0\n\0", 4) : std::string{letter, '\0'};
  for (const std::string& text : {std::string(pulse_xml), wide}) {
    EXPECT_EQ(xml_refusal(text), "");
    EXPECT_EQ(total("sum", "top"), 16);
  }
}

TEST_F(Exchange, XmlMistakesHaveTheirLines) {
  const std::vector<std::array<std::string, 3>> cases{
      {"<state/>", "<state>", "m.xml:11: this is not valid XML"},
      {"<state/>", "", "m.xml:8: this does not fit the schema"},
      {" xsi:type=\"AtomicPDEVS\"", "", "m.xml:6: this does not fit the schema"},
      {"sum += m", "sun += m", "m.xml:18:46:"},
      {"init=\"1\"", "init=\"1 + one\"", "m.xml:14:45:"},
      {"toModel=\"counter\"", "toModel=\"conter\"",
       "m.xml:5: there is no model 'conter' in 'top' to couple; did you mean 'counter'?"},
      {"toModel=\"counter\"", "toModel=\"this\"", "m.xml:5: an eic starts at"},
      {"<modelname>pulse</modelname>", "",
       "m.xml:6: 'top' has no modelname for its submodel 'pulse'"},
      {"<modelname>pulse", "<modelname>pulsar", "m.xml:3: 'top' has no submodel 'pulsar'"},
      {"java.lang.Integer", "int64", "m.xml:5: pulse.beat sends int32"},
      {"<timeAdvance>2", "<timeAdvance>", "m.xml:10: 'pulse' needs a time advance"},
      {"?>", "?><!DOCTYPE model [<!ENTITY e SYSTEM \"other.txt\">]>",
       "m.xml:1: this is not valid XML: entities are turned off"}};
  for (const auto& [from, to, message] : cases)
    EXPECT_THAT(xml_refusal(edited(pulse_xml, from, to)), HasSubstr(message));
  EXPECT_THAT(xml_refusal(""), HasSubstr("not valid XML"));
}

TEST_F(Exchange, AStylesheetTranslatesButReadsNoOtherFile) {
  const std::string dialect =
      edited(pulse_xml, "<timeAdvance>2</timeAdvance>", "<every seconds=\"5\"/>");
  write(
      "s.xsl",
      stylesheet_of(
          R"(<xsl:template match="every"><timeAdvance><xsl:value-of select="@seconds"/></timeAdvance></xsl:template>)"));
  EXPECT_EQ(xml_refusal(dialect, "s.xsl"), "");
  EXPECT_EQ(total("sum", "top"), 7);
  write("other.xml", "<timeAdvance>5</timeAdvance>");
  write(
      "s.xsl",
      stylesheet_of(fmt::format(
          R"x(<xsl:template match="every"><xsl:copy-of select="document('{}')"/></xsl:template>)x",
          (folder / "other.xml").string())));
  EXPECT_THAT(xml_refusal(dialect, "s.xsl"),
              AllOf(HasSubstr("s.xsl: it failed"), HasSubstr("refused")));
  write("s.xsl", "<nothing/>");
  EXPECT_THAT(xml_refusal(dialect, "s.xsl"), HasSubstr("not a usable XSLT"));
}

TEST_F(Exchange, FunctionsInCppNeedConsent) {
  std::string text = edited(pulse_xml, "name=\"counter\"", "name=\"counter\" language=\"cpp\"");
  text.replace(text.find("for m in"), text.find("</deltaExt>") - text.find("for m in"),
               "for (const int m : beat) sum *= m;");
  EXPECT_THAT(xml_refusal(text), HasSubstr("m.xml:12: 'counter' is written in C++"));
  backend = "native";
  run_file({.scenario = "m.xml", .until = "10", .allows_native_code = true});
  EXPECT_EQ(total("sum", "top"), 243);
}

TEST_F(Exchange, EveryFormKeepsAllOfAModel) {
  const std::string example = read_text(source_folder() / "models/hospital/example.yaml", 1 << 20);
  write("town.yaml", edited(example, "rate: 4", "name: '<\"a\" & 1e3>', rate: 4"));
  write("made_up_areas.csv",
        read_text(source_folder() / "models/hospital/made_up_areas.csv", 1 << 20));
  write("forest.xml", read_text(source_folder() / "models/forest_grid/forest.xml", 1 << 20));
  on_root([&] { std::filesystem::create_directory(folder / "far"); });
  for (const char* source : {"town.yaml", "forest.xml"}) {
    convert(source, "first.xml");
    convert("first.xml", "far/b.json");
    convert("far/b.json", "far/c.yaml");
    convert("far/c.yaml", "last.xml");
    EXPECT_EQ(lines_of(folder / "last.xml"), lines_of(folder / "first.xml"));
    run_file({.scenario = "first.xml", .until = "100.5 d"}, "first");
    for (const char* other : {"far/b.json", "far/c.yaml"}) {
      run_file({.scenario = other, .until = "100.5 d"});
      EXPECT_EQ(first_difference(folder / "first", folder / "out"), std::nullopt) << other;
    }
  }
}

TEST_F(Exchange, BothJsonFormsGiveALogWorkedOutByHand) {
  write("paper.json", R"({"id": "town", "model_type": "gis", "components": [
    {"model_type": "emergency_area", "source": {"type": "direct", "data": [{"id": "a1", "population": 900, "draws": [3]}]}},
    {"model_type": "hospital", "source": {"type": "direct", "data": [{"id": "h1", "name": "N", "rate": 1, "capacity": "2"}]}}],
    "couplings": [
    {"from_model": "emergency_area", "from_port": "out_1", "to_model": "hospital", "to_port": "processor_in", "links": [["a1", "h1"]]},
    {"from_model": "hospital", "from_port": "processor_out", "to_model": "emergency_area", "to_port": "rejected_1", "links": [["h1", "a1"]]}]})");
  write("2023.json", R"({"instances": [
    {"id": "A", "type": "71b7ac8b-b30b-4e67-b306-2332e27995d0", "properties": ["cadmium_id", "dauid", "dapop_2016", "draws"], "models": [["7", "a1", 900, [3]]]},
    {"id": "H", "type": "89b31233-5f69-4bed-9aa4-3d0051fdfab8", "properties": ["cadmium_id", "index", "facility_name", "rate", "capacity"], "models": [["8", "h1", "N", 1, 2]]}],
    "couplings": [
    {"from_model": "A", "from_port": "out_1", "to_model": "H", "to_port": "processor_in", "couplings": [["7", "8"]]},
    {"from_model": "H", "from_port": "processor_out", "to_model": "A", "to_port": "rejected_1", "couplings": [["8", "7"]]}]})");
  for (const char* form : {"paper.json", "2023.json"}) {
    run_file({.scenario = form, .until = "1"});
    on_root([&] {
      export_command({.folder = folder / "out", .format = "devs-log", .target = folder / "log"});
    });
    EXPECT_EQ(fmt::format("{}", fmt::join(lines_of(folder / "log/messages.log"), " ")),
              "0 1;0 2;0,0,0,0 0 1,1;a1,1,3 1;0 2;2,3,0,1 0 1;0 2,1;a1,1,1 2;2,3,0,1 0 1,2;a1,2,1 "
              "1;0 1 1;0 2;2,3,0,1");
    EXPECT_THAT(lines_of(folder / "log/structure.json").front(),
                HasSubstr(R"("couplings":[[1,1,2,0],[2,1,1,0]])"));
  }
  write("bad.json",
        edited(read_text(folder / "paper.json", 1 << 20), R"(["h1", "a1"])", R"(["h1", "a2"])"));
  EXPECT_THAT(error_from([&] { run_file({.scenario = "bad.json", .until = "1"}); }),
              HasSubstr("bad.json:6: 'emergency_area' has no member 'a2'"));
  write("bad.json", "{\"components\": [\n{},\n]}");
  EXPECT_THAT(error_from([&] { run_file({.scenario = "bad.json", .until = "1"}); }),
              HasSubstr("bad.json:3: this is not valid JSON"));
  EXPECT_THAT(error_from([&] { run_file({.scenario = "paper.json"}); }), HasSubstr("--until"));
}

}  // namespace terrane::test
