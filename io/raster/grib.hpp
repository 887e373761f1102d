#pragma once

// GDAL gives each message of a GRIB file as a band. Its multidimensional view of them falls apart
// where variables, levels or members take turns, as they do in most files, so the axes are built
// here from what each message says of itself.

#include <string>

#include "io/gis/raster_reader.hpp"
#include "io/text/grib_scan.hpp"

namespace terrane {

/// Also true of a GeoTIFF that GDAL has made of a GRIB file.
bool has_grib_messages(GDALDataset& dataset);

/// The messages of the variable that `spec` names, on the axes time, step, level, member and
/// statistic. A `band` without a variable counts all messages.
BandIndex index_of_grib(GDALDataset& dataset, const GribScan& scan, const MapFileSpec& spec,
                        bool any_variable);

BandMeaning meaning_of_grib(GDALRasterBand& band);

/// GDAL spaces the rows of a Gaussian grid like its columns, which puts the last a degree off.
void mend_gaussian_latitudes(GeoTransform& transform, Index shape);

}  // namespace terrane
