#include "io/grib.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>

#include "io/raster_reader.hpp"
#include "io/text.hpp"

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

Message message_of(GDALDataset& dataset, int number) {
  GDALRasterBand& band = *dataset.GetRasterBand(number + 1);
  const std::string comment = metadata_of(band, "GRIB_COMMENT");
  Message message{number, metadata_of(band, "GRIB_ELEMENT"),
                  std::string(trimmed(comment.substr(0, comment.rfind('[')))),
                  metadata_of(band, "GRIB_SHORT_NAME")};
  message.time = {.stamp = seconds_in(band, "GRIB_VALID_TIME"),
                  .reference = seconds_in(band, "GRIB_REF_TIME")};
  // GRIB1, as GDAL gives it, does not say so, but ECMWF's are amounts since the forecast began.
  message.time.is_sum = std::ranges::count(std::array{"TP", "LSP", "CP", "SF", "RO", "E", "SSRD"},
                                           message.element) > 0;
  read_template(band, message);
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

std::vector<Message> messages_of(GDALDataset& dataset, const MapFileSpec& spec, bool any_variable) {
  std::vector<Message> messages;
  std::vector<std::string> names;
  for (int band = 0; band < dataset.GetRasterCount(); ++band) {
    Message message = message_of(dataset, band);
    if (std::ranges::count(names, message.element) == 0) names.push_back(message.element);
    if (spec.variable.empty() || is_named(message, spec.variable))
      messages.push_back(std::move(message));
  }
  const bool is_settled =
      spec.variable.empty() ? names.size() == 1 || spec.band || any_variable : !messages.empty();
  if (!is_settled) throw InputError(spec.where, which_variable(spec, names));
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

BandIndex index_of_grib(GDALDataset& dataset, const MapFileSpec& spec, bool any_variable) {
  using enum BandAxis::Kind;
  BandIndex index{
      {{"time", dates}, {"step", durations}, {"level"}, {"statistic"}, {"member"}}, {}, true};
  std::vector<std::map<std::string, std::size_t>> known(index.axes.size());
  std::map<std::pair<std::vector<std::size_t>, Nanoseconds>, int> twins;
  for (const Message& message : messages_of(dataset, spec, any_variable)) {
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

std::optional<int> first_damaged_message(std::string_view bytes) {
  constexpr std::size_t head = 16;
  if (!bytes.starts_with("GRIB")) return std::nullopt;
  for (int number = 1; !bytes.empty(); ++number) {
    if (bytes.size() < head) return number;
    const bool is_first_edition = bytes[7] == 1;
    std::uint64_t length = 0;
    for (const unsigned char byte : is_first_edition ? bytes.substr(4, 3) : bytes.substr(8, 8))
      length = length << 8 | byte;
    // ECMWF codes the length of a larger one in a way of its own.
    if (is_first_edition && length >= 1 << 23) return std::nullopt;
    if (length < head || length > bytes.size() || bytes.substr(length - 4, 4) != "7777")
      return number;
    bytes.remove_prefix(std::min(bytes.find("GRIB", length), bytes.size()));
  }
  return std::nullopt;
}

std::string units_of_grib(GDALRasterBand& band) {
  std::string units = metadata_of(band, "GRIB_UNIT");
  if (units.starts_with('[') && units.ends_with(']')) units = units.substr(1, units.size() - 2);
  if (units == "-" || units.find('=') != std::string::npos) return "";
  if (units != "C") return units;
  // GRIB holds kelvins. GDAL calls them all Celsius, but leaves some as they are, such as ERA5's.
  constexpr double hotter_than_any_weather = 150;
  std::array<double, 2> extremes{};
  band.ComputeRasterMinMax(0, extremes.data());
  return extremes[1] > hotter_than_any_weather ? "K" : "degC";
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
