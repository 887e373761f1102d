#include "io/raster/raster_file.hpp"

#include <algorithm>

#include "io/cf/reader.hpp"
#include "io/tables/table.hpp"
#include "io/text/archive.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

/// ECMWF sends an archive with a file for each kind of variable. The name of one picks its file.
std::filesystem::path file_with_variable(const MapFileSpec& spec) {
  const std::vector<PackedFile> candidates = packed_candidates(spec.file);
  if (candidates.size() < 2 || spec.variable.empty()) return spec.file;
  std::vector<std::filesystem::path> holders;
  for (const PackedFile& candidate : candidates) {
    if (cf::has_variable(candidate.path(), spec.variable)) holders.push_back(candidate.path());
  }
  return holders.size() == 1 ? holders.front() : spec.file;
}

}  // namespace

RasterFile::RasterFile(MapFileSpec spec) : RasterFile(std::move(spec), false) {}

RasterFile RasterFile::for_its_grid(const std::filesystem::path& file, const Location& named_at) {
  return {MapFileSpec{named_at, file}, true};
}

RasterFile::RasterFile(MapFileSpec spec, bool any_variable) : spec_(std::move(spec)) {
  spec_.file = file_with_variable(spec_);
  require_file(spec_.file, spec_.where);
  if (const std::optional<PackedFile> packed = packed_file(spec_.file, spec_.where))
    spec_.file = packed->path();
  reader_ = cf::read_variable(spec_, any_variable);
  if (!reader_) reader_ = read_bands(spec_, any_variable);
  reader_->index.narrow(spec_);
}

void RasterFile::read(int band, const Box& box, double* values) const {
  const Box stored = Box{{0, box.low.row, box.low.col}, {1, box.high.row, box.high.col}}.shifted(
      {0, reader_->flips_rows ? shape().row - box.high.row - box.low.row : 0,
       reader_->flips_cols ? shape().col - box.high.col - box.low.col : 0});
  reader_->read(band, stored, values);
  const std::int64_t rows = stored.shape().row;
  const std::int64_t cols = stored.shape().col;
  for (std::int64_t upper = 0; reader_->flips_rows && upper < rows / 2; ++upper) {
    std::swap_ranges(values + upper * cols, values + (upper + 1) * cols,
                     values + (rows - 1 - upper) * cols);
  }
  for (std::int64_t row = 0; reader_->flips_cols && row < rows; ++row)
    std::reverse(values + row * cols, values + (row + 1) * cols);
}

bool may_tell_times(const std::filesystem::path& file) {
  const std::vector<PackedFile> packed = packed_candidates(file);
  const std::filesystem::path first = packed.size() > 1 ? packed.front().path() : file;
  return cf::is_array_file(first) || driver_of(first) == "GRIB";
}

bool is_raster_file(const MapFileSpec& spec) {
  if (is_text_table(spec.file)) return false;
  const std::filesystem::path file = file_with_variable(spec);
  require_file(file, spec.where);
  packed_file(file, spec.where);
  if (spec.layer.empty() && (cf::has_variable(file, "") || driver_of(file) == "GRIB")) return true;
  const Dataset dataset = open_dataset(file, GDAL_OF_RASTER | GDAL_OF_VECTOR, spec.where);
  return (dataset->GetRasterCount() > 0 && spec.layer.empty()) || dataset->GetLayerCount() == 0;
}

}  // namespace terrane
