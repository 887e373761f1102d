#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "io/export/legend.hpp"
#include "io/results/trace_reader.hpp"

namespace terrane {

/// Maps from one variable of a trace.
struct Excerpt {
  const TraceReader& trace;
  const TraceVariable& variable;
  std::vector<std::size_t> frames;  ///< One for a final value.
  std::vector<std::int64_t> layers;
  /// The ends of a picture's scale; by default those of its values.
  std::vector<double> range{};

  Legend legend_for(std::span<const double> values) const {
    return {variable, range.empty() ? values : range};
  }
};

/// With a band for each frame and layer, and with their units, dates and statistics. The names of
/// classes also go into a side file.
void write_geotiff(const Excerpt& excerpt, const std::filesystem::path& file);
/// Of one frame and layer, with a .prj beside it. The format has no infinity, so that is nodata.
void write_ascii_grid(const Excerpt& excerpt, const std::filesystem::path& file);
/// Of one frame and layer: a PNG with a pixel for each cell, and a world file and a .prj beside it.
void write_image(const Excerpt& excerpt, const std::filesystem::path& file);

}  // namespace terrane
