#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "io/tables/table.hpp"
#include "io/vector/geometry.hpp"
#include "io/workflow/expression.hpp"
#include "io/workflow/task.hpp"

namespace terrane::gis {
namespace {

Attribute fitted_to(const Attribute& value, const Field& field, const Location& task,
                    const Origin& origin = {}) {
  if (const std::optional<Attribute> result = converted(value, field.type)) return *result;
  if (number_of(value) && Table::may_have_thousands(text_of(value)))
    throw InputError(origin.where(task),
                     fmt::format("'{}' takes whole numbers, and the mark in {} may stand "
                                 "for thousands or decimals; save the table without it",
                                 field.name, origin.quote(value)));
  throw InputError(origin.where(task),
                   fmt::format("'{}' takes numbers, and {} is none; correct it, or leave it empty",
                               field.name, origin.quote(value)));
}

/// Fills a field of `result`, which has the features of `layer`. A value keeps the origin of the
/// field that it was copied from, or of the only one that it was worked out from.
void fill_field(Layer& result, std::size_t place, const Layer& layer, const Node& code,
                const Location& task) {
  std::vector<std::size_t> read;
  const Expression expression = compile_expression(code, &layer, &read);
  for (std::size_t k = 0; k < layer.features.size(); ++k) {
    const Feature& feature = layer.features[k];
    const Attribute value = expression(feature);
    const auto source = std::ranges::find_if(read, [&](std::size_t field) {
      return read.size() == 1 || feature.values[field] == value;
    });
    const Origin origin = source != read.end() ? feature.origin(*source) : Origin{};
    result.features[k].set(place, fitted_to(value, result.fields[place], task, origin), origin);
  }
}

Layer extract_by_expression(const Given& given) {
  const Expression test = compile_expression(given.at("EXPRESSION"), &given.layer());
  Layer result = given.layer().without_features();
  std::ranges::copy_if(given.layer().features, std::back_inserter(result.features),
                       [&](const Feature& feature) { return is_true(test(feature)); });
  if (result.features.empty())
    given.warn(fmt::format("no feature passes {}", given.at("EXPRESSION").text().substr(0, 200)));
  return result;
}

Layer delete_columns(const Given& given) {
  Layer result = given.layer();
  for (const Node& name : given.list("COLUMN")) {
    const std::optional<std::size_t> place = result.find(name.text());
    if (!place) continue;
    const auto offset = static_cast<std::ptrdiff_t>(*place);
    result.fields.erase(result.fields.begin() + offset);
    for (Feature& feature : result.features) {
      feature.values.erase(feature.values.begin() + offset);
      if (*place < feature.origins.size()) feature.origins.erase(feature.origins.begin() + offset);
    }
  }
  return result;
}

Layer join_table(const Given& given) {
  const Layer& layer = given.layer();
  const Layer& table = given.layer("INPUT_2");
  const std::size_t own = layer.field(given.at("FIELD"));
  const std::size_t theirs = table.field(given.at("FIELD_2"));
  // '007' meets 7, but not '7'.
  const bool are_numbers =
      layer.fields[own].type != FieldType::text || table.fields[theirs].type != FieldType::text;
  const auto key_of = [&](const Attribute& value) {
    const std::optional<double> number =
        are_numbers && std::holds_alternative<std::string>(value) ? number_of(value) : std::nullopt;
    return text_of(number && std::abs(*number) < 0x1p53 ? Attribute(*number) : value);
  };
  std::unordered_map<std::string, std::vector<std::size_t>> rows;
  for (std::size_t k = 0; k < table.features.size(); ++k)
    rows[key_of(table.features[k].values[theirs])].push_back(k);
  rows[""].clear();
  Joiner joiner(layer, table, given.list("FIELDS_TO_COPY"), given.text("PREFIX"));
  const bool takes_all = given.integer("METHOD", 0, 1, 1) == 0;
  std::size_t lonely = 0;
  std::vector<const Feature*> passed_over;
  for (const Feature& feature : layer.features) {
    const std::vector<std::size_t>& matches = rows[key_of(feature.values[own])];
    for (std::size_t k = 0; k < matches.size() && (takes_all || k == 0); ++k)
      joiner.add(feature, matches[k]);
    const auto rival = std::ranges::find_if(matches, [&](std::size_t k) {
      return table.features[k].values != table.features[matches[0]].values;
    });
    if (!given.has("METHOD") && rival != matches.end())
      passed_over.push_back(&table.features[*rival]);
    if (!matches.empty() || given.flag("DISCARD_NONMATCHING")) continue;
    joiner.add(feature, std::nullopt);
    ++lonely;
  }
  if (lonely > 0)
    given.warn(fmt::format("{} of {} features have no match by '{}', and get NULL", lonely,
                           layer.features.size(), layer.fields[own].name));
  if (!passed_over.empty()) {
    const Origin origin = passed_over[0]->origin(theirs);
    given.warn(origin.where({}).say(fmt::format(
        "{} is in an earlier row too, which is the one joined ({} such feature(s) in all); remove "
        "one, or choose with METHOD",
        origin.quote(passed_over[0]->values[theirs]), passed_over.size())));
  }
  return std::move(joiner.result);
}

Layer refactor_fields(const Given& given) {
  const Layer& layer = given.layer();
  Layer result{.crs = layer.crs};
  for (const Feature& feature : layer.features) result.features.push_back({{}, feature.geometry});
  for (const Node& mapping : given.at("FIELDS_MAPPING").items()) {
    using enum FieldType;
    // Qt's numbers for bool, int, long long, double and string.
    const FieldType type = std::array{whole, whole, whole, real,
                                      text}[mapping.at("type").choice({"1", "2", "4", "6", "10"})];
    if (result.find(mapping.at("name").text()))
      mapping.fail(fmt::format("'{}' is given twice; remove one", mapping.at("name").text()));
    result.fields.push_back({mapping.at("name").text(), type});
    fill_field(result, result.fields.size() - 1, layer, mapping.at("expression"), mapping.where);
  }
  return result;
}

Layer calculate_field(const Given& given) {
  using enum FieldType;
  const Layer& layer = given.layer();
  Layer result = layer;
  const std::size_t place =
      result.ensure(given.at("FIELD_NAME").text(),
                    std::array{real, whole, text}[given.integer("FIELD_TYPE", 0, 2, 0)]);
  fill_field(result, place, layer, given.at("FORMULA"), given.where);
  return result;
}

Layer merge_layers(const Given& given) {
  Layer result;
  for (const auto& part : given.layers.at("LAYERS")) {
    if (result.crs.empty()) result.crs = part->crs;
    std::vector<std::size_t> places;
    for (const Field& field : part->fields) {
      const std::optional<std::size_t> known = result.find(field.name);
      places.push_back(result.ensure(
          field.name, known ? std::max(field.type, result.fields[*known].type) : field.type));
    }
    Layer moved = reprojected(*part, result.crs, given.where);
    for (Feature& feature : moved.features) {
      Feature& merged = result.features.emplace_back(
          Feature{std::vector<Attribute>(result.fields.size()), feature.geometry});
      for (std::size_t k = 0; k < places.size(); ++k)
        merged.set(places[k], std::move(feature.values[k]), feature.origin(k));
    }
  }
  for (Feature& feature : result.features) {
    for (std::size_t k = 0; k < result.fields.size(); ++k)
      feature.values[k] =
          fitted_to(feature.values[k], result.fields[k], given.where, feature.origin(k));
  }
  return result;
}

Layer update_features(const Given& given) {
  Layer result = given.layer();
  const std::size_t id = result.field(given.at("ID_FIELD"));
  std::multimap<std::string, Feature*> by_id;
  for (Feature& feature : result.features) by_id.emplace(text_of(feature.values[id]), &feature);
  for (const Node& update : given.at("UPDATES").entries()) {
    if (!by_id.contains(update.key))
      given.warn(fmt::format("there is no feature '{}' to update", update.key));
    for (const Node& change : update.entries()) {
      const std::size_t place = result.field(change.key, change.where);
      const Attribute value = change.kind == Node::Kind::empty
                                  ? Attribute{}
                                  : fitted_to(change.text(), result.fields[place], change.where);
      for (auto [first, last] = by_id.equal_range(update.key); first != last; ++first)
        first->second->set(place, value);
    }
  }
  return result;
}

}  // namespace

void Given::warn_of_non_numbers(const Layer& source, std::size_t field,
                                std::string_view outcome) const {
  const auto is_bad = [&](const Feature& feature) {
    return !converted(feature.values[field], FieldType::real);
  };
  const auto first = std::ranges::find_if(source.features, is_bad);
  if (first == source.features.end()) return;
  const Origin origin = first->origin(field);
  warn(origin.where({}).say(fmt::format(
      "{} is not a number ({} such value(s) in all), so {}; correct it, or leave it empty",
      origin.quote(first->values[field]), std::ranges::count_if(source.features, is_bad),
      outcome)));
}

Joiner::Joiner(const Layer& layer, const Layer& other, const std::vector<Node>& wanted,
               const std::string& prefix)
    : result(layer.without_features()), other_(other) {
  for (const Node& name : wanted) copied_.push_back(other.field(name));
  for (std::size_t k = 0; wanted.empty() && k < other.fields.size(); ++k) copied_.push_back(k);
  for (const std::size_t place : copied_)
    result.add_distinct(prefix + other.fields[place].name, other.fields[place].type);
}

Feature& Joiner::add(const Feature& feature, std::optional<std::size_t> match) {
  Feature& joined = result.features.emplace_back(feature);
  const Feature nulls{std::vector<Attribute>(match ? 0 : other_.fields.size())};
  const Feature& other = match ? other_.features[*match] : nulls;
  for (const std::size_t place : copied_)
    joined.set(joined.values.size(), other.values[place], other.origin(place));
  return joined;
}

std::vector<Task> attribute_tasks() {
  return {{"native:extractbyexpression", extract_by_expression, {"INPUT"}, {"EXPRESSION"}},
          {"native:deletecolumn", delete_columns, {"INPUT"}, {"COLUMN"}},
          {"native:joinattributestable",
           join_table,
           {"INPUT", "INPUT_2"},
           {"FIELD", "FIELD_2"},
           {"FIELDS_TO_COPY", "METHOD", "DISCARD_NONMATCHING", "PREFIX"}},
          {"native:refactorfields", refactor_fields, {"INPUT"}, {"FIELDS_MAPPING"}},
          {"native:fieldcalculator",
           calculate_field,
           {"INPUT"},
           {"FIELD_NAME", "FORMULA"},
           {"FIELD_TYPE", "FIELD_LENGTH", "FIELD_PRECISION"}},
          {"native:mergevectorlayers", merge_layers, {"LAYERS"}},
          {"custom:update", update_features, {"INPUT"}, {"ID_FIELD", "UPDATES"}}};
}

}  // namespace terrane::gis
