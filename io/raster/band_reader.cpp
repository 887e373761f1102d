// Rasters through GDAL's classic interface.

#include <cpl_minixml.h>
#include <fmt/format.h>

#include <cmath>

#include "io/gis/raster_reader.hpp"
#include "io/raster/grib.hpp"
#include "io/text/archive.hpp"
#include "io/text/calendar.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

bool read_window(GDALRasterBand& band, const Box& box, void* values, GDALDataType type) {
  const auto cols = static_cast<int>(box.shape().col);
  const auto rows = static_cast<int>(box.shape().row);
  return band.RasterIO(GF_Read, static_cast<int>(box.low.col), static_cast<int>(box.low.row), cols,
                       rows, values, cols, rows, type, 0, 0, nullptr) == CE_None;
}

/// GDAL keeps a netCDF file's times in this metadata when it copies it, and exports do the same.
std::optional<BandIndex> index_by_time(GDALDataset& dataset, Nanoseconds zone) {
  const std::string extra = metadata_of(dataset, "NETCDF_DIM_EXTRA");
  if (extra.size() < 3) return std::nullopt;
  const std::string name = extra.substr(1, extra.size() - 2);
  const auto calendar = cf::Calendar::named(metadata_of(dataset, name + "#calendar"));
  const auto units =
      calendar ? cf::TimeUnits::parse(metadata_of(dataset, name + "#units"), *calendar, zone)
               : std::nullopt;
  if (!units) return std::nullopt;
  using enum BandAxis::Kind;
  BandIndex index{
      {{name, units->is_dated() ? dates : durations}}, {}, units->is_dated(), !calendar->is_real()};
  for (int band = 0; band < dataset.GetRasterCount(); ++band) {
    const auto count =
        parse_number(metadata_of(*dataset.GetRasterBand(band + 1), "NETCDF_DIM_" + name));
    const std::optional<cf::Moment> moment = count ? units->moment(*count) : std::nullopt;
    if (!moment) return std::nullopt;
    index.axes[0].places.push_back(
        {index.is_dated ? format_date_time(moment->time) : format_duration(moment->time),
         {*count},
         moment->time});
    index.bands.push_back(
        {band, {index.bands.size()}, BandTime{.stamp = moment->time, .exists = moment->exists}});
  }
  return index;
}

BandIndex index_of_image(GDALDataset& dataset) {
  BandIndex index{{{"band", BandAxis::Kind::plain}}};
  for (int band = 0; band < dataset.GetRasterCount(); ++band) {
    const std::string description = dataset.GetRasterBand(band + 1)->GetDescription();
    index.axes[0].places.push_back(
        {description.empty() ? std::to_string(band + 1) : description, {band + 1.0}});
    index.bands.push_back({band, {index.bands.size()}});
  }
  return index;
}

std::string units_of(GDALRasterBand& band) {
  // Each band of a FARSITE landscape has a key of its own.
  for (char** item = band.GetMetadata(); item != nullptr && *item != nullptr; ++item) {
    const std::string_view text = *item;
    const std::size_t key = text.find("_UNIT_NAME=");
    if (key != std::string::npos) return std::string(text.substr(text.find('=', key) + 1));
  }
  for (const std::string& units :
       {std::string(band.GetUnitType()), metadata_of(band, "units"), metadata_of(band, "unit"),
        metadata_of(*band.GetDataset(), "units")}) {
    if (!units.empty()) return units;
  }
  return "";
}

/// gdalbuildvrt leaves the units of the tiles out of their mosaic, so the first tile is asked.
std::string units_behind(GDALDataset& mosaic, int band, int depth = 0) {
  constexpr int deepest = 8;
  if (std::string_view(mosaic.GetDriverName()) != "VRT" || depth == deepest) return "";
  const CPLXMLTreeCloser source(CPLParseXMLString(CSLFetchNameValueDef(
      mosaic.GetRasterBand(band + 1)->GetMetadata("vrt_sources"), "source_0", "<none/>")));
  // A source that is rescaled is in other units than its file.
  if (!source || CPLGetXMLNode(source.get(), "ScaleRatio") != nullptr ||
      CPLGetXMLNode(source.get(), "LUT") != nullptr)
    return "";
  std::string name = CPLGetXMLValue(source.get(), "SourceFilename", "");
  if (CPLTestBool(CPLGetXMLValue(source.get(), "SourceFilename.relativeToVRT", "0")))
    name = std::filesystem::path(mosaic.GetDescription()).parent_path() / name;
  const int number = std::atoi(CPLGetXMLValue(source.get(), "SourceBand", "1"));
  const Dataset tile(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER));
  if (!tile || number < 1 || number > tile->GetRasterCount()) return "";
  const std::string units = units_of(*tile->GetRasterBand(number));
  return units.empty() ? units_behind(*tile, number - 1, depth + 1) : units;
}

class BandReader final : public RasterReader {
 public:
  BandReader(MapFileSpec spec, const GribScan& scan, bool any_variable)
      : spec_(std::move(spec)), dataset_(open_dataset(spec_.file, GDAL_OF_RASTER, spec_.where)) {
    const bool has_bands = dataset_->GetRasterCount() > 0;
    if (!has_bands) open_subdataset(any_variable);
    shape = {1, dataset_->GetRasterYSize(), dataset_->GetRasterXSize()};
    locate();
    if (has_grib_messages(*dataset_)) {
      index = index_of_grib(*dataset_, scan, spec_, any_variable);
      mend_gaussian_latitudes(place.transform, shape);
      return;
    }
    if (has_bands && !spec_.variable.empty() &&
        spec_.variable != metadata_of(*dataset_->GetRasterBand(1), "NETCDF_VARNAME")) {
      throw InputError(spec_.where, fmt::format("{} has no variable '{}'; leave 'variable' out",
                                                spec_.file.string(), spec_.variable));
    }
    index = index_by_time(*dataset_, spec_.zone).value_or(index_of_image(*dataset_));
    // Some MODIS products mean their scale as a divisor, and nothing in them tells which.
    if (const double scale = dataset_->GetRasterBand(1)->GetScale();
        scale >= 100 && std::string_view(dataset_->GetDriverName()) == "HDF4Image") {
      warn(
          fmt::format("has the scale {0}, by which its values are multiplied; if it is a divisor, "
                      "convert the file with 'gdal_translate -a_scale {1}'",
                      scale, 1 / scale));
    }
    // It is the other band's mask.
    if (!spec_.band && index.bands.size() == 2 &&
        dataset_->GetRasterBand(2)->GetColorInterpretation() == GCI_AlphaBand)
      index.bands.pop_back();
  }

  void read(int band, const Box& box, double* values) override {
    GDALRasterBand& source = *dataset_->GetRasterBand(band + 1);
    CPLErrorReset();
    if (!read_window(source, box, values, GDT_Float64)) {
      throw InputError(spec_.where, fmt::format("cannot read all of {}; is it cut short?{}",
                                                spec_.file.string(), gdal_reason()));
    }
    // GDAL only warns of this, and then gives the cells as if they were on the first one's grid.
    if (gdal_reason().find("while the first band") != std::string::npos) {
      throw InputError(spec_.where,
                       fmt::format("message {} of {} is on another grid than the first; split the "
                                   "file by grid, as grib_copy does",
                                   band + 1, spec_.file.string()));
    }
    clean(source, box, values);
  }

  BandMeaning meaning(int band) override {
    GDALRasterBand& source = *dataset_->GetRasterBand(band + 1);
    if (has_grib_messages(*dataset_)) return meaning_of_grib(source);
    BandMeaning meaning{units_of(source)};
    if (meaning.units.empty()) meaning.units = units_behind(*dataset_, band);
    meaning.is_true_bearing = metadata_of(source, "standard_name").ends_with("_direction");
    char** names = source.GetCategoryNames();
    for (int code = 0; names != nullptr && names[code] != nullptr; ++code) {
      if (*names[code] != '\0') meaning.classes.emplace_back(code, names[code]);
    }
    return meaning;
  }

  void release(Keeping /*keeping*/) override { dataset_->FlushCache(); }

 private:
  void warn(const std::string& what) {
    warnings.push_back(spec_.where.say(fmt::format("warning: {} {}", spec_.file.string(), what)));
  }

  void open_subdataset(bool any_variable) {
    std::vector<std::string> names;
    for (;;) {
      // The HDF4 driver gives them only as a whole list.
      const char* path =
          CSLFetchNameValue(dataset_->GetMetadata("SUBDATASETS"),
                            fmt::format("SUBDATASET_{}_NAME", names.size() + 1).c_str());
      if (path == nullptr) break;
      const std::string_view name = path;
      names.emplace_back(name.substr(name.find_last_of(":/") + 1));
      std::erase(names.back(), '"');
      if (!any_variable && names.back() != spec_.variable) continue;
      Dataset inner(GDALDataset::Open(path, GDAL_OF_RASTER));
      if (!inner || inner->GetRasterCount() == 0) continue;
      dataset_ = std::move(inner);
      return;
    }
    if (!names.empty()) ask_for_variable(spec_, names);
    throw InputError(spec_.where, fmt::format("{} holds no raster", spec_.file.string()));
  }

  void locate() {
    GeoTransform& t = place.transform;
    if (dataset_->GetGeoTransform(t.data()) != CE_None || t == GeoTransform{0, 1, 0, 0, 0, 1}) {
      place = Georeference::off_map(shape.row);
      return;
    }
    if (!std::isnormal(t[1] * t[5] - t[2] * t[4]) || !std::isfinite(t[0] + t[3])) {
      throw InputError(spec_.where,
                       fmt::format("{} has no usable origin and cell size", spec_.file.string()));
    }
    place.crs =
        spec_.crs.empty() ? wkt_of(dataset_->GetSpatialRef()) : wkt_from(spec_.crs, spec_.where);
    flips_rows = t[5] > 0 && !place.is_turned();
    if (!flips_rows) return;
    t[3] += static_cast<double>(shape.row) * t[5];
    t[5] = -t[5];
  }

  void clean(GDALRasterBand& band, const Box& box, double* values) const {
    const std::span all(values, box.volume());
    const char* pixel_type = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE");
    if (pixel_type != nullptr && std::string_view(pixel_type) == "SIGNEDBYTE") {
      for (double& value : all) value -= value > 127 ? 256 : 0;
    }
    int has_nodata = 0;
    const double nodata = band.GetNoDataValue(&has_nodata);
    if (has_nodata != 0) blank_out(all, nodata, band.GetRasterDataType());
    if (spec_.nodata) blank_out(all, *spec_.nodata, band.GetRasterDataType());
    // FARSITE landscapes have no field for it.
    if (std::string_view(dataset_->GetDriverName()) == "LCP") blank_out(all, -9999, GDT_Int16);
    if ((band.GetMaskFlags() & (GMF_ALL_VALID | GMF_NODATA)) == 0) {
      std::vector<std::uint8_t> mask(all.size(), 1);
      read_window(*band.GetMaskBand(), box, mask.data(), GDT_Byte);
      for (std::size_t k = 0; k < all.size(); ++k) all[k] = mask[k] == 0 ? no_value : all[k];
    }
    const double scale = band.GetScale();
    const double offset = band.GetOffset();
    if (scale == 1 && offset == 0) return;
    for (double& value : all) value = value * scale + offset;
  }

  MapFileSpec spec_;
  Dataset dataset_;
};

}  // namespace

std::unique_ptr<RasterReader> read_bands(const MapFileSpec& spec, bool any_variable) {
  const GribScan scan = head_of(spec.file).starts_with("GRIB")
                            ? scan_grib(MappedFile(spec.file, MappedFile::Form::unpacked).bytes())
                            : GribScan{};
  if (!scan.damaged) return std::make_unique<BandReader>(spec, scan, any_variable);
  const std::string what =
      fmt::format("{} is damaged or cut short in message {}; download it again", spec.file.string(),
                  *scan.damaged);
  try {
    auto reader = std::make_unique<BandReader>(spec, scan, any_variable);
    reader->warnings.push_back(spec.where.say("warning: " + what));
    return reader;
  } catch (const InputError&) {
    throw InputError(spec.where, what);
  }
}

}  // namespace terrane
