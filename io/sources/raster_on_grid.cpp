#include "io/sources/raster_on_grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/raster/grids.hpp"
#include "io/text/value.hpp"

namespace terrane {
namespace {

/// From a file's codes to a variable's, if the variable has a class of each of the file's names.
Conversion between_classes(const BandMeaning& meaning, const Variable& variable) {
  std::map<double, double> numbers;
  for (const auto& [code, name] : meaning.classes) {
    const std::optional<double> number = named_value(name, variable);
    if (!number) return {};
    numbers[code] = *number;
  }
  if (numbers.empty()) return {};
  return [numbers](double code) {
    const auto found = std::isnan(code) ? numbers.end() : numbers.find(code);
    return found != numbers.end() ? found->second : code;
  };
}

/// What programs write for nodata, and then forget to declare.
bool is_usual_nodata(double value) {
  const double size = std::abs(value);
  if (size < 999) return false;
  return (size > 9e19 && std::isfinite(size)) ||
         std::ranges::count(std::array{-9999.0, -99999.0, -32767.0, -32768.0, -2147483647.0,
                                       -2147483648.0, -9999.9, double{-9999.9F}},
                            value) > 0;
}

}  // namespace

RasterOnGrid::RasterOnGrid(std::unique_ptr<RasterFile> file, const Variable& variable,
                           const Grid& grid, std::string source, std::set<std::string>& warnings,
                           std::optional<Nanoseconds> rate_period)
    : file_(std::move(file)),
      variable_(variable),
      source_(std::move(source)),
      warnings_(warnings),
      band_(file_->index().bands.front().number) {
  const MapFileSpec& spec = file_->spec();
  if (spec.value || !spec.layer.empty() || !spec.attribute.empty()) {
    throw InputError(spec.where,
                     fmt::format("{} is a raster, and 'value', 'layer' and 'attribute' are "
                                 "for vector files",
                                 spec.file.string()));
  }
  std::vector<std::string> found = file_->warnings();
  alignment_.emplace(*file_, grid, found);
  // The files of a stack have the same flaws, and get one message for all.
  for (std::string& warning : found) {
    const std::string name = spec.file.string();
    if (const std::size_t at = warning.rfind(name); at != std::string::npos)
      warning.replace(at, name.size(), source_);
    warnings_.insert(warning);
  }
  const BandMeaning meaning = file_->meaning(band_);
  choose_conversion(meaning, rate_period);
  if (!alignment_->offset()) choose_resampling();
  if (!variable.traits.bearing || !grid.on_map || !file_->place().on_map) return;
  const std::string north =
      meaning.is_true_bearing ? wkt_from("EPSG:4326") : alignment_->place().crs;
  if (crs_differ(north, grid.crs)) turn_.emplace(north, grid, spec.where);
}

void RasterOnGrid::warn(const std::string& what) {
  warnings_.insert(file_->spec().where.say(fmt::format("warning: {} {}", source_, what)));
}

void RasterOnGrid::choose_conversion(const BandMeaning& meaning,
                                     std::optional<Nanoseconds> rate_period) {
  const MapFileSpec& spec = file_->spec();
  DataUnits units{spec.where, source_, spec.units, meaning.units, rate_period};
  if (meaning.are_units_certain && find_conversion(units.given, units.stated))
    units.given = units.stated;
  const CrsFacts crs = describe_crs(file_->place().crs);
  const auto is_height = [&] {
    return !variable_.traits.units.empty() && find_conversion("m", variable_.traits.units);
  };
  if (units.given.empty() && units.stated.empty()) {
    if (!crs.height_units.empty() && is_height()) {
      units.stated = crs.height_units;
    } else if (!crs.is_geographic && crs.metres_per_unit < 0.5 && is_height()) {
      warn(
          fmt::format("is on a map in feet, and does not say what its values are in; they are "
                      "taken for {}; confirm that with 'units: {}', or write 'units: ft'",
                      variable_.traits.units, variable_.traits.units));
    }
  }
  std::vector<std::string> found;
  convert_ = data_conversion(units, variable_, found);
  warnings_.insert(found.begin(), found.end());
  if (convert_ && meaning.is_difference)
    convert_ = [convert = convert_](double value) { return convert(value) - convert(0); };
  if (variable_.type == Type::classes) convert_ = between_classes(meaning, variable_);
}

void RasterOnGrid::choose_resampling() {
  const std::array<double, 2> span = alignment_->spans();
  const bool coarsens = span[0] * span[1] > 2;
  Resampling resampling = coarsens ? Resampling::mode : Resampling::nearest;
  if (is_real(variable_.type)) resampling = coarsens ? Resampling::mean : Resampling::bilinear;
  if (variable_.traits.bearing) resampling = Resampling::nearest;
  resampling = file_->spec().resample.value_or(resampling);
  const bool mixes = resampling > Resampling::mode;
  // Mixing gives fractions, which a variable of whole numbers cannot take.
  rounds_ = mixes && !is_real(variable_.type);

  const ReadRaster stored = [this](const Box& box, double* values) { read_stored(box, values); };
  const auto add_warper = [&](const ReadRaster& read) {
    warpers_.push_back(
        std::make_unique<Warper>(*alignment_, read, resampling, file_->spec().where));
  };
  if (resampling == Resampling::sum) {
    sum_.emplace(*alignment_, stored, rounds_);
  } else if (!mixes || !variable_.traits.bearing) {
    add_warper(stored);
  } else {
    // The mean of 350 and 10 degrees is north, so bearings are mixed as unit vectors.
    for (const double quarter : {0, 90}) {
      add_warper([stored, quarter](const Box& box, double* values) {
        stored(box, values);
        for (double& value : std::span(values, box.volume()))
          value = value == no_bearing ? 0 : std::sin((value + quarter) * M_PI / 180);
      });
    }
  }
}

void RasterOnGrid::read_stored(const Box& box, double* values) {
  alignment_->read(band_, box, values);
  const std::span all(values, box.volume());
  double reported = 0;
  for (const double value : all) {
    if (!is_usual_nodata(value) || value == reported) continue;
    reported = value;
    // A real quantity that large has many values, and none of them is worth a message.
    const std::string text = fmt::format("{:.7g}", value);
    if (std::abs(value) > 9e19 && !text.starts_with("1e") && !text.starts_with("-1e") &&
        std::abs(value) < 9.9e36)
      continue;
    warn(fmt::format(
        "holds {} and does not call it nodata, so it is taken as a number; if it "
        "marks missing cells, add 'nodata: {}'",
        text, std::abs(value) > 1e9 && std::abs(value) < 1e10 ? fmt::format("{}", value) : text));
  }
  if (variable_.traits.bearing && convert_) std::ranges::transform(all, values, convert_);
}

void RasterOnGrid::resample(const Box& box, std::span<double> values) {
  if (const std::optional<Index> offset = alignment_->offset())
    return read_stored(box.shifted(*offset), values.data());
  if (sum_) return sum_->read(box, values.data());
  warpers_.front()->read(box, values.data());
  if (warpers_.size() == 1) return;
  std::vector<double> north(values.size());
  warpers_.back()->read(box, north.data());
  std::ranges::transform(values, north, values.begin(), bearing_of);
}

void RasterOnGrid::round_to_whole(std::span<double> values) {
  const auto has_fraction = [](double value) { return std::abs(value - std::round(value)) > 1e-6; };
  if (sum_ && std::ranges::any_of(values, has_fraction)) {
    warn(
        fmt::format("gives sums with fractions, which '{}' rounds, so the total may change; give "
                    "it a real type to keep the total",
                    variable_.name));
  }
  for (double& value : values) value = std::round(value);
}

void RasterOnGrid::read(std::span<const int> bands, const Box& box, std::span<double> values) {
  const Box flat{{0, box.low.row, box.low.col}, {1, box.high.row, box.high.col}};
  for (std::int64_t layer = box.low.layer; layer < box.high.layer; ++layer) {
    const std::span plane = values.subspan((layer - box.low.layer) * flat.volume(), flat.volume());
    const int band = bands[bands.size() > 1 ? layer : 0];
    if (std::exchange(band_, band) != band) {
      for (const auto& warper : warpers_) warper->forget();
    }
    resample(flat, plane);
    if (turn_) turn_->apply(flat, plane.data());
  }
  if (convert_ && !variable_.traits.bearing)
    std::ranges::transform(values, values.begin(), convert_);
  if (rounds_ || (turn_ && !is_real(variable_.type))) round_to_whole(values);
}

void RasterOnGrid::release(Keeping keeping) {
  for (const auto& warper : warpers_) warper->forget();
  file_->release(keeping);
}

}  // namespace terrane
