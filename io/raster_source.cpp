// A raster as the values of a variable on a component's grid.

#include <fmt/format.h>
#include <gdal_alg.h>
#include <gdalwarper.h>
#include <malloc.h>

#include <cmath>

#include "core/tile.hpp"
#include "io/map_source.hpp"
#include "io/raster_file.hpp"
#include "io/units.hpp"

namespace terrane {
namespace {

/// Copies the cells that two boxes share, from an array of the one to an array of the other.
void copy_overlap(const double* from, const Box& from_box, double* to, const Box& to_box) {
  const Box shared = from_box & to_box;
  if (shared.empty()) return;
  copy_block(reinterpret_cast<const std::byte*>(
                 from + flatten(shared.low - from_box.low, from_box.shape())),
             from_box.shape(),
             reinterpret_cast<std::byte*>(to + flatten(shared.low - to_box.low, to_box.shape())),
             to_box.shape(), shared.shape(), sizeof(double));
}

/// Where the grid's first cell is in the raster, if their cells coincide.
std::optional<Index> offset_of(const Grid& grid, const RasterFile& file) {
  constexpr double tolerance = 1e-4;  // In cells, anywhere on the grid.
  const GeoTransform& place = file.transform();
  if (file.is_rotated() || crs_differ(file.crs(), grid.crs)) return std::nullopt;
  const double col = (grid.west - place[0]) / place[1];
  const double row = (grid.north - place[3]) / place[5];
  const std::array misses{
      col - std::round(col), row - std::round(row),
      (grid.east() - place[0]) / place[1] - std::round(col) - static_cast<double>(grid.shape.col),
      (grid.south() - place[3]) / place[5] - std::round(row) - static_cast<double>(grid.shape.row)};
  if (std::ranges::any_of(misses, [](double miss) { return !(std::abs(miss) < tolerance); }) ||
      std::abs(row) + std::abs(col) > 0x1p50) {
    return std::nullopt;
  }
  return Index{0, std::llround(row), std::llround(col)};
}

/// Warps one band in blocks that the grid fixes, because GDAL's result depends on the window.
class Warper {
 public:
  Warper(const RasterFile& file, int band, const Grid& grid, const Variable& variable)
      : where_(file.spec().where),
        grid_box_{{}, {1, grid.shape.row, grid.shape.col}},
        source_(
            {{1, file.shape().row, file.shape().col}, file.transform(), ""},
            [&file, band](int, const Box& box, double* values) { file.read(band, box, values); }) {
    constexpr double largest_error = 0.005;  // In cells of the raster.
    const bool reprojects = crs_differ(file.crs(), grid.crs);
    void* exact = GDALCreateGenImgProjTransformer3(
        reprojects ? file.crs().c_str() : nullptr, file.transform().data(),
        reprojects ? grid.crs.c_str() : nullptr, geo_transform_of(grid).data());
    if (exact == nullptr) {
      throw InputError(where_, fmt::format("cannot bring {} onto the grid{}",
                                           file.spec().file.string(), gdal_reason()));
    }
    transformer_.reset(GDALCreateApproxTransformer(GDALGenImgProjTransform, exact, largest_error));
    GDALApproxTransformerOwnsSubtransformer(transformer_.get(), 1);
    configure(file.spec().resample, variable, spans(exact));
  }

  void read(const Box& box, double* values) {
    constexpr Index block_shape{1, 64, 64};
    const auto down = [](auto cell, auto side) { return cell / side; };
    Box{per_axis(down, box.low, block_shape), per_axis(divide_up, box.high, block_shape)}.for_each(
        [&](Index at) {
          const Box block = Box{at * block_shape, at * block_shape + block_shape} & grid_box_;
          block_.assign(block.volume(), no_value);
          const CPLErr status = operation_.WarpRegionToBuffer(
              static_cast<int>(block.low.col), static_cast<int>(block.low.row),
              static_cast<int>(block.shape().col), static_cast<int>(block.shape().row),
              block_.data(), GDT_Float64);
          source_.rethrow_failure();
          if (status != CE_None)
            throw InputError(where_, "cannot warp the raster onto the grid" + gdal_reason());
          copy_overlap(block_.data(), block, values, box);
        });
  }

 private:
  /// How many cells of the raster the grid's middle cell spans, across and down.
  std::array<double, 2> spans(void* transformer) const {
    const double col = static_cast<double>(grid_box_.high.col) / 2;
    const double row = static_cast<double>(grid_box_.high.row) / 2;
    std::array x{col, col + 1, col};
    std::array y{row, row, row + 1};
    std::array<double, 3> z{};
    std::array<int, 3> found{};
    GDALGenImgProjTransform(transformer, 1, 3, x.data(), y.data(), z.data(), found.data());
    if (std::ranges::count(found, 0) > 0) return {1, 1};
    return {std::hypot(x[1] - x[0], y[1] - y[0]), std::hypot(x[2] - x[0], y[2] - y[0])};
  }

  static Resampling default_resampling(const Variable& variable, bool coarsens) {
    if (variable.traits.bearing) return Resampling::nearest;
    if (is_real(variable.type)) return coarsens ? Resampling::mean : Resampling::bilinear;
    return coarsens ? Resampling::mode : Resampling::nearest;
  }

  void configure(std::optional<Resampling> chosen, const Variable& variable,
                 std::array<double, 2> span) {
    constexpr std::array algorithms{GRA_NearestNeighbour, GRA_Mode, GRA_Average, GRA_Sum,
                                    GRA_Bilinear};
    const std::unique_ptr<GDALWarpOptions, decltype(&GDALDestroyWarpOptions)> options(
        GDALCreateWarpOptions(), GDALDestroyWarpOptions);
    const Resampling resampling =
        chosen.value_or(default_resampling(variable, span[0] * span[1] > 2));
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
    set("XSCALE", fmt::format("{}", 1 / span[0]));
    set("YSCALE", fmt::format("{}", 1 / span[1]));
    set("INIT_DEST", "NO_DATA");
    set("SOURCE_EXTRA", "2");
    set("ERROR_OUT_IF_EMPTY_SOURCE_WINDOW", "FALSE");
    if (operation_.Initialize(options.get()) != CE_None) {
      throw InputError(where_, "cannot warp the raster onto the grid" + gdal_reason());
    }
  }

  Location where_;
  Box grid_box_;
  ComputedRaster source_;
  std::unique_ptr<void, decltype(&GDALDestroyApproxTransformer)> transformer_{
      nullptr, GDALDestroyApproxTransformer};
  GDALWarpOperation operation_;
  std::vector<double> block_;
};

class RasterSource final : public MapSource {
 public:
  RasterSource(const MapFileSpec& spec, const Variable& variable, const Grid& grid)
      : file_(spec),
        first_band_(spec.band.value_or(1) - 1),
        band_per_layer_(!spec.band && grid.shape.layer > 1 &&
                        file_.shape().layer == grid.shape.layer) {
    if (spec.value || !spec.layer.empty() || !spec.attribute.empty()) {
      throw InputError(spec.where,
                       fmt::format("{} is a raster, and 'value', 'layer' and 'attribute' are "
                                   "for vector files",
                                   name()));
    }
    align(grid);
    for (int band = 0; !offset_ && band < (band_per_layer_ ? grid.shape.layer : 1); ++band) {
      warpers_.push_back(std::make_unique<Warper>(file_, first_band_ + band, grid, variable));
    }
    convert_ = require_conversion(spec.units, variable.traits.units, variable.name, spec.where);
    const std::string stated = file_.units(first_band_);
    if (spec.units.empty() && !stated.empty() && !variable.traits.units.empty()) {
      convert_ = find_conversion(stated, variable.traits.units).value_or(Conversion{});
    }
    // Interpolation gives fractions, which a variable of whole numbers cannot take.
    rounds_ = !offset_ && !is_real(variable.type) && spec.resample > Resampling::mode;
  }

  void read(const Box& box, std::span<double> values) override {
    const Box flat{{0, box.low.row, box.low.col}, {1, box.high.row, box.high.col}};
    for (std::int64_t layer = box.low.layer; layer < box.high.layer; ++layer) {
      double* slice = values.data() + (layer - box.low.layer) * flat.volume();
      const int band = band_per_layer_ ? static_cast<int>(layer) : 0;
      if (offset_) {
        read_directly(first_band_ + band, flat.shifted(*offset_), slice);
      } else {
        warpers_[band]->read(flat, slice);
      }
    }
    if (convert_) std::ranges::transform(values, values.begin(), convert_);
    if (rounds_)
      std::ranges::transform(values, values.begin(),
                             [](double value) { return std::round(value); });
  }

  bool is_cover() const override { return true; }
  std::string name() const override { return file_.spec().file.string(); }

 private:
  void align(const Grid& grid) {
    if (grid.on_map && file_.on_map()) {
      offset_ = offset_of(grid, file_);
    } else if (file_.shape().row == grid.shape.row && file_.shape().col == grid.shape.col) {
      offset_ = Index{};
    } else {
      throw InputError(
          file_.spec().where,
          fmt::format("{} has {} x {} cells and the grid {}, and {} has no place on the "
                      "map to match them by; make the grid 'like:' the raster",
                      name(), file_.shape().row, file_.shape().col, grid.shape_text(),
                      grid.on_map ? "the raster" : "the grid"));
    }
  }

  void read_directly(int band, const Box& box, double* values) const {
    const Box inside = box & Box{{}, file_.shape()};
    if (inside == box) return file_.read(band, box, values);
    std::fill_n(values, box.volume(), no_value);
    if (inside.empty()) return;
    std::vector<double> part(inside.volume());
    file_.read(band, inside, part.data());
    copy_overlap(part.data(), inside, values, box);
  }

  RasterFile file_;
  int first_band_;
  bool band_per_layer_;
  std::optional<Index> offset_;
  std::vector<std::unique_ptr<Warper>> warpers_;
  Conversion convert_;
  bool rounds_ = false;
};

}  // namespace

void drop_read_cache() {
  while (GDALFlushCacheBlock() != 0) {
  }
  malloc_trim(0);
}

std::unique_ptr<MapSource> open_raster(const MapFileSpec& spec, const Variable& variable,
                                       const Grid& grid) {
  return std::make_unique<RasterSource>(spec, variable, grid);
}

}  // namespace terrane
