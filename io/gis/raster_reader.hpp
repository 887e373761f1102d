#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "io/gis/band_index.hpp"
#include "io/gis/georeference.hpp"

namespace terrane {

/// What a file says of the values of one band.
struct BandMeaning {
  std::string units{};
  bool is_difference = false;    ///< Of temperatures, so that a scale's zero does not count.
  bool is_true_bearing = false;  ///< From true north, and not from that of the raster's CRS.
  std::vector<std::pair<double, std::string>> classes{};
  /// The format fixes them, so a scenario that names others has been misled by some tool.
  bool are_units_certain = false;
};

/// What a reader keeps of the memory that it has cached.
enum class Keeping : std::uint8_t { nothing, other_times };

/// One variable of a file, in one family of formats. `RasterFile` is what others use.
class RasterReader {
 public:
  virtual ~RasterReader() = default;

  /// In the order in which the file stores rows and columns, unpacked, and with NaN for nodata.
  virtual void read(int band, const Box& box, double* values) = 0;
  virtual BandMeaning meaning(int band) = 0;
  virtual void release(Keeping keeping) = 0;

  Index shape;  ///< Its layer is 1.
  /// As it is once rows and columns are flipped.
  Georeference place;
  bool flips_rows = false;
  bool flips_cols = false;
  BandIndex index;
  std::vector<std::string> warnings;
};

/// Turns the values that stand for `nodata` into NaN. `type` is what the file stores.
void blank_out(std::span<double> values, double nodata, GDALDataType type);

class MissingVariable : public InputError {
 public:
  using InputError::InputError;
};

/// For a spec that names no variable where it must, or none of these.
[[noreturn]] void ask_for_variable(const MapFileSpec& spec, const std::vector<std::string>& names);

/// For the formats that are a list of bands: GeoTIFF, GRIB, ASCII grids and most others. With
/// `any_variable`, only the place matters.
std::unique_ptr<RasterReader> read_bands(const MapFileSpec& spec, bool any_variable);

}  // namespace terrane
