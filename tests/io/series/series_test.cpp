#include "io/series/series.hpp"

#include "io/text/encoding.hpp"
#include "io/text/text.hpp"
#include "io/text/units.hpp"
#include "io/text/value.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

class SeriesFile : public testing::Test {
 protected:
  ~SeriesFile() override { std::filesystem::remove_all(folder); }

  /// Seconds after the first row, and values.
  std::vector<std::pair<double, double>> read(const std::string& text,
                                              const std::string& units = "",
                                              const std::string& format = "") const {
    write_text(folder / "t.csv", text);
    const Series series = read_series(
        {.where = {}, .file = folder / "t.csv", .column = column, .format = format, .units = units},
        {.name = "wind", .traits = {.units = "m/s", .low = 0}});
    std::vector<std::pair<double, double>> rows;
    for (const auto& [time, value] : series.points)
      rows.emplace_back((time - series.points[0].time) / one_second, value);
    return rows;
  }

  /// The first of these times, as UTC.
  std::string first_of(const std::vector<std::string>& times, const std::string& format = "",
                       const std::string& name = "time") const {
    write_text(folder / "t.csv", fmt::format("{};speed\n{};1\n", name, fmt::join(times, ";1\n")));
    return format_date_time(
        read_series({.where = {}, .file = folder / "t.csv", .column = "speed", .format = format},
                    {.name = "wind"})
            .points[0]
            .time);
  }

  std::string column = "speed";
  std::filesystem::path folder = make_temporary_folder();
};

TEST_F(SeriesFile, TheUsualSpellingsGiveTheSameRows) {
  const std::vector<std::pair<double, double>> rows{{0, 1.5}, {3600, 2.25}};
  for (const char* text :
       {"time,speed\n0,1.5\n3600,2.25\n", "Time; Speed \r\n0;1,5\r\n3600;2,25\r\n",
        "Station S\xfc"
        "d\n\ntime\tspeed\n1 h\t2.25\n0\t1.5\n",
        "date,speed\n2024-02-29 23:30,1.5\n2024-03-01,\n2024-03-01T02:30:00+02:00,\"2.25\"\n,\n"}) {
    EXPECT_EQ(read(text), rows) << text;
  }
}

TEST_F(SeriesFile, DatesHaveManySpellings) {
  for (const char* text :
       {"2024-07-13T14:30Z", "2024/7/13 2:30 PM", "13.07.2024 14:30", "13. 7. 2024, 14:30",
        "7/13/24 2:30:00 pm", "13-Jul-24 14:30", "Sat, 13 Jul 2024 08:30:00 -0600",
        "July 13th, 2024 at 8:30 AM MDT", "13JUL2024:14:30:00", "20240713T1430", "202407131430",
        "2024-07-13 20:00 UTC+5:30", "2024-07-13 16h30 CEST", "2024年7月13日 14:30",
        "2024-07-13 14:30:00.000+00"})
    EXPECT_EQ(first_of({text}), "2024-07-13 14:30:00") << text;
  EXPECT_EQ(first_of({"2024-02-28 24:00"}), "2024-02-29 00:00:00");
  EXPECT_EQ(first_of({"2024-02-28 12:05 AM"}), "2024-02-28 00:05:00");
  EXPECT_EQ(first_of({"45486,6041666667"}, "", "Date"), "2024-07-13 14:30:00");
  EXPECT_EQ(first_of({"1720881000"}, "", "timestamp"), "2024-07-13 14:30:00");
  EXPECT_THAT(error_from([&] { first_of({"45486.5", "45486.75"}); }), HasSubstr("format: excel"));
  for (const char* text : {"2023-02-29", "13/13/2024", "2024-07-13 14:30 IST",
                           "2024-07-13 13:00 PM", "2024-07-13 14:61"})
    EXPECT_THAT(error_from([&] { first_of({text}); }), HasSubstr("t.csv:2: cannot read the time"))
        << text;
}

TEST_F(SeriesFile, TheWholeColumnSettlesDayAndMonth) {
  EXPECT_EQ(first_of({"01/08/2024", "13/08/2024"}), "2024-08-01 00:00:00");
  EXPECT_EQ(first_of({"01/08/2024", "01/13/2024"}), "2024-01-08 00:00:00");
  EXPECT_EQ(first_of({"03/08/2024", "01/08/2024", "02/08/2024"}), "2024-08-01 00:00:00");
  EXPECT_EQ(first_of({"8/1/2024 22:00", "8/1/2024 23:00", "8/2/2024 0:00"}), "2024-08-01 22:00:00");
  EXPECT_EQ(first_of({"1.8.24 20:00", "1.8.24 21:00", "1.8.24 22:00", "2.8.24 1:00"}),
            "2024-08-01 20:00:00");
  const std::vector<std::string> one_day{"01/08/2024 12:00", "01/08/2024 13:00",
                                         "01/08/2024 14:00"};
  for (const std::vector<std::string>& times :
       {one_day, {"01/01/2024", "01/02/2024", "01/03/2024"}})
    EXPECT_THAT(error_from([&] { first_of(times); }),
                AllOf(HasSubstr("fits both"), HasSubstr("format:")));
  EXPECT_EQ(first_of(one_day, "month first"), "2024-01-08 12:00:00");
  EXPECT_EQ(first_of(one_day, "%d/%m/%Y %H:%M"), "2024-08-01 12:00:00");
}

TEST_F(SeriesFile, LoggersAndSpreadsheetsGiveTheSameRows) {
  const std::vector<std::pair<double, double>> rows{{0, 1.5}, {3600, 1234.5}};
  for (const char* text :
       {"Date,Time,Speed\n,,m/s\n2024-07-01,23:30,1.5\n# mast "
        "down\n2024-07-02,00:30,\"1,234.5\"\n\x1a",
        "sep=;\nYear;Month;Day;Hour;Speed\u00a0\n2024;7;1;23;1,5\n2024;7;2;0;1.234,5\n",
        "# time\tspeed\n0:00\t1,5\n1:00\t1\u202f234,5\n"})
    EXPECT_EQ(read(text), rows) << text;
  EXPECT_THAT(error_from([&] { read("time,speed\n0,987\n1,\"1,234\"\n"); }),
              HasSubstr("t.csv:3: the mark in 1,234"));
  EXPECT_THAT(error_from([&] { read("time;speed\n0;987\n1;1.234\n"); }),
              HasSubstr("t.csv:3: the mark in 1.234"));
  column = "wind_speed";
  EXPECT_EQ(read("time,Wind Speed\n0,1.5\n3600,1234.5\n"), rows);
  column = "ВЕТЕР";
  EXPECT_EQ(read("time,\xe2\xe5\xf2\xe5\xf0\n0,1.5\n3600,1234.5\n"), rows);
  column = "風速";
  EXPECT_EQ(read("time,\x95\x97\x91\xac\n0,1.5\n3600,1234.5\n"), rows);
}

TEST(Text, JapaneseIsKnownByItsKana) {
  EXPECT_EQ(plain_text("\x95\x5c\x83\x4b\x83\x58", {}), "表ガス");
  EXPECT_EQ(plain_text("\x93S\xfc"
                       "d\x94",
                       {}),
            "“Süd”");
}

TEST_F(SeriesFile, MessagesCarryNoControlCharacters) {
  EXPECT_THAT(error_from([&] { read("time,speed\n0,\x1b[2J\n"); }), HasSubstr("holds \\x1b[2J,"));
}

TEST_F(SeriesFile, ConvertsUnits) {
  EXPECT_DOUBLE_EQ(read("time,speed\n0,36\n", "km/h")[0].second, 10);
  EXPECT_DOUBLE_EQ(read("time,speed\n0,10\n", "mph")[0].second, 4.4704);
  EXPECT_DOUBLE_EQ((*find_conversion("percent", "degree"))(100), 45);
  EXPECT_FALSE(find_conversion("s/m", "m/s"));
}

TEST_F(SeriesFile, ErrorsNameTheLine) {
  EXPECT_THAT(error_from([&] { read("time,speed\n0,1\n60,-9999\n"); }),
              AllOf(HasSubstr("t.csv:3"), HasSubstr("-9999")));
  EXPECT_THAT(error_from([&] { read("time,speed\n0,1\nnoon,2\n"); }),
              AllOf(HasSubstr("t.csv:3"), HasSubstr("noon")));
  EXPECT_THAT(error_from([&] { read("time,sped\n0,1\n"); }), HasSubstr("'sped'"));
  EXPECT_THAT(error_from([&] { read("time,speed\n0,1\n", "kg"); }),
              HasSubstr("cannot be converted"));
}

/// Made-up tables in the shapes of published ones.
class StationTable : public SeriesFile {
 protected:
  using Texts = std::vector<std::string>;

  /// Each row as "time = value", with a date in UTC or else with hours from the start.
  Texts rows(const std::string& text, const std::string& name = "v", const char* units = "") {
    write_text(folder / "t.csv", text);
    spec.file = folder / "t.csv";
    spec.column = name;
    const Series series = read_series(spec, {.name = "v", .traits = {.units = units}});
    warnings = series.warnings;
    Texts found;
    for (const auto& [time, value] : series.points) {
      found.push_back(fmt::format("{} = {:.6g}",
                                  series.is_dated
                                      ? format_date_time(time).substr(0, 16)
                                      : fmt::format("{:g} h", static_cast<double>(time / 3.6e12L)),
                                  value));
    }
    return found;
  }

  static auto one_says(const auto&... words) {
    return testing::ElementsAre(AllOf(HasSubstr(words)...));
  }

  SeriesSpec spec{};
  Texts warnings;
};

TEST_F(StationTable, ATimeMayBeSpreadOverColumns) {
  const Texts midnight{"2024-07-13 23:00 = 1", "2024-07-14 00:00 = 2", "2024-07-14 01:30 = 3"};
  for (const char* text :
       {"date,time,v\n2024-07-13,2300,1\n2024-07-14,0000,2\n2024-07-14,0130,3\n",
        "date,time,v\n2024-07-13,2300,1\n2024-07-13,2400,2\n2024-07-14,130,3\n",
        "date,time,v\n45486,2300,1\n45487,0,2\n45487,130,3\n",
        "date,hour,v\n20240713,23,1\n20240714,0,2\n20240714,1.5,3\n",
        "date,time,v\n2024-07-13 00:00,23:00,1\n2024-07-14 00:00,0:00,2\n2024-07-14 00:00,1:30,3\n",
        "Year Mth Day Time v\n2024 7 13 2300 1\n2024\t7\t14\t0\t2\n2024  7  14  130  3\n",
        "Year,Day,Hour_Minute,v\n2024,195,2300,1\n2024,195,2400,2\n2024,196,130,3\n",
        "year,yday,hour,minute,v\n2024.0,195.0,23,0,1\n2024.0,196.0,0,0,2\n2024.0,196.0,1,30,3\n",
        "#YY MM DD hh mm v\n#yr mo dy hr mn -\n24 7 14 1 30 3\n24 07 14 00 00 2\n24 7 13 23 0 1\n",
        "id;MESS_DATUM;v\n44;202407132300;1\n44;202407140000;2\n44;202407140130;3\n",
        "time (hours since 2024-07-13),v\n23,1\n24,2\n25.5,3\n",
        "time,v\n1720911600,1\n1720915200,2\n1720920600,3\n"}) {
    EXPECT_EQ(rows(text), midnight) << text;
    EXPECT_EQ(warnings, Texts{}) << text;
  }
  const Texts new_year{"2023-01-01 00:00 = 1", "2024-01-01 00:00 = 2"};
  for (const char* text : {"year,v\n2023,1\n2024,2\n", "year,month,v\n2023,1,1\n2024,Jan,2\n",
                           "date,v\n2023-01,1\n2024-01,2\n", "TIMESTAMP,v\n202301,1\n202401,2\n"})
    EXPECT_EQ(rows(text), new_year) << text;
  for (const char* text : {"date,time,v\n2024-07-13,0100,1\n2024-07-13,0260,2\n",
                           "year,doy,v\n2023,365,1\n2023,366,2\n"})
    EXPECT_THAT(error_from([&] { rows(text); }), HasSubstr("t.csv:3: cannot read the time"));
}

TEST_F(StationTable, TimesWithoutDatesKeepTheirUnitsAndPassMidnight) {
  const Texts night{"23 h = 1", "24 h = 2", "25.5 h = 3"};
  for (const char* text :
       {"time (h),v\n23,1\n24,2\n25.5,3\n", "time,v\nmin,-\n1380,1\n1440,2\n1530,3\n",
        "hour,v\n23,1\n0,2\n1.5,3\n", "time,v\n23:00,1\n00:00,2\n01:30,3\n",
        "time,v\n01:30,3\n00:00,2\n23:00,1\n", "time,v\n2300,1\n0000,2\n0130,3\n",
        "date,time,v\n2024-07-13,82800,1\n2024-07-14,86400,2\n2024-07-14,91800,3\n"}) {
    EXPECT_EQ(rows(text), night) << text;
    EXPECT_EQ(warnings, Texts{}) << text;
  }
  EXPECT_EQ(rows("doy,hour,v\n365,23,1\n1,0,2\n1,1.5,3\n"), night);
  EXPECT_THAT(warnings, one_says("t.csv", "no year"));
  EXPECT_EQ(rows("time,v\n2300,1\n0,2\n130,3\n"), night);
  EXPECT_THAT(warnings, one_says("t.csv", "format: seconds"));
  EXPECT_EQ(rows("time,v\n9:00,2\n8:00,1\n10:00,3\n11:00,4\n"),
            (Texts{"8 h = 1", "9 h = 2", "10 h = 3", "11 h = 4"}));
  EXPECT_THAT(warnings, one_says("t.csv:3", "same day"));
  spec.time = "hour";
  spec.format = "seconds";
  EXPECT_EQ(rows("hour,v\n1800,1\n"), Texts{"0.5 h = 1"});
}

TEST_F(StationTable, AStatedZoneIsHonoured) {
  EXPECT_EQ(rows("# USGS\nsite_no\tdatetime\ttz_cd\tv\n15s\t20d\t6s\t14n\n"
                 "01\t2023-11-05 01:30\tEDT\t1\n01\t2023-11-05 01:30\tEST\t2\n"),
            (Texts{"2023-11-05 05:30 = 1", "2023-11-05 06:30 = 2"}));
  EXPECT_EQ(warnings, Texts{});
  rows("Date/Time (LST),v\n2024-01-01 00:00,1\n");
  EXPECT_THAT(warnings, one_says("t.csv", "LST", "zone:"));
  const std::string titled =
      "latitude,utc_offset_seconds\n4,-18000\n\ntime,v\n2024-01-01T00:00,1\n";
  EXPECT_EQ(rows(titled), Texts{"2024-01-01 05:00 = 1"});
  spec.names_zone = true;
  EXPECT_EQ(rows(titled), Texts{"2024-01-01 00:00 = 1"});
  EXPECT_EQ(warnings, Texts{});
}

TEST_F(StationTable, StatedUnitsAreConverted) {
  for (const char* text :
       {"time,v (km/h)\n0,36\n", "time, v [km/h] at noon\n0,36\n", "time v (km/h)\n0 36\n",
        "time,v (10 m) (km/h)\n0,36\n", "time,v\nTS,km/h\n,Avg\n0,36\n", "time,v\n0,36 km/h\n",
        "time,v,V_Units(mph)\n0,36,kph\n", "time,v,unit\n0,36,km/h\n",
        "v    Wind at 10 Meters (km/h)\ntime,v\n0,36\n",
        "# v : Wind (in 0.1 m/s)\ntime,v\n0,100\n"}) {
    EXPECT_EQ(rows(text, "v", "m/s"), Texts{"0 h = 10"}) << text;
    EXPECT_EQ(warnings, Texts{}) << text;
  }
  EXPECT_EQ(rows("time,v_kmh\n0,36\n", "v_kmh", "m/s"), Texts{"0 h = 10"});
  EXPECT_EQ(rows("#  7  00065  Gage height, feet\ntime\t7_00065\n0\t10\n", "7_00065", "m"),
            Texts{"0 h = 3.048"});
  const std::string stream = "RAWS_UNITS: English\ntime Temp HrlyPcp WindSpd\n0 212 0.5 10\n";
  EXPECT_EQ(rows(stream, "Temp", "degC"), Texts{"0 h = 100"});
  EXPECT_EQ(rows(stream, "HrlyPcp", "mm/h"), Texts{"0 h = 12.7"});
  EXPECT_EQ(rows(stream, "WindSpd", "m/s"), Texts{"0 h = 4.4704"});
  EXPECT_EQ(rows("time,v (kg)\n0,36\n", "v", "m/s"), Texts{"0 h = 36"});
  EXPECT_THAT(warnings, one_says("t.csv", "kg", "units:"));
  EXPECT_EQ(rows("time,TA_F\n0,36\n", "TA_F", "degC"), Texts{"0 h = 36"});
  EXPECT_THAT(warnings, one_says("t.csv", "units:"));
  EXPECT_THAT(error_from([&] { rows("time,v (mph),v (km/h)\n0,1,2\n"); }), HasSubstr("whole name"));
  spec.units = "m/s";
  EXPECT_EQ(rows("time,v (km/h)\n0,36\n", "v", "m/s"), Texts{"0 h = 36"});
}

TEST_F(StationTable, WherePicksRows) {
  const std::string text =
      "hour,station,element,v\n0,007,wind,1\n0,8,wind,2\n0,007,rain,3\n1,007,wind,4\n";
  rows(text);
  EXPECT_THAT(warnings, one_says("t.csv:3", "line 2", "where: {station: 007}"));
  spec.filter = parse_yaml("{station: 7, Element: WIND}", "s.yaml");
  EXPECT_EQ(rows(text), (Texts{"0 h = 1", "1 h = 4"}));
  EXPECT_EQ(warnings, Texts{});
  spec.filter = parse_yaml("{station: A}", "s.yaml");
  EXPECT_EQ(rows("hour,station,v\n0,A,1\n1,a,2\n"), Texts{"0 h = 1"});
  EXPECT_THAT(warnings, one_says("t.csv:3", "both spellings"));
  spec.filter = parse_yaml("{station: 9}", "s.yaml");
  EXPECT_THAT(error_from([&] { rows(text); }), AllOf(HasSubstr("s.yaml:1"), HasSubstr("007, 8")));
  spec.filter = {};
  rows("hour,station,v\n0,A,1\n1,B,2\n");
  EXPECT_THAT(warnings, one_says("t.csv", "A, B", "where:"));
}

TEST_F(StationTable, RowsThatDoNotFitTheHeaderAreNamed) {
  rows("hour,v,w\n0,1,200\n1,2,5,210\n");
  EXPECT_THAT(warnings, one_says("t.csv:3", "4 fields"));
  rows("hour v w\n0 1 200\n1   210\n");
  EXPECT_THAT(warnings, one_says("t.csv:3", "2 fields"));
  EXPECT_EQ(rows("hour,v\n0,1\nhour,v\n1,2\n\nhour,w\n2,3\n"), (Texts{"0 h = 1", "1 h = 2"}));
  EXPECT_THAT(warnings, one_says("t.csv:6", "another table"));
}

TEST_F(StationTable, CodesForMissingValuesAndLongGapsAreNamed) {
  const Texts ends{"0 h = 1", "2 h = 3"};
  for (const std::string code : {"-9999", "-999.0", "M"}) {
    EXPECT_EQ(rows("hour,v\n0,1\n1," + code + "\n2,3\n"), ends);
    EXPECT_THAT(warnings, one_says("t.csv:3", code, "skipped"));
  }
  EXPECT_EQ(rows("The value for missing data: -999\nhour,v\n0,1\n1,-999\n2,3\n"), ends);
  EXPECT_EQ(warnings, Texts{});
  EXPECT_EQ(rows("hour,v\n0,1\n1,999.9\n").back(), "1 h = 999.9");
  EXPECT_THAT(warnings, one_says("t.csv:3", "nodata: 999.9"));
  EXPECT_EQ(rows("hour,v\n0,-1002\n1,-999\n").back(), "1 h = -999");
  EXPECT_EQ(warnings, Texts{});
  rows("hour,v\n0,1\n1,INF\n");
  EXPECT_THAT(warnings, one_says("t.csv:3", "infinity"));
  rows("hour,v\n0,1\n1,2\n2,\n12,3\n");
  EXPECT_THAT(warnings, one_says("t.csv:3", "11 h"));
  rows("hour,v\n0,1\n1,2\n12,3\n");
  EXPECT_EQ(warnings, Texts{});
}

TEST_F(StationTable, PointsOfTheCompassAreBearings) {
  EXPECT_EQ(rows("hour,v\n0,N\n1,nne\n2,VRB\n3,South-West\n4,west northwest\n", "v", "degree"),
            (Texts{"0 h = 0", "1 h = 22.5", "3 h = 225", "4 h = 292.5"}));
  EXPECT_THAT(warnings, one_says("t.csv:4", "VRB"));
  EXPECT_EQ(rows("hour,v\n0,Calm\n", "v", "m/s"), Texts{"0 h = 0"});
  EXPECT_THAT(error_from([&] { rows("hour,v\n0,E\n", "v", "m/s"); }), HasSubstr("t.csv:2"));
  const Node east = scalar_at({}, "v", "easterly");
  EXPECT_EQ(read_value(east, {.traits = {.units = "degree"}}), 90);
  EXPECT_DOUBLE_EQ(read_value(east, {.traits = {.units = "rad"}}), M_PI / 2);
  EXPECT_THROW(read_value(east, {.traits = {.units = "degC"}}), InputError);
}

}  // namespace terrane::test
