#pragma once

// A component's totals: a CSV file with the columns time, total, zone and value.

#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/results/file_mark.hpp"

namespace terrane {

/// On one rank.
class TotalsWriter {
 public:
  /// Goes on from a mark, which `holds` must have found.
  explicit TotalsWriter(std::filesystem::path file, FileMark from = {});

  static bool holds(const std::filesystem::path& file, FileMark wanted);
  FileMark mark() const { return mark_; }

  void add(double seconds, const std::string& total, const std::string& zone, double value);
  void flush();

 private:
  void write(std::string_view text);

  std::filesystem::path file_;
  std::ofstream stream_;
  FileMark mark_;
};

struct TotalSeries {
  std::string total;
  std::string zone;
  std::vector<std::pair<double, double>> points;  ///< Seconds and values.
};

std::vector<TotalSeries> read_totals(const std::filesystem::path& file);

}  // namespace terrane
