#pragma once

#include <filesystem>
#include <optional>

#include "io/export/raster_export.hpp"
#include "io/scenario/scenario.hpp"

namespace terrane {

/// Draws one frame and layer as a PNG, with contours, a legend and a scale bar, over the hillshade
/// of `terrain` if there is one.
void write_picture(const Excerpt& excerpt, const std::optional<MapFileSpec>& terrain,
                   const std::filesystem::path& file);

/// The same for each frame, on one scale and without contours, as a GIF.
void write_animation(const Excerpt& excerpt, const std::optional<MapFileSpec>& terrain,
                     const std::filesystem::path& file);

}  // namespace terrane
