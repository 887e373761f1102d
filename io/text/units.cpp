#include "io/text/units.hpp"

#include <fmt/format.h>
#include <udunits2.h>

#include <array>
#include <cmath>
#include <memory>

#include "io/text/text.hpp"
#include "io/text/unit_spellings.hpp"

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
    const Unit hectare(ut_parse(loaded, "10000 m2", UT_ASCII), ut_free);
    ut_map_symbol_to_unit("ha", UT_ASCII, hectare.get());
    return loaded;
  }();
  return system;
}

Unit parsed(std::string_view units) {
  constexpr std::size_t longest = 200;
  if (units.size() > longest) return {nullptr, ut_free};
  const std::string text = spelled_for_udunits(units);
  // As a product, tenths of a degree Celsius would lose their zero point.
  const std::size_t space = std::min(text.find(' '), text.size());
  if (const std::optional<double> factor = parse_number(text.substr(0, space));
      factor && (text.substr(space) == " degC" || text.substr(space) == " degF"))
    return {ut_scale(*factor, parsed(text.substr(space + 1)).get()), ut_free};
  return {ut_parse(unit_system(), text.c_str(), UT_UTF8), ut_free};
}

std::optional<Conversion> converter_between(const Unit& source, const Unit& target) {
  cv_converter* found = ut_get_converter(source.get(), target.get());
  if (found == nullptr) return std::nullopt;
  return [converter = std::shared_ptr<cv_converter>(found, cv_free)](double value) {
    return cv_convert_double(converter.get(), value);
  };
}

/// To UDUNITS a radian is the number 1, so it would take a plain number for an angle.
bool is_angle(const Unit& unit) {
  std::array<char, 256> definition{};
  ut_format(unit.get(), definition.data(), definition.size() - 1, UT_ASCII | UT_DEFINITION);
  return ut_is_dimensionless(unit.get()) != 0 &&
         std::string_view(definition.data()).ends_with("rad");
}

/// A kilogram of water on a square metre stands a millimetre deep.
std::optional<Conversion> find_data_conversion(std::string_view from, std::string_view to) {
  if (auto direct = find_conversion(from, to)) return direct;
  const std::string source = spelled_for_udunits(from);
  for (const char* density : {"/(1000 kg/m3)", " (1000 kg/m3)"}) {
    for (const char* depth : {"m", "m/s"}) {
      const std::string changed = fmt::format("({}){}", source, density);
      if (!find_conversion(*density == '/' ? changed : source, depth)) continue;
      if (auto found = find_conversion(changed, to)) return found;
    }
  }
  return std::nullopt;
}

std::string per_second(std::string_view units) {
  return fmt::format("({})/s", spelled_for_udunits(units));
}

/// The units that a file states, or the scenario gives, when its variable has none.
void accept_as_they_are(const DataUnits& units, const Variable& variable,
                        std::vector<std::string>& warnings) {
  if (!units.given.empty()) {
    const std::optional<Conversion> change = find_conversion(units.given, units.stated);
    if (!change || *change) require_conversion(units.given, "", variable.name, units.where);
    return;
  }
  // Codes and counts have no units, whatever a file calls them.
  const bool is_code = variable.type == Type::boolean || variable.type == Type::classes ||
                       (!is_real(variable.type) && !are_known_units(units.stated));
  if (is_code || spelled_for_udunits(units.stated) == "1") return;
  warnings.push_back(units.where.say(
      fmt::format("warning: {} is in {}, and '{}' has no units, so it takes the values as they "
                  "are; give it 'units:' in its model, or confirm with 'units: {}' here",
                  units.source, units.stated, variable.name, units.stated)));
}

Conversion amount_conversion(const DataUnits& units, const Variable& variable,
                             std::vector<std::string>& warnings) {
  const std::string_view wanted = variable.traits.units;
  if (units.given.empty() && units.stated.empty()) return {};
  if (wanted.empty()) {
    accept_as_they_are(units, variable, warnings);
    return {};
  }
  if (!units.given.empty())
    return require_conversion(units.given, wanted, variable.name, units.where);
  if (auto conversion = find_data_conversion(units.stated, wanted)) {
    if (*conversion && spelled_for_udunits(units.stated).find("(y/12)") != std::string::npos) {
      warnings.push_back(units.where.say(
          fmt::format("warning: {} is in {}, and each month is taken to have 30.44 days; confirm "
                      "that with 'units: {}'",
                      units.source, units.stated, units.stated)));
    }
    return *conversion;
  }
  const std::string remedy =
      is_rate_of(units.stated, wanted)
          ? fmt::format(
                "say in what time they fall, as in 'units: {}/d', or add 'accumulated: "
                "true' if they are running totals",
                units.stated)
          : "say what it holds with 'units:'";
  warnings.push_back(units.where.say(
      fmt::format("warning: {} is in {}, which cannot be converted to the {} of '{}', so its "
                  "values are taken as they are; {}",
                  units.source, units.stated, wanted, variable.name, remedy)));
  return {};
}

}  // namespace

bool are_known_units(std::string_view units) { return parsed(units) != nullptr; }

std::optional<Conversion> find_conversion(std::string_view from, std::string_view to) {
  const std::string source_name = spelled_for_udunits(from);
  const std::string target_name = spelled_for_udunits(to);
  if (source_name == target_name) return Conversion{};
  if ((source_name == "percent" || source_name == "m/m") && target_name == "degree") {
    return [level = source_name == "percent" ? 100 : 1](double grade) {
      return std::atan(grade / level) * 180 / M_PI;
    };
  }
  const Unit source = parsed(from);
  const Unit target = parsed(to);
  if (!source || !target || is_angle(source) != is_angle(target)) return std::nullopt;
  if (ut_compare(source.get(), target.get()) == 0) return Conversion{};
  // UDUNITS would also take a unit to its reciprocal, such as m/s to s/m.
  const Unit ratio(ut_divide(source.get(), target.get()), ut_free);
  if (!ratio || ut_is_dimensionless(ratio.get()) == 0) return std::nullopt;
  return converter_between(source, target);
}

Conversion require_conversion(std::string_view from, std::string_view to, std::string_view name,
                              const Location& where) {
  if (from.empty()) return {};
  if (to.empty()) {
    throw InputError(
        where, fmt::format("'{}' has no units to convert {} to; leave the units out", name, from));
  }
  if (auto conversion = find_data_conversion(from, to)) return *conversion;
  if (!are_known_units(from)) {
    throw InputError(
        where, fmt::format("unknown units '{}'; write them like m/s, km/h, ft or percent", from));
  }
  throw InputError(
      where, fmt::format("'{}' is in {}, and {} cannot be converted to that", name, to, from));
}

bool is_rate_of(std::string_view from, std::string_view to) {
  return !from.empty() && !to.empty() && find_data_conversion(per_second(from), to);
}

Conversion data_conversion(const DataUnits& units, const Variable& variable,
                           std::vector<std::string>& warnings) {
  if (!units.rate_period) return amount_conversion(units, variable, warnings);
  const std::string& amount = units.given.empty() ? units.stated : units.given;
  const std::string_view wanted = variable.traits.units;
  if (is_rate_of(amount, wanted)) return *find_data_conversion(per_second(amount), wanted);
  if (is_rate_of("mm", amount) || is_rate_of("J/m2", amount)) {
    throw InputError(units.where, fmt::format("{} is in {}, which is a rate and no running total; "
                                              "leave 'accumulated' out",
                                              units.source, amount));
  }
  if (amount.empty() && !wanted.empty()) {
    throw InputError(units.where,
                     fmt::format("{} does not say what its running totals are in; give 'units:', "
                                 "such as mm, so that they can be turned into the {} of '{}'",
                                 units.source, wanted, variable.name));
  }
  return [convert = amount_conversion(units, variable, warnings),
          seconds = static_cast<double>(*units.rate_period / one_second)](double rate) {
    return convert ? convert(rate * seconds) : rate * seconds;
  };
}

}  // namespace terrane
