#include "io/gis/raster_reader.hpp"

#include <fmt/format.h>

#include <cmath>

namespace terrane {

/// A nodata value is often written with fewer digits than the cells that it stands for.
void blank_out(std::span<double> values, double nodata, GDALDataType type) {
  constexpr double huge = 1e30;
  if (std::abs(nodata) > huge) {
    const double sign = std::copysign(1.0, nodata);
    for (double& value : values) {
      if (value * sign > huge && (std::isfinite(value) || std::isinf(nodata))) value = no_value;
    }
    return;
  }
  const double single = static_cast<float>(nodata);
  if (type == GDT_Float64 && single == nodata) {
    // The mark may have been stored in single precision, and the values in double.
    nodata = std::stod(fmt::format("{}", static_cast<float>(nodata)));
  }
  const bool may_be_single = GDALDataTypeIsFloating(type) != 0;
  for (double& value : values)
    value = value == nodata || (may_be_single && value == single) ? no_value : value;
}

void ask_for_variable(const MapFileSpec& spec, const std::vector<std::string>& names) {
  if (spec.variable.empty()) {
    throw InputError(spec.where,
                     fmt::format("name one of the rasters in {} with 'variable:'; it has {}",
                                 spec.file.string(), listed(names)));
  }
  throw MissingVariable(spec.where, fmt::format("{} has no variable '{}'; {}", spec.file.string(),
                                                spec.variable, suggestion(spec.variable, names)));
}

}  // namespace terrane
