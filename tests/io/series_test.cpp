#include "io/series.hpp"

#include "io/encoding.hpp"
#include "io/text.hpp"
#include "io/units.hpp"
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

}  // namespace terrane::test
