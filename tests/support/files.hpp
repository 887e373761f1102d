#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/base/grid.hpp"

namespace terrane::test {

/// Values on a grid, in row-major order.
struct Map {
  Map() = default;
  Map(Index its_shape, const std::function<double(Index)>& value_at);

  double& operator[](Index at) { return values[flatten(at, shape)]; }
  double operator[](Index at) const { return values[flatten(at, shape)]; }
  Box box() const { return {{}, shape}; }

  Index shape;
  std::vector<double> values;
};

/// Empty if the maps agree, with NaN equal to NaN; otherwise where they first differ.
std::string difference(const Map& found, const Map& wanted, double tolerance = 0);

struct Placement {
  std::array<double, 6> transform{330000, 30, 0, 4810000, 0, -30};
  std::string crs = "EPSG:32612";
};

/// Layers become bands, and NaN becomes the nodata value -9999.
void write_raster(const std::filesystem::path& file, const Map& map,
                  const Placement& placement = {});

struct Raster {
  Map map;  ///< With NaN for nodata.
  Placement placement;
};

/// Through GDAL alone, as a GIS would.
Raster read_raster(const std::string& name);

std::filesystem::path make_temporary_folder();
std::filesystem::path source_folder();
/// A file of the reference data that is not part of the project, if this machine has it.
std::optional<std::filesystem::path> reference_file(const std::string& name);
inline constexpr const char* no_reference_data =
    "the reference data is absent; TERRANE_REFERENCE_DATA names its folder";

}  // namespace terrane::test
