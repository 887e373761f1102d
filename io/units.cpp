#include "io/units.hpp"

#include <fmt/format.h>
#include <udunits2.h>

#include <cmath>
#include <map>
#include <memory>

#include "io/text.hpp"

namespace terrane {
namespace {

using Unit = std::unique_ptr<ut_unit, decltype(&ut_free)>;

/// Loaded when first needed, since most runs convert nothing.
ut_system* unit_system() {
  static ut_system* const system = [] {
    ut_set_error_message_handler(ut_ignore);
    ut_system* loaded = ut_read_xml(nullptr);
    if (loaded == nullptr) {
      throw std::runtime_error("cannot load the UDUNITS database; set UDUNITS2_XML_PATH");
    }
    // The year of scenarios, which is not UDUNITS' tropical one.
    const Unit year(ut_parse(loaded, "365.25 d", UT_ASCII), ut_free);
    ut_map_symbol_to_unit("y", UT_ASCII, year.get());
    return loaded;
  }();
  return system;
}

std::string spelled_for_udunits(std::string_view units) {
  static const std::map<std::string, std::string, std::less<>> spellings{
      {"mph", "mile/h"}, {"kph", "km/h"},    {"kmh", "km/h"},        {"mps", "m/s"},
      {"kt", "knot"},    {"kts", "knot"},    {"kn", "knot"},         {"c", "degC"},
      {"f", "degF"},     {"deg", "degree"},  {"degrees", "degree"},  {"fraction", "1"},
      {"%", "percent"},  {"pct", "percent"}, {"percent", "percent"}, {"ch/h", "66 ft/h"}};
  const auto found = spellings.find(lower_case(trimmed(units)));
  return found != spellings.end() ? found->second : std::string(trimmed(units));
}

Unit parsed(std::string_view units) {
  constexpr std::size_t longest = 200;
  if (units.size() > longest) return {nullptr, ut_free};
  return {ut_parse(unit_system(), spelled_for_udunits(units).c_str(), UT_UTF8), ut_free};
}

std::optional<Conversion> converter_between(const Unit& source, const Unit& target) {
  cv_converter* found = ut_get_converter(source.get(), target.get());
  if (found == nullptr) return std::nullopt;
  return [converter = std::shared_ptr<cv_converter>(found, cv_free)](double value) {
    return cv_convert_double(converter.get(), value);
  };
}

}  // namespace

bool are_known_units(std::string_view units) { return parsed(units) != nullptr; }

std::optional<Conversion> find_conversion(std::string_view from, std::string_view to) {
  const std::string source_name = spelled_for_udunits(from);
  const std::string target_name = spelled_for_udunits(to);
  if (source_name == target_name) return Conversion{};
  if (source_name == "percent" && target_name == "degree") {
    return [](double grade) { return std::atan(grade / 100) * 180 / M_PI; };
  }
  const Unit source = parsed(from);
  const Unit target = parsed(to);
  if (!source || !target) return std::nullopt;
  if (ut_compare(source.get(), target.get()) == 0) return Conversion{};
  // UDUNITS would also take a unit to its reciprocal, such as m/s to s/m.
  const Unit ratio(ut_divide(source.get(), target.get()), ut_free);
  if (!ratio || ut_is_dimensionless(ratio.get()) == 0) return std::nullopt;
  return converter_between(source, target);
}

std::optional<Conversion> find_date_conversion(std::string_view from) {
  const Unit source = parsed(from);
  return source ? converter_between(source, parsed("seconds since 1970-01-01")) : std::nullopt;
}

Conversion require_conversion(std::string_view from, std::string_view to, std::string_view name,
                              const Location& where) {
  if (from.empty()) return {};
  if (to.empty()) {
    throw InputError(
        where, fmt::format("'{}' has no units to convert {} to; leave the units out", name, from));
  }
  if (auto conversion = find_conversion(from, to)) return *conversion;
  if (!are_known_units(from)) {
    throw InputError(
        where, fmt::format("unknown units '{}'; write them like m/s, km/h, ft or percent", from));
  }
  throw InputError(
      where, fmt::format("'{}' is in {}, and {} cannot be converted to that", name, to, from));
}

Conversion data_conversion(const DataUnits& units, const Variable& variable,
                           std::vector<std::string>& warnings) {
  const std::string_view wanted = variable.traits.units;
  if (!units.given.empty())
    return require_conversion(units.given, wanted, variable.name, units.where);
  if (units.stated.empty() || wanted.empty()) return {};
  if (auto conversion = find_conversion(units.stated, wanted)) return *conversion;
  warnings.push_back(units.where.say(
      fmt::format("warning: {} is in '{}', which cannot be converted to the {} of '{}', so its "
                  "values are taken as they are; say what it holds with 'units:'",
                  units.source, units.stated, wanted, variable.name)));
  return {};
}

}  // namespace terrane
