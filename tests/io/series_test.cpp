#include "io/series.hpp"

#include "io/text.hpp"
#include "io/units.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

class SeriesFile : public testing::Test {
 protected:
  ~SeriesFile() override { std::filesystem::remove_all(folder); }

  /// Seconds after the first row, and values.
  std::vector<std::pair<double, double>> read(const std::string& text,
                                              const std::string& units = "") const {
    write_text(folder / "t.csv", text);
    const Series series =
        read_series({.where = {}, .file = folder / "t.csv", .column = "speed", .units = units},
                    {.name = "wind", .traits = {.units = "m/s", .low = 0}});
    std::vector<std::pair<double, double>> rows;
    for (const auto& [time, value] : series.points)
      rows.emplace_back((time - series.points[0].time) / one_second, value);
    return rows;
  }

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
