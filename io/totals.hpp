#pragma once

// A component's totals: a CSV file with the columns time, total, zone and value.

#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace terrane {

/// On one rank.
class TotalsWriter {
 public:
  explicit TotalsWriter(std::filesystem::path file);

  void add(double seconds, const std::string& total, const std::string& zone, double value);
  void flush();

 private:
  std::filesystem::path file_;
  std::ofstream stream_;
};

struct TotalSeries {
  std::string total;
  std::string zone;
  std::vector<std::pair<double, double>> points;  ///< Seconds and values.
};

std::vector<TotalSeries> read_totals(const std::filesystem::path& file);

}  // namespace terrane
