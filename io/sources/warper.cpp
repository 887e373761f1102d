#include "io/sources/warper.hpp"

#include <fmt/format.h>
#include <gdal_alg.h>

#include <cmath>

#include "io/gis/blocks.hpp"

namespace terrane {
namespace {

int transform_for_gdal(void* alignment, int to_raster, int count, double* x, double* y,
                       double* /*z*/, int* has_worked) {
  const auto& aligned = *static_cast<const Alignment*>(alignment);
  const std::span cols(x, count);
  const std::span rows(y, count);
  to_raster != 0 ? aligned.to_raster(cols, rows) : aligned.to_grid(cols, rows);
  for (int k = 0; k < count; ++k) {
    has_worked[k] = std::isfinite(x[k] + y[k]) ? 1 : 0;
    if (has_worked[k] == 0) x[k] = y[k] = HUGE_VAL;
  }
  return 1;
}

}  // namespace

Warper::Warper(const Alignment& alignment, ReadRaster read, Resampling resampling, Location where)
    : alignment_(alignment),
      where_(std::move(where)),
      source_({alignment.shape(), {0, 1, 0, 0, 0, -1}, ""},
              [read = std::move(read)](int, const Box& box, double* values) { read(box, values); }),
      transformer_(nullptr, GDALDestroyApproxTransformer) {
  // In cells of the raster. GDAL tests it at the middle of a row, which may miss uneven cells.
  const Georeference& place = alignment.place();
  const double largest_error = place.x_edges.empty() && place.y_edges.empty() ? 0.005 : 0;
  transformer_.reset(GDALCreateApproxTransformer(
      transform_for_gdal, const_cast<Alignment*>(&alignment), largest_error));

  constexpr std::array algorithms{GRA_NearestNeighbour, GRA_Mode, GRA_Average, GRA_Sum,
                                  GRA_Bilinear};
  const std::unique_ptr<GDALWarpOptions, decltype(&GDALDestroyWarpOptions)> options(
      GDALCreateWarpOptions(), GDALDestroyWarpOptions);
  options->eResampleAlg = algorithms[static_cast<std::size_t>(resampling)];
  options->eWorkingDataType = GDT_Float64;
  options->hSrcDS = &source_;
  options->pfnTransformer = GDALApproxTransform;
  options->pTransformerArg = transformer_.get();
  GDALWarpInitDefaultBandMapping(options.get(), 1);
  GDALWarpInitSrcNoDataReal(options.get(), no_value);
  GDALWarpInitDstNoDataReal(options.get(), no_value);
  const auto set = [&](const char* key, const std::string& value) {
    options->papszWarpOptions = CSLSetNameValue(options->papszWarpOptions, key, value.c_str());
  };
  // Left to itself, GDAL would work these out anew for each block.
  const std::array<double, 2> span = alignment.spans();
  set("XSCALE", fmt::format("{}", 1 / span[0]));
  set("YSCALE", fmt::format("{}", 1 / span[1]));
  set("INIT_DEST", "NO_DATA");
  set("SOURCE_EXTRA", "2");
  set("ERROR_OUT_IF_EMPTY_SOURCE_WINDOW", "FALSE");
  // A block that holds a pole reaches rows that its border does not.
  if (alignment.goes_round()) {
    set("SAMPLE_GRID", "YES");
    set("SAMPLE_STEPS", "65");
  }
  if (operation_.Initialize(options.get()) != CE_None)
    throw InputError(where_, "cannot warp the raster onto the grid" + gdal_reason());
}

void Warper::read(const Box& box, double* values) {
  const Box grid{{}, {1, alignment_.grid().shape.row, alignment_.grid().shape.col}};
  for_each_block(box, {1, 64, 64}, [&](const Box& whole) {
    const Box block = whole & grid;
    block_.assign(block.volume(), no_value);
    const CPLErr status = operation_.WarpRegionToBuffer(
        static_cast<int>(block.low.col), static_cast<int>(block.low.row),
        static_cast<int>(block.shape().col), static_cast<int>(block.shape().row), block_.data(),
        GDT_Float64);
    source_.rethrow_failure();
    if (status != CE_None)
      throw InputError(where_, "cannot warp the raster onto the grid" + gdal_reason());
    copy_overlap(block_.data(), block, values, box);
  });
}

}  // namespace terrane
