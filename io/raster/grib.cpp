#include "io/raster/grib.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>

#include "io/text/text.hpp"
#include "io/text/units.hpp"

namespace terrane {
namespace {

struct Message {
  int band = 0;
  std::string element;
  std::string description;
  std::string level;
  std::string statistic = "instant";
  std::optional<double> member{};
  BandTime time{};
};

/// Older versions of GDAL write "1719792000 sec UTC".
Nanoseconds seconds_in(GDALRasterBand& band, const char* key) {
  return one_second * std::strtod(metadata_of(band, key).c_str(), nullptr);
}

/// By the product definition templates 4.1, 4.8 and 4.11 of GRIB2, and its code table 4.10.
void read_template(GDALRasterBand& band, Message& message) {
  constexpr std::size_t member_at = 16;
  const std::string number = metadata_of(band, "GRIB_PDS_PDTN");
  std::istringstream text(metadata_of(band, "GRIB_PDS_TEMPLATE_ASSEMBLED_VALUES"));
  const std::vector<double> values(std::istream_iterator<double>(text), {});
  if ((number == "1" || number == "11") && values.size() > member_at)
    message.member = values[member_at];
  const std::size_t statistic_at = number == "8" ? 23 : 26;
  if ((number != "8" && number != "11") || values.size() <= statistic_at) return;
  constexpr std::array statistics{"mean", "sum", "max", "min"};
  const auto code = static_cast<std::size_t>(std::abs(values[statistic_at]));
  message.statistic = code < statistics.size() ? statistics[code] : std::to_string(code);
  message.time.is_sum = message.statistic == "sum";
  const Nanoseconds start = *message.time.reference + seconds_in(band, "GRIB_FORECAST_SECONDS");
  if (start <= message.time.stamp) message.time.span = {start, message.time.stamp};
  // GDAL adds the length of the span to some names, as in APCP06.
  const auto length = static_cast<long>((message.time.stamp - start) / one_second / 60);
  for (const std::string& suffix :
       {fmt::format("{:02}", length / 60), fmt::format("{:02}m", length)}) {
    if (message.element.size() > suffix.size() && message.element.ends_with(suffix))
      message.element.resize(message.element.size() - suffix.size());
  }
}

Message message_of(GDALRasterBand& band, const std::optional<GribScan::Range>& range) {
  const std::string comment = metadata_of(band, "GRIB_COMMENT");
  Message message{band.GetBand() - 1, metadata_of(band, "GRIB_ELEMENT"),
                  std::string(trimmed(comment.substr(0, comment.rfind('[')))),
                  metadata_of(band, "GRIB_SHORT_NAME")};
  message.time = {.stamp = seconds_in(band, "GRIB_VALID_TIME"),
                  .reference = seconds_in(band, "GRIB_REF_TIME")};
  // ECMWF's forecasts do not always say that these are amounts since they began.
  message.time.is_sum = std::ranges::count(std::array{"TP", "LSP", "CP", "SF", "RO", "E", "SSRD"},
                                           message.element) > 0;
  read_template(band, message);
  if (!range) return message;
  message.statistic = range->statistic;
  message.time.is_sum = message.statistic == "sum";
  message.time.stamp = *message.time.reference + range->end;
  message.time.span = {*message.time.reference + range->start, message.time.stamp};
  return message;
}

/// By GDAL's name, by its description, or by the name that ECMWF's netCDF files have for it.
bool is_named(const Message& message, const std::string& name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> netcdf_names{
      {{"t2m", "2t"},
       {"d2m", "2d"},
       {"u10", "10u"},
       {"v10", "10v"},
       {"u100", "100u"},
       {"v100", "100v"}}};
  const std::string element = lower_case(message.element);
  const std::string wanted = lower_case(name);
  return element == wanted || lower_case(message.description) == wanted ||
         std::ranges::count(netcdf_names,
                            std::pair<std::string_view, std::string_view>(wanted, element)) > 0;
}

std::vector<Message> messages_of(GDALDataset& dataset, const GribScan& scan,
                                 const MapFileSpec& spec, bool any_variable) {
  std::vector<Message> messages;
  std::vector<std::string> names;
  for (int band = 0; band < dataset.GetRasterCount(); ++band) {
    Message message = message_of(
        *dataset.GetRasterBand(band + 1),
        std::ssize(scan.ranges) == dataset.GetRasterCount() ? scan.ranges[band] : std::nullopt);
    if (std::ranges::count(names, message.element) == 0) names.push_back(message.element);
    if (spec.variable.empty() || is_named(message, spec.variable))
      messages.push_back(std::move(message));
  }
  const bool is_settled =
      spec.variable.empty() ? names.size() == 1 || spec.band || any_variable : !messages.empty();
  if (!is_settled) ask_for_variable(spec, names);
  return messages;
}

/// "2-HTGL" is 2, and "85000-ISBL" is 85000 Pa or 850 hPa.
std::vector<double> numbers_of_level(const std::string& level) {
  const double number = std::strtod(level.c_str(), nullptr);
  constexpr double most_hectopascals = 1100;
  return level.ends_with("-ISBL") && number > most_hectopascals ? std::vector{number, number / 100}
                                                                : std::vector{number};
}

}  // namespace

bool has_grib_messages(GDALDataset& dataset) {
  return !metadata_of(*dataset.GetRasterBand(1), "GRIB_ELEMENT").empty();
}

BandIndex index_of_grib(GDALDataset& dataset, const GribScan& scan, const MapFileSpec& spec,
                        bool any_variable) {
  using enum BandAxis::Kind;
  BandIndex index{
      {{"time", dates}, {"step", durations}, {"level"}, {"statistic"}, {"member"}}, {}, true};
  std::vector<std::map<std::string, std::size_t>> known(index.axes.size());
  std::map<std::pair<std::vector<std::size_t>, Nanoseconds>, int> twins;
  for (const Message& message : messages_of(dataset, scan, spec, any_variable)) {
    Band& band = index.bands.emplace_back(Band{message.band, {}, message.time});
    const auto add = [&](const BandAxis::Place& place) {
      std::vector<BandAxis::Place>& places = index.axes[band.places.size()].places;
      const auto [entry, is_new] = known[band.places.size()].emplace(place.label, places.size());
      if (is_new) places.push_back(place);
      band.places.push_back(entry->second);
    };
    const Nanoseconds reference = *message.time.reference;
    const Nanoseconds step = message.time.stamp - reference;
    add({format_date_time(reference), {}, reference});
    add({format_duration(step), {static_cast<double>(step / one_second / 3600)}, step});
    add({message.level, numbers_of_level(message.level)});
    add({message.statistic});
    // In GRIB1 members are messages that differ in nothing that GDAL tells.
    const double member = message.member.value_or(twins[{band.places, message.time.start()}]++);
    add({fmt::format("{}", member), {member}});
  }
  return index;
}

BandMeaning meaning_of_grib(GDALRasterBand& band) {
  const Message message = message_of(band, std::nullopt);
  BandMeaning meaning{.units = metadata_of(band, "GRIB_UNIT"),
                      .is_true_bearing = message.element == "WDIR"};
  std::string& units = meaning.units;
  if (units.starts_with('[') && units.ends_with(']')) units = units.substr(1, units.size() - 2);
  if (units == "-" || units.find('=') != std::string::npos) units.clear();
  // The sum of a rate keeps the rate's name and units, as ICON's rain does.
  for (const char* amount : {"kg/m2", "J/m2"}) {
    if (message.statistic != "sum") break;
    const std::optional<Conversion> change = find_conversion(units, fmt::format("{}/s", amount));
    if (change && !*change) units = amount;
  }
  if (units != "C") return meaning;
  // GRIB holds kelvins. GDAL calls them all Celsius, but leaves some as they are, such as ERA5's.
  constexpr double hotter_than_any_weather = 150;
  std::array<double, 2> extremes{};
  band.ComputeRasterMinMax(0, extremes.data());
  units = extremes[1] > hotter_than_any_weather ? "K" : "degC";
  meaning.are_units_certain = true;
  const std::string description = lower_case(message.description);
  meaning.is_difference = description.find("depression") != std::string::npos ||
                          description.find("anomaly") != std::string::npos;
  return meaning;
}

void mend_gaussian_latitudes(GeoTransform& transform, Index shape) {
  const auto rows = static_cast<double>(shape.row);
  const double first = transform[3] + transform[5] / 2;
  // The first zero of the Bessel function J0 gives the first root of a Legendre polynomial.
  const double gaussian_first = 90 - 2.4048 / M_PI * 180 / (rows + 0.5);
  if (shape.col != 2 * shape.row || std::abs(first - gaussian_first) > 2 / rows ||
      std::abs(transform[1] * rows - 180) > 0.5)
    return;
  transform[5] = -180 / (rows + 0.5);
  transform[3] = -transform[5] * rows / 2;
}

}  // namespace terrane
