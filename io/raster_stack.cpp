#include "io/raster_stack.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <cmath>

#include "io/confinement.hpp"
#include "io/raster_file.hpp"
#include "io/table.hpp"
#include "io/text.hpp"
#include "io/units.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

std::string metadata_of(GDALMajorObject& object, const std::string& key) {
  const char* value = object.GetMetadataItem(key.c_str());
  return value != nullptr ? value : "";
}

/// The name of a netCDF variable's only dimension besides x and y, if that counts time.
std::optional<std::string> time_axis_of(GDALDataset& dataset) {
  const std::string extra = metadata_of(dataset, "NETCDF_DIM_EXTRA");
  if (extra.size() < 3) return std::nullopt;
  for (std::size_t start = 1; start < extra.size();) {
    const std::size_t stop = extra.find_first_of(",}", start);
    const std::string name = extra.substr(start, stop - start);
    const std::string units = metadata_of(dataset, name + "#units");
    if (units.find(" since ") != std::string::npos ||
        (!units.empty() && find_conversion(units, "s")))
      return name;
    start = std::min(stop, extra.size()) + 1;
  }
  return std::nullopt;
}

Series read_time_axis(const RasterFile& file) {
  const auto refuse = [&](const std::string& why) {
    return InputError(
        file.spec().where,
        fmt::format("{} {}; give its bands times with 'every' or 'times', or pick a 'band'",
                    file.spec().file.string(), why));
  };
  const std::optional<std::string> axis = time_axis_of(file.dataset());
  if (!axis) throw refuse("has no axis of time");
  const std::string units = metadata_of(file.dataset(), *axis + "#units");
  const std::string calendar = lower_case(metadata_of(file.dataset(), *axis + "#calendar"));
  if (!calendar.empty() && calendar != "standard" && !calendar.ends_with("gregorian")) {
    throw refuse(fmt::format("has the calendar '{}'", calendar));
  }
  Series series{{}, units.find(" since ") != std::string::npos};
  const std::optional<Conversion> to_seconds =
      series.is_dated ? find_date_conversion(units) : find_conversion(units, "s");
  if (!to_seconds || units.starts_with("month") || units.starts_with("year"))
    throw refuse(fmt::format("counts time in '{}'", units));
  for (int band = 0; band < file.shape().layer; ++band) {
    const auto count =
        parse_number(metadata_of(*file.dataset().GetRasterBand(band + 1), "NETCDF_DIM_" + *axis));
    if (!count || !std::isfinite(*count)) throw refuse("has a band without a time");
    // A double holds a date to about a microsecond.
    const Nanoseconds seconds = *to_seconds ? (*to_seconds)(*count) : *count;
    const Nanoseconds grain = series.is_dated ? 1e6L : 1;
    series.points.push_back(
        {std::round(seconds * one_second / grain) * grain, static_cast<double>(band)});
  }
  return series;
}

/// From a name such as rain_2024-07-01.tif or rain20240701T0600.tif.
std::optional<DateTime> date_in_name(const std::string& stem) {
  for (std::size_t start = 0; start < stem.size(); ++start) {
    if (start > 0 && std::isdigit(static_cast<unsigned char>(stem[start - 1])) != 0) continue;
    std::string digits;
    for (std::size_t k = start; k < stem.size(); ++k) {
      const bool is_digit = std::isdigit(static_cast<unsigned char>(stem[k])) != 0;
      if (!is_digit &&
          (digits.empty() || std::string_view("-_.:T ").find(stem[k]) == std::string_view::npos))
        break;
      if (is_digit) digits += stem[k];
    }
    if (digits.size() < 8 || digits.size() > 14 || digits.size() % 2 != 0) continue;
    digits.resize(14, '0');
    if (const auto date = parse_date_time(digits, "%Y%m%d%H%M%S")) return date;
  }
  return std::nullopt;
}

/// Puts rain_2 before rain_10.
bool is_before(const fs::path& a, const fs::path& b) {
  return strverscmp(a.c_str(), b.c_str()) < 0;
}

std::vector<fs::path> files_matching(const fs::path& pattern, const Location& where) {
  require_allowed(pattern, where);
  const std::string wanted = pattern.filename();
  const bool is_dated = wanted.find('%') != std::string::npos;
  std::vector<fs::path> files;
  std::error_code ignored;
  for (const auto& entry :
       fs::directory_iterator(pattern.has_parent_path() ? pattern.parent_path() : ".", ignored)) {
    const std::string name = entry.path().filename();
    if (is_dated ? parse_date_time(name, wanted).has_value()
                 : fnmatch(wanted.c_str(), name.c_str(), FNM_PERIOD) == 0) {
      files.push_back(pattern.parent_path() / name);
    }
  }
  if (files.empty()) throw InputError(where, fmt::format("no file matches {}", pattern.string()));
  std::ranges::sort(files, is_before);
  return files;
}

Series listed_times(const std::vector<Node>& times) {
  Series series{{}, parse_date_time(times.front().text()).has_value()};
  for (const Node& node : times) {
    const std::optional<DateTime> date = parse_date_time(node.text());
    if (series.is_dated && !date) node.must_be("date-times throughout, or durations throughout");
    series.points.push_back(
        {series.is_dated ? *date : node.duration(), static_cast<double>(series.points.size())});
  }
  return series;
}

}  // namespace

bool has_time_axis(const MapFileSpec& spec) {
  if (spec.band || is_text_table(spec.file)) return false;
  const Dataset dataset = open_dataset(spec.file, GDAL_OF_RASTER | GDAL_OF_VECTOR, spec.where);
  if (std::string_view(dataset->GetDriverName()) != "netCDF" || dataset->GetLayerCount() > 0)
    return false;
  const RasterFile file(spec);
  return file.shape().layer > 1 && time_axis_of(file.dataset());
}

RasterStack::RasterStack(const StackSpec& spec, const Variable& variable, Grid grid)
    : variable_(variable), grid_(std::move(grid)) {
  const Location& where = spec.raster.where;
  if (spec.files.empty()) {
    list_bands(spec);
  } else {
    list_files(spec);
  }
  if (!spec.times.empty()) {
    if (spec.times.size() != slices_.size()) {
      throw InputError(where, fmt::format("there are {} 'times' for {} rasters", spec.times.size(),
                                          slices_.size()));
    }
    times_ = listed_times(spec.times);
  }
  for (std::size_t k = 0; spec.every && k < slices_.size(); ++k)
    times_.points.push_back({*spec.every * k, static_cast<double>(k)});
  std::ranges::stable_sort(times_.points, {}, &Series::Point::time);
  const auto twin = std::ranges::adjacent_find(times_.points, {}, &Series::Point::time);
  if (twin != times_.points.end()) {
    select(static_cast<std::size_t>(twin->value));
    throw InputError(where,
                     fmt::format("{} has the same time as another raster of the stack", name()));
  }
}

void RasterStack::list_bands(const StackSpec& spec) {
  const RasterFile file(spec.raster);
  for (int band = 1; band <= file.shape().layer; ++band)
    slices_.emplace_back(spec.raster).band = band;
  if (!spec.every && spec.times.empty()) times_ = read_time_axis(file);
}

void RasterStack::list_files(const StackSpec& spec) {
  const Location& where = spec.raster.where;
  const std::string pattern = spec.files.front().filename();
  const bool is_pattern =
      spec.files.size() == 1 && pattern.find_first_of("%*?") != std::string::npos;
  for (const fs::path& file : is_pattern ? files_matching(spec.files.front(), where) : spec.files) {
    require_file(file, where);
    slices_.emplace_back(spec.raster).file = file;
    if (spec.every || !spec.times.empty()) continue;
    const bool is_spelled = is_pattern && pattern.find('%') != std::string::npos;
    const auto date =
        is_spelled ? parse_date_time(file.filename(), pattern) : date_in_name(file.stem());
    if (!date) {
      throw InputError(
          where,
          fmt::format("there is no date in the name {}; write a pattern such as rain_%d.%m.%Y.tif, "
                      "or give 'every' or 'times'",
                      file.filename().string()));
    }
    times_.is_dated = true;
    times_.points.push_back({*date, static_cast<double>(slices_.size() - 1)});
  }
}

std::vector<fs::path> RasterStack::files() const {
  std::vector<fs::path> files;
  for (const MapFileSpec& slice : slices_) {
    if (files.empty() || files.back() != slice.file) files.push_back(slice.file);
  }
  return files;
}

void RasterStack::select(std::optional<std::size_t> slice) {
  selected_ = slice;
  open_.reset();
}

void RasterStack::read(const Box& box, std::span<double> values) {
  if (!open_) open_ = open_raster(selected(), variable_, grid_);
  open_->read(box, values);
  if (selected_) return;
  std::ranges::replace_if(
      values, [](double value) { return !std::isnan(value); }, *variable_.traits.fallback);
}

std::string RasterStack::name() const {
  const MapFileSpec& slice = selected();
  return slice.band ? fmt::format("band {} of {}", *slice.band, slice.file.string())
                    : slice.file.string();
}

}  // namespace terrane
