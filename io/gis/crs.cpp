#include "io/gis/crs.hpp"

#include "io/gis/gdal.hpp"

namespace terrane {

CrsFacts describe_crs(const std::string& wkt) {
  if (wkt.empty()) return {};
  const OGRSpatialReference crs = parse_crs(wkt);
  const char* height_units = "";
  if (crs.IsVertical() != 0) crs.GetTargetLinearUnits("VERT_CS", &height_units);
  return {crs.GetName() != nullptr ? crs.GetName() : "", crs.IsGeographic() != 0,
          crs.GetLinearUnits(), height_units != nullptr ? height_units : ""};
}

}  // namespace terrane
