#pragma once

// GDAL reads whatever in an ASCII grid is no number as 0, and does not count the values.

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/grid.hpp"
#include "io/text/mapped_file.hpp"

namespace terrane {

bool is_ascii_grid(std::string_view bytes);

/// An ASCII grid of ESRI or GRASS, in any spelling and encoding. It is never all in memory.
class AsciiGrid {
 public:
  /// Throws unless it has a number or a missing value for each cell.
  explicit AsciiGrid(const std::filesystem::path& file);

  /// Whether GDAL will read it rightly as it is.
  bool is_plain() const { return is_plain_; }
  /// In a spelling that GDAL reads.
  std::string header() const;
  Index shape() const { return shape_; }
  /// NaN if it names none.
  double nodata() const;
  /// In row-major order, with NaN for a missing value.
  void read(const Box& box, double* values) const;

 private:
  static constexpr std::int64_t marked_every = 256;

  std::string name_;
  MappedFile file_;
  std::map<std::string, double> header_;
  std::string null_word_;  ///< What a GRASS grid writes for nodata.
  Index shape_;
  std::vector<std::size_t> marks_;  ///< Where in the file the stretches of each row start.
  bool is_plain_ = true;
};

}  // namespace terrane
