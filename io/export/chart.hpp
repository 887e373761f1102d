#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace terrane {

struct ChartLine {
  std::string label;
  std::vector<std::pair<double, double>> points;
  bool has_dots = false;
};

/// What the first of a point counts.
enum class Across : std::uint8_t { seconds, ranks };

/// Draws a PNG.
void write_chart(const std::string& title, const std::vector<ChartLine>& lines,
                 const std::filesystem::path& file, Across kind = Across::seconds);

}  // namespace terrane
