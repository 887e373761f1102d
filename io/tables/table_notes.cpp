#include "io/tables/table_notes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/text/text.hpp"
#include "io/text/units.hpp"

namespace terrane {
namespace {

/// The pieces that are not empty.
std::vector<std::string_view> pieces_of(std::string_view text, std::string_view marks) {
  std::vector<std::string_view> pieces;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(marks), text.size());
    if (end > 0) pieces.push_back(text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return pieces;
}

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

bool starts_with_digit(std::string_view text) { return text.find_first_of("0123456789") == 0; }

/// A scale, as in "0.1 mm", "10s deg" or "1/s". Other digits tell a height, a depth or a station.
bool is_scaled_unit(std::string_view text) {
  return text.starts_with("1/") || text.starts_with("10s ") || text.starts_with("0.1 ") ||
         text.starts_with("0.01 ");
}

/// The last text in brackets that is known as units, or else the last that may be.
std::string units_in_brackets(std::string_view text) {
  std::string found;
  for (std::size_t open = 0; (open = text.find_first_of("([", open)) != std::string::npos;) {
    std::size_t close = open + 1;
    for (int depth = 1; close < text.size(); ++close) {
      depth += text[close] == '(' || text[close] == '[' ? 1 : 0;
      if ((text[close] == ')' || text[close] == ']') && --depth == 0) break;
    }
    std::string inner(trimmed(text.substr(open + 1, close - open - 1)));
    open = close;
    std::erase(inner, '"');
    for (const std::string_view lead : {"unit=", "units=", "in "}) {
      if (inner.starts_with(lead)) inner.erase(0, lead.size());
    }
    if ((starts_with_digit(inner) && !is_scaled_unit(inner)) ||
        is_among(lower_case(inner), {"", "-", "avg", "mean", "max", "sum", "total"}))
      continue;
    if (found.empty() || are_known_units(inner) || !are_known_units(found)) found = inner;
  }
  return found;
}

/// As in "wind_kmh" and "Wind speed, m/s". UDUNITS would find units in many plain words, such as
/// "dam" and "pm", so only those count that can mean nothing else.
std::string units_at_end(std::string_view name, std::string_view wanted) {
  const std::vector<std::string_view> words = pieces_of(name, " _,\n");
  if (words.size() < 2) return "";
  const std::string word = lower_case(words.back());
  const bool has_sign = word.find_first_of("/%") != std::string::npos || word.starts_with("°");
  if (has_sign) return are_known_units(words.back()) ? std::string(words.back()) : "";
  const bool is_plain =
      is_among(word, {"mph", "kph", "kmh", "mps", "kt", "kts", "knots", "mm", "cm", "km", "ft",
                      "feet", "inches", "pct", "percent", "degc", "degf", "celsius", "fahrenheit"});
  return is_plain && find_conversion(word, wanted) ? word : "";
}

std::string units_in_captions(const Table& table, std::size_t column) {
  // Of several rows, such as Campbell's units and kinds of average, it is the first with any units.
  for (const Table::Row& row : table.captions()) {
    const auto unwrapped = [&](std::size_t k) {
      const std::string_view field = trimmed(row[k].substr(row[k].starts_with('#') ? 1 : 0));
      if (field.find_first_of("([") == 0) return units_in_brackets(field);
      return std::string(Table::is_missing(field) ? "" : field);
    };
    const bool is_comment = row[0].starts_with('#') && row.fields.size() != table.names().size();
    bool has_units = table.captions().size() == 1 && !starts_with_digit(row[0]);
    for (std::size_t k = 0; k < row.fields.size() && !has_units; ++k) {
      const std::string text = unwrapped(k);
      has_units = !text.empty() && !starts_with_digit(text) && are_known_units(text);
    }
    if (has_units && !is_comment) return unwrapped(column);
  }
  return "";
}

/// From a line of the title that starts with the column's name. NASA POWER and KNMI end it with the
/// units in brackets. The USGS spreads the name over several words, and puts the units after a
/// comma: "# 40346 00060 Discharge, cubic feet per second".
std::string units_in_legend(const Table& table, std::size_t column) {
  const std::vector<std::string_view> name = pieces_of(table.name(column), " _");
  for (const std::string_view line : pieces_of(table.title(), "\n")) {
    const std::vector<std::string_view> words = pieces_of(line, " \t_#:=");
    if (name.empty() || words.size() <= name.size() ||
        !std::equal(name.begin(), name.end(), words.begin()))
      continue;
    const std::size_t comma = line.rfind(", ");
    if (starts_with_digit(name[0]) && comma != std::string::npos)
      return std::string(bare_name(line.substr(comma + 1)));
    if (std::string units = units_in_brackets(line); !units.empty()) return units;
  }
  return "";
}

/// FARSITE's weather streams name one system of units for all their columns.
std::string units_of_weather_stream(const Table& table, std::size_t column,
                                    std::string_view wanted) {
  const std::string title = lower_case(table.title());
  const std::vector<std::string_view> words = pieces_of(title, " \t\n:,;");
  const auto key = std::ranges::find(words, "raws_units");
  if (words.end() - key < 2 || !is_among(key[1], {"english", "metric"})) return "";
  const bool is_metric = key[1] == "metric";
  const std::string name = name_key(table.name(column));
  if (name == "temp") return is_metric ? "degC" : "degF";
  if (name == "windspd") return is_metric ? "km/h" : "mph";
  if (name == "winddir") return "degree";
  if (name == "rh" || name == "cloudcov") return "percent";
  if (name != "hrlypcp") return "";
  // An hour's rain is both a depth and a rate.
  const std::string depth = is_metric ? "mm" : "inch";
  return find_conversion(depth, wanted) ? depth : depth + "/h";
}

/// The row under the header of the USGS's RDB files, such as "5s 15s 20d 14n".
bool is_row_of_widths(const Table::Row& row) {
  return std::ranges::all_of(row.fields, [](const std::string& field) {
    return field.size() > 1 && field.find_first_not_of("0123456789") == field.size() - 1 &&
           std::string_view("sdn").find(field.back()) != std::string::npos;
  });
}

/// Open-Meteo puts a small table of the place above that of the weather.
std::optional<Nanoseconds> offset_in_title(const Table& table) {
  const std::vector<std::string_view> lines = pieces_of(table.title(), "\n");
  if (lines.size() < 2) return std::nullopt;
  const std::vector<std::string_view> names = pieces_of(lines[0], ",;\t");
  const std::vector<std::string_view> values = pieces_of(lines[1], ",;\t");
  // Open-Meteo counts it in seconds, and NREL's solar database in hours.
  for (const auto& [name, unit] : {std::pair("utc_offset_seconds", 1), {"Time Zone", 3600}}) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end() || values.size() != names.size()) continue;
    const std::optional<double> count = parse_number(values[found - names.begin()]);
    if (count && std::abs(*count * unit) <= 24 * 3600) return *count * unit * one_second;
  }
  return std::nullopt;
}

}  // namespace

std::size_t count_captions(const Table& table) {
  constexpr std::size_t most = 3;
  const auto is_caption = [](const Table::Row& row) {
    // ERDDAP writes "UTC" under the time, and "1" under a ratio.
    const bool takes_one = std::ranges::count(row.fields, "UTC") > 0;
    return is_row_of_widths(row) || std::ranges::all_of(row.fields, [&](const std::string& field) {
             if (takes_one && field == "1") return true;
             if (starts_with_digit(field))
               return is_scaled_unit(field) && !parse_duration(field) &&
                      field.find_first_not_of("0123456789/: ") != std::string::npos &&
                      !parse_date_time(field, DayOrder::day_first) &&
                      !parse_date_time(field, DayOrder::month_first);
             return !Table::number(field) && !parse_date_time(field);
           });
  };
  std::size_t count = 0;
  while (count < std::min(most, table.rows().size()) && is_caption(table.rows()[count])) ++count;
  return count;
}

std::size_t count_rows_of_units(const Table& table) {
  if (table.rows().size() < 2) return 0;
  const Table::Row& first = table.rows()[0];
  if (is_row_of_widths(first) && first.fields.size() > 2) return 1;
  if (count_captions(table) != 1) return 0;
  bool has_units = false;
  for (std::size_t k = 0; k < first.fields.size(); ++k) {
    if (first[k].empty() || first[k] == "-") continue;
    // Text above text is a row like any other.
    const std::string_view below = table.rows()[1][k];
    if (!starts_with_digit(below) && !Table::number(below)) return 0;
    has_units = has_units || are_known_units(first[k]) || !units_in_brackets(first[k]).empty();
  }
  return has_units ? 1 : 0;
}

std::string stated_units(const Table& table, std::size_t column, std::string_view wanted) {
  const std::array found{units_in_brackets(table.name(column)), units_in_captions(table, column),
                         units_of_weather_stream(table, column, wanted),
                         units_in_legend(table, column), units_at_end(table.name(column), wanted)};
  const auto is_given = [](const std::string& units) { return !units.empty(); };
  // Brackets may hold a remark, with the units in the row below.
  const auto* best = std::ranges::find_if(
      found, [&](const std::string& units) { return is_given(units) && are_known_units(units); });
  if (best == found.end()) best = std::ranges::find_if(found, is_given);
  return best != found.end() ? *best : "";
}

std::optional<std::size_t> column_of_units(const Table& table, std::size_t column) {
  const std::string name = name_key(bare_name(table.name(column)));
  for (const char* word : {"units", "unit", "uom"}) {
    if (const auto own = table.find_column(name + word)) return own;
  }
  for (const char* word : {"units", "unit", "uom", "unit of measure"}) {
    const std::optional<std::size_t> shared = table.find_column(word);
    if (shared && (*shared == column + 1 || name.ends_with("value"))) return shared;
  }
  return std::nullopt;
}

std::string last_word(std::string_view name) {
  const std::vector<std::string_view> words = pieces_of(bare_name(name), " _,\n");
  return words.size() > 1 ? lower_case(words.back()) : "";
}

std::optional<double> stated_nodata(const Table& table) {
  const std::string title = lower_case(table.title());
  for (const std::string_view line : pieces_of(title, "\n")) {
    const std::string key = name_key(line);
    const auto says = [&](const char* word) { return key.find(word) != std::string::npos; };
    if (!says("missing") && !says("nodata") && !says("fillvalue")) continue;
    // Only a run of nines, since "missing values: 12" counts them.
    const std::string_view last = pieces_of(line, " \t:=,;\"").back();
    if (last.find("99") != std::string::npos && parse_number(last)) return parse_number(last);
  }
  return std::nullopt;
}

StatedZones stated_zones(const Table& table, const std::vector<std::size_t>& times) {
  const auto unplaced = [](std::string_view zone) {
    return fmt::format(
        "its times are in '{}', which gives no offset, so they are read as UTC; give the offset "
        "with 'zone:'",
        zone);
  };
  const auto shifted = [](Nanoseconds offset) {
    return StatedZones{
        {},
        offset,
        offset == 0 ? ""
                    : fmt::format("its times are read as {:+g} h from UTC, as it says, while a "
                                  "'start' without a zone is UTC; give 'zone:' to settle it",
                                  static_cast<double>(offset / one_second / 3600))};
  };
  for (const char* name : {"tz_cd", "tz", "timezone"}) {
    const std::optional<std::size_t> column = table.find_column(name);
    if (!column) continue;
    const auto unknown = std::ranges::find_if(table.rows(), [&](const Table::Row& row) {
      return !row[*column].empty() && !parse_zone(row[*column]);
    });
    return {column, {}, unknown != table.rows().end() ? unplaced((*unknown)[*column]) : ""};
  }
  if (const std::optional<Nanoseconds> offset = offset_in_title(table)) return shifted(*offset);
  for (const std::size_t column : times) {
    // HOBO loggers write "Date Time, GMT-06:00".
    for (const std::string& word : {stated_units(table, column), last_word(table.name(column))}) {
      if (const std::optional<Nanoseconds> offset = parse_zone(word)) return shifted(*offset);
      const auto is_in = [&](const char* region) { return word.starts_with(region); };
      const bool is_place =
          std::ranges::any_of(std::array{"Africa/", "America/", "Asia/", "Atlantic/", "Australia/",
                                         "Europe/", "Pacific/", "US/"},
                              is_in);
      if (is_place || is_among(lower_case(word), {"lst", "ldt", "local", "local time"}))
        return {.remark = unplaced(word)};
    }
  }
  if (table.title().find(" in LST") != std::string::npos) return {.remark = unplaced("LST")};
  return {};
}

}  // namespace terrane
