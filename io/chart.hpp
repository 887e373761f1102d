#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace terrane {

struct ChartLine {
  std::string label;
  std::vector<std::pair<double, double>> points;  ///< Seconds and values.
};

/// Draws values against time as a PNG.
void write_chart(const std::string& title, const std::vector<ChartLine>& lines,
                 const std::filesystem::path& file);

}  // namespace terrane
