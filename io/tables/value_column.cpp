#include "io/tables/value_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/model/model.hpp"
#include "io/tables/table_notes.hpp"
#include "io/text/text.hpp"
#include "io/text/value.hpp"

namespace terrane {
namespace {

/// Codes that are sometimes true values, so that they are only remarked on.
bool may_be_nodata_code(double number) {
  constexpr std::array codes{-99.0, -99.9,  -99.99, 99.0,   99.9,   99.99,   999.0,
                             999.9, 6999.0, 7999.0, 9999.0, 9999.9, 99999.0, 999999.0};
  return std::ranges::count(codes, number) > 0;
}

/// The marks of NOAA, the USGS and spreadsheets for a reading that was not made.
bool is_nodata_word(const std::string& word) {
  constexpr std::array words{"m",   "mm",  "missing", "none",   "nodata", "no data",
                             "*",   "***", "?",       "ice",    "eqp",    "ssn",
                             "dis", "mnt", "#value!", "#div/0!"};
  return std::ranges::find(words, word) != words.end();
}

class ValueReading {
 public:
  ValueReading(const Table& table, std::size_t column, const Variable& variable,
               const ValueHints& hints, std::vector<std::string>& warnings)
      : table_(table),
        column_(column),
        variable_(variable),
        hints_(hints),
        nodata_(hints.nodata ? hints.nodata : stated_nodata(table)),
        units_(table, column, variable, hints, warnings) {
    for (const Table::Row& row : table.rows()) {
      const std::optional<double> number = Table::number(row[column]);
      if (!number || is_nodata_code(*number) || may_be_nodata_code(*number)) continue;
      largest_ = std::max(largest_.value_or(0), std::abs(*number));
    }
  }

  std::optional<double> value_in(const Table::Row& row) {
    const std::string_view field = row[column_];
    const std::optional<double> number = Table::number(field);
    if (Table::is_missing(field) || (number && number == nodata_)) return std::nullopt;
    const std::optional<double> value = number ? units_.convert(*number, row) : value_of_word(row);
    if (!value) {
      if (!is_gap(row)) refuse(row, "");
      return std::nullopt;
    }
    const bool is_code = number && (is_nodata_code(*number) || may_be_nodata_code(*number));
    if (!admits(variable_, *value))
      refuse(row,
             is_code ? fmt::format("; if it marks a missing value, add nodata: {}", *number) : "");
    if (number && std::isinf(*number))
      remark(row, "is read as infinity; if the sensor was out of its range, leave the field empty");
    // A code lies far from all true values.
    if (!is_code || hints_.nodata || std::abs(*number) < 2 * largest_.value_or(0)) return value;
    if (is_nodata_code(*number)) {
      remark(row,
             fmt::format("is skipped as a missing value; confirm it with nodata: {}", *number));
      return std::nullopt;
    }
    // Among whole numbers 99 is often a class, such as the fuel model of bare ground.
    const bool is_telling = std::abs(*number) > 100 || (is_real(variable_.type) && largest_ > 1);
    if (is_telling && largest_ && std::abs(*number) > 4 * *largest_)
      remark(row, fmt::format("is read as a number; if it marks a missing value, add nodata: {}",
                              *number));
    return value;
  }

  void report(std::vector<std::string>& warnings) const {
    for (const auto& [what, rows] : remarks_) {
      warnings.push_back(
          table_.where(*rows.front())
              .say(fmt::format("warning: column '{}' holds {} in {} row(s), which {}",
                               table_.name(column_), (*rows.front())[column_], rows.size(), what)));
    }
  }

 private:
  /// A model need not give its bearings units. But beside numbers, E or N is more likely a flag.
  bool holds_bearings() const {
    return takes_bearings(variable_) ||
           (variable_.traits.units.empty() && is_real(variable_.type) && !largest_);
  }

  std::optional<double> value_of_word(const Table::Row& row) {
    const std::string_view field = row[column_];
    if (const std::optional<double> named = named_value(field, variable_)) return named;
    if (!is_real(variable_.type)) return std::nullopt;
    if (const auto bearing = compass_bearing(field); bearing && holds_bearings()) return bearing;
    const std::string word = lower_case(field);
    if (word == "calm" && find_conversion("m/s", variable_.traits.units)) return 0;
    if (field == "T" || word == "trace") {
      remark(row, "is read as a trace of rain or snow, and so as 0; write an amount to count it");
      return 0;
    }
    // As in "12 mph" and "45%".
    const std::size_t end = std::min(field.find_first_not_of("0123456789+-.,"), field.size());
    const std::optional<double> number = Table::number(field.substr(0, end));
    const std::string_view units = trimmed(field.substr(end));
    if (!number || variable_.traits.units.empty()) return std::nullopt;
    if (const std::optional<Conversion> convert = find_conversion(units, variable_.traits.units))
      return *convert ? (*convert)(*number) : *number;
    if (units != "s") return std::nullopt;
    remark(row,
           "is read without its s, NOAA's flag for a suspect value; empty the field to skip it");
    return units_.convert(*number, row);
  }

  /// Whether the field is a word for having no value.
  bool is_gap(const Table::Row& row) {
    const std::string word = lower_case(row[column_]);
    if (holds_bearings() &&
        (word == "calm" || word == "vrb" || word == "var" || word == "variable")) {
      remark(row, "is no direction and is skipped; write a bearing there to choose one");
    } else if (is_nodata_word(word)) {
      remark(row, "is skipped as a missing value; fill it in, or leave it empty");
    } else {
      return false;
    }
    return true;
  }

  void remark(const Table::Row& row, const std::string& what) { remarks_[what].push_back(&row); }

  [[noreturn]] void refuse(const Table::Row& row, const std::string& remedy) const {
    throw InputError(table_.where(row),
                     fmt::format("column '{}' holds {}, but {}{}", table_.name(column_),
                                 row[column_], what_it_takes(variable_), remedy));
  }

  const Table& table_;
  std::size_t column_;
  const Variable& variable_;
  const ValueHints& hints_;
  std::optional<double> nodata_;
  ColumnUnits units_;
  std::optional<double> largest_;  ///< The greatest size of a number that is no code.
  std::map<std::string, std::vector<const Table::Row*>> remarks_;
};

}  // namespace

ColumnUnits::ColumnUnits(const Table& table, std::size_t column, const Variable& variable,
                         const ValueHints& hints, std::vector<std::string>& warnings) {
  const Location& where = hints.where;
  const std::string& given = hints.units;
  const std::string_view wanted = variable.traits.units;
  const std::string source = fmt::format("column '{}' of {}", table.name(column), table.file());
  const auto from = [&](const std::string& stated) {
    return data_conversion({where, source, given, stated, hints.rate_period}, variable, warnings);
  };
  if (given.empty() && !wanted.empty()) units_column_ = column_of_units(table, column);
  // Words, such as the points of the compass, have no units to convert.
  const bool has_numbers = std::ranges::any_of(
      table.rows(), [&](const Table::Row& row) { return Table::number(row[column]).has_value(); });
  std::string stated = has_numbers ? stated_units(table, column, wanted) : "";
  // More kinds than this are no units, and each would get a warning.
  constexpr std::size_t most_kinds = 8;
  for (const Table::Row& row : table.rows()) {
    if (!units_column_ || conversions_.size() == most_kinds) break;
    const std::string units(row[*units_column_]);
    if (Table::is_missing(units) || Table::is_missing(row[column]) || conversions_.contains(units))
      continue;
    conversions_[units] = from(units);
    // Some tables fill the column in their first row only.
    if (stated.empty()) stated = units;
  }
  conversions_[""] = conversions_.contains(stated) ? conversions_[stated] : from(stated);

  // "temp_f" may be in Fahrenheit, but FLUXNET's "TA_F" is in Celsius with its gaps filled.
  const std::string word = last_word(table.name(column));
  const std::string suffix = word == "k" ? "K" : word;
  constexpr std::array doubtful{"c", "f", "K", "m", "in"};
  if (given.empty() && stated.empty() && !wanted.empty() &&
      std::ranges::count(doubtful, suffix) > 0 &&
      find_conversion(suffix, wanted).value_or(nullptr)) {
    warnings.push_back(where.say(
        fmt::format("warning: {} may be in '{}' by its name, but is read as {}; say what it holds "
                    "with 'units:'",
                    source, suffix, wanted)));
  }
}

double ColumnUnits::convert(double number, const Table::Row& row) const {
  auto found = conversions_.find(units_column_ ? row[*units_column_] : "");
  if (found == conversions_.end()) found = conversions_.find("");
  return found->second ? found->second(number) : number;
}

std::vector<std::optional<double>> read_values(const Table& table, std::size_t column,
                                               const Variable& variable, const ValueHints& hints,
                                               std::vector<std::string>& warnings) {
  ValueReading reading(table, column, variable, hints, warnings);
  std::vector<std::optional<double>> values;
  for (const Table::Row& row : table.rows()) values.push_back(reading.value_in(row));
  reading.report(warnings);
  return values;
}

bool is_nodata_code(double number) {
  constexpr std::array codes{-999.0,  -999.9,   -999.99,  -6999.0,  -7999.0,  -9999.0,
                             -9999.9, -9999.99, -32767.0, -32768.0, -99999.0, -999999.0};
  return std::ranges::count(codes, number) > 0;
}

}  // namespace terrane
