#include "io/export/map_exporter.hpp"

#include <fmt/format.h>

#include <numeric>

#include "io/export/raster_export.hpp"
#include "io/results/results_folder.hpp"

namespace terrane {

MapExporter::MapExporter(const std::filesystem::path& results, const std::string& component,
                         std::vector<MapFormat> formats)
    : trace_(trace_path(results, component)),
      folder_(maps_path(results, component)),
      formats_(std::move(formats)) {}

void MapExporter::write(bool framed) const {
  const TraceReader trace(trace_);
  const std::size_t frame = trace.times().size() - 1;
  std::vector<std::int64_t> layers(trace.grid().shape.layer);
  std::iota(layers.begin(), layers.end(), 0);
  std::filesystem::create_directories(folder_);
  for (const TraceVariable& variable : trace.variables()) {
    if (variable.framed != framed) continue;
    const std::string stem =
        folder_ / (framed ? fmt::format("{}_{:05}", variable.name, frame) : variable.name);
    for (const MapFormat format : formats_) {
      if (format == MapFormat::geotiff) {
        write_geotiff({trace, variable, {frame}, layers}, stem + ".tif");
        continue;
      }
      for (const std::int64_t layer : layers) {
        const Excerpt excerpt{trace, variable, {frame}, {layer}};
        const std::string name = layers.size() > 1 ? fmt::format("{}_layer{}", stem, layer) : stem;
        format == MapFormat::asc ? write_ascii_grid(excerpt, name + ".asc")
                                 : write_image(excerpt, name + ".png");
      }
    }
  }
}

}  // namespace terrane
