#include "io/vector/layer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/tables/table.hpp"
#include "io/text/text.hpp"

namespace terrane::gis {

std::string text_of(const Attribute& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return std::to_string(*whole);
  return is_null(value) ? "" : fmt::format("{}", std::get<double>(value));
}

std::optional<double> number_of(const Attribute& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return Table::number(trimmed(*text));
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return static_cast<double>(*whole);
  return is_null(value) ? std::nullopt : std::optional(std::get<double>(value));
}

std::optional<Attribute> converted(const Attribute& value, FieldType type) {
  if (is_null(value) || value.index() == static_cast<std::size_t>(type)) return value;
  if (type == FieldType::text) return text_of(value);
  const std::string text(trimmed(text_of(value)));
  if (Table::is_missing(text)) return Attribute{};
  std::int64_t whole = 0;
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), whole);
  if (type == FieldType::whole && error == std::errc{} && rest == text.data() + text.size())
    return whole;
  if (type == FieldType::whole && std::holds_alternative<std::string>(value) &&
      Table::may_have_thousands(text))
    return std::nullopt;
  const std::optional<double> number = number_of(value);
  if (!number || (type == FieldType::whole && !(std::abs(*number) < 0x1p63))) return std::nullopt;
  if (type == FieldType::real) return *number;
  return static_cast<std::int64_t>(std::round(*number));
}

Location Origin::where(const Location& otherwise) const {
  if (!column) return otherwise;
  return column->has_lines ? Location{column->file, row} : feature_location(column->file, row);
}

std::string Origin::quote(const Attribute& value) const {
  return fmt::format("'{}'{}", text_of(value).substr(0, 60),
                     column ? fmt::format(" under '{}'", column->name) : "");
}

void Feature::set(std::size_t field, Attribute value, Origin from) {
  if (field >= values.size()) values.resize(field + 1);
  if (from.column && field >= origins.size()) origins.resize(field + 1);
  values[field] = std::move(value);
  if (field < origins.size()) origins[field] = std::move(from);
}

std::optional<std::size_t> Layer::find(std::string_view name) const {
  auto found = std::ranges::find(fields, name, &Field::name);
  if (found == fields.end())
    found = std::ranges::find(fields, lower_case(trimmed(name)),
                              [](const Field& one) { return lower_case(one.name); });
  return found != fields.end() ? std::optional<std::size_t>(found - fields.begin()) : std::nullopt;
}

std::size_t Layer::field(const std::string& name, const Location& named_at) const {
  if (const std::optional<std::size_t> found = find(name)) return *found;
  std::vector<std::string> names;
  for (const Field& one : fields) names.push_back(one.name);
  throw InputError(named_at,
                   fmt::format("the layer has no field '{}'; {}", name, suggestion(name, names)));
}

std::size_t Layer::ensure(const std::string& name, FieldType type) {
  const std::size_t place = find(name).value_or(fields.size());
  if (place == fields.size()) fields.push_back({name, type});
  fields[place].type = type;
  for (Feature& feature : features) feature.values.resize(fields.size());
  return place;
}

void Layer::add_distinct(const std::string& name, FieldType type) {
  std::string distinct = name;
  for (int number = 2; find(distinct); ++number) distinct = fmt::format("{}_{}", name, number);
  fields.push_back({distinct, type});
}

bool Layer::is_located() const {
  return std::ranges::any_of(features,
                             [](const Feature& feature) { return feature.geometry != nullptr; });
}

}  // namespace terrane::gis
