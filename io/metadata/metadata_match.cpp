// Searches metadata, and holds that of coupled models against each other.

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <span>

#include "io/gis/gdal.hpp"
#include "io/metadata/metadata_file.hpp"
#include "io/text/text.hpp"
#include "io/text/units.hpp"

namespace terrane {
namespace {

/// All that lies along a path of repeatable keys.
std::vector<Node> found_under(const Node& map, std::span<const char* const> path) {
  if (path.empty()) return {map};
  std::vector<Node> found;
  const Node* next = map.find(path.front());
  for (const Node& item : next == nullptr ? std::vector<Node>{}
                                          : (next->is_list() ? next->children : std::vector{*next}))
    std::ranges::move(found_under(item, path.subspan(1)), std::back_inserter(found));
  return found;
}

bool mentions(const Node& metadata, std::span<const char* const> path, const std::string& text) {
  return std::ranges::any_of(found_under(metadata, path), [&](const Node& value) {
    return lower_case(value.scalar).find(lower_case(text)) != std::string::npos;
  });
}

/// West, south, east and north, in degrees.
std::vector<std::array<double, 4>> extents_of(const Node& metadata) {
  std::vector<std::array<double, 4>> extents;
  for (const Node& extent : found_under(metadata, std::array{"spatial coverage", "extent"})) {
    auto& [west, south, east, north] = extents.emplace_back();
    parse_crs(extent.at("reference").text(), extent.where);
    transformation(extent.at("reference").text(), "EPSG:4326", extent.where)
        ->TransformBounds(extent.at("x min").number(), extent.at("y min").number(),
                          extent.at("x max").number(), extent.at("y max").number(), &west, &south,
                          &east, &north, 21);
  }
  return extents;
}

bool extents_meet(const std::array<double, 4>& a, const std::array<double, 4>& b) {
  return a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];
}

/// The leaves of a message, by their dotted names.
void add_leaves(const Node& owner, const std::string& prefix, std::map<std::string, Node>& leaves) {
  for (const Node& field : found_under(owner, std::array{"field"})) {
    const std::string name = prefix + field.at("name").text();
    field.find("field") != nullptr ? add_leaves(field, name + ".", leaves)
                                   : static_cast<void>(leaves.emplace(name, field));
  }
}

std::optional<std::map<std::string, Node>> message_at(const Node& metadata,
                                                      const CouplingDescription::End& end,
                                                      bool is_source, const Location& where,
                                                      Problems& problems) {
  const char* type = is_source != (end.part == "this") ? "output" : "input";
  std::vector<std::string> names;
  for (const Node& port : found_under(metadata, std::array{"port"})) {
    if (port.text_at("type") != type) continue;
    if (names.emplace_back(port.text_at("name")) != end.port) continue;
    std::map<std::string, Node> leaves;
    for (const Node& message : found_under(metadata, std::array{"message type"})) {
      if (message.text_at("identifier") == port.text_at("message type"))
        add_leaves(message, "", leaves);
    }
    return leaves;
  }
  problems.add(where, fmt::format("'{}' has no {} port '{}'; {}", end.part, type, end.port,
                                  suggestion(end.port, names)));
  return std::nullopt;
}

/// Nothing converts a message, so its units must be the same in all but spelling.
bool units_agree(const Node& a, const Node& b) {
  const std::array units{a.text_at("uom"), b.text_at("uom")};
  if (units[0].empty() || units[1].empty()) return true;
  const auto scale = [](const Node& field) {
    return parse_number(field.text_at("scalar")).value_or(1);
  };
  const std::optional<Conversion> conversion = find_conversion(units[0], units[1]);
  return scale(a) == scale(b) &&
         (lower_case(units[0]) == lower_case(units[1]) || (conversion && !*conversion));
}

void compare_messages(const std::map<std::string, Node>& sent,
                      const std::map<std::string, Node>& taken, const std::string& way,
                      const Location& where, Problems& problems) {
  const auto in_units = [](const Node& field) {
    return field.text_at("uom") +
           (field.find("scalar") != nullptr ? " x " + field.text_at("scalar") : "");
  };
  for (const auto& [name, field] : sent) {
    const auto other = taken.find(name);
    if (other == taken.end()) {
      problems.add(where, fmt::format("{}: the field '{}' is sent, but not taken", way, name));
    } else if (field.text_at("type") != other->second.text_at("type")) {
      problems.add(where, fmt::format("{}: the field '{}' is sent as {}, but taken as {}", way,
                                      name, field.text_at("type"), other->second.text_at("type")));
    } else if (!units_agree(field, other->second)) {
      problems.add(where, fmt::format("{}: the field '{}' is sent in the units {}, but taken in {}",
                                      way, name, in_units(field), in_units(other->second)));
    }
  }
  for (const auto& [name, field] : taken) {
    if (!sent.contains(name))
      problems.add(where, fmt::format("{}: the field '{}' is taken, but not sent", way, name));
  }
}

/// NDTime is Cadmium's clock, which holds any duration.
bool times_agree(const Node& a, const Node& b) {
  const auto is_duration = [](const std::string& unit) {
    return unit == "NDTime" || parse_duration(unit) || find_conversion(lower_case(unit), "s");
  };
  return lower_case(a.text_at("time")) == lower_case(b.text_at("time")) ||
         (is_duration(a.text_at("time")) && is_duration(b.text_at("time")));
}

}  // namespace

bool matches(const Node& metadata, const MetadataQuery& query) {
  const std::size_t comma = query.place.find(',');
  const std::optional<double> east = parse_number(trimmed(query.place.substr(0, comma)));
  const std::optional<double> north = comma == std::string::npos
                                          ? std::nullopt
                                          : parse_number(trimmed(query.place.substr(comma + 1)));
  const auto holds_point = [&](const std::array<double, 4>& extent) {
    return extents_meet(extent, {*east, *north, *east, *north});
  };
  return (query.subject.empty() || mentions(metadata, std::array{"subject"}, query.subject) ||
          mentions(metadata, std::array{"title"}, query.subject) ||
          mentions(metadata, std::array{"description"}, query.subject)) &&
         (query.port.empty() || mentions(metadata, std::array{"port", "name"}, query.port)) &&
         (query.place.empty() ||
          (east && north
               ? std::ranges::any_of(extents_of(metadata), holds_point)
               : mentions(metadata, std::array{"spatial coverage", "placename"}, query.place)));
}

bool coverages_meet(const Node& a, const Node& b) {
  const auto here = extents_of(a);
  const auto there = extents_of(b);
  return here.empty() || there.empty() || std::ranges::any_of(here, [&](const auto& one) {
           return std::ranges::any_of(there,
                                      [&](const auto& other) { return extents_meet(one, other); });
         });
}

void check_couplings(const std::map<std::string, const Node*>& models,
                     const std::vector<CouplingDescription>& couplings, Problems& problems) {
  std::vector<std::string> names;
  for (const auto& [name, model] : models) names.push_back(name);
  std::set<std::pair<std::string, std::string>> compared;
  for (const CouplingDescription& coupling : couplings) {
    const Location& where = coupling.where;
    const auto model_at = [&](const std::string& name) {
      if (!models.contains(name))
        problems.add(where, fmt::format("there is no model '{}' to couple; {}", name,
                                        suggestion(name, names)));
      return models.contains(name) ? models.at(name) : nullptr;
    };
    const auto& [from, to] = std::tie(coupling.from, coupling.to);
    const Node* source = model_at(from.part);
    const Node* target = model_at(to.part);
    const auto sent =
        source != nullptr ? message_at(*source, from, true, where, problems) : std::nullopt;
    const auto taken =
        target != nullptr ? message_at(*target, to, false, where, problems) : std::nullopt;
    if (sent && taken)
      compare_messages(*sent, *taken,
                       fmt::format("{}.{} to {}.{}", from.part, from.port, to.part, to.port), where,
                       problems);
    if (source == nullptr || target == nullptr ||
        !compared.insert(std::minmax(from.part, to.part)).second)
      continue;
    if (!times_agree(*source, *target))
      problems.add(
          where, fmt::format("the time of '{}' ({}) cannot be reconciled with that of '{}' ({})",
                             from.part, source->text_at("time"), to.part, target->text_at("time")));
    if (!coverages_meet(*source, *target))
      problems.add(where, fmt::format("the spatial coverages of '{}' and '{}' do not overlap",
                                      from.part, to.part));
  }
}

}  // namespace terrane
