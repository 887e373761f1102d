#include "io/scenario/link_spec.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/scenario/data_spec.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

SpaceRule space_rule_of(const Node& node) {
  return SpaceRule(node.choice({"mean", "sum", "min", "max", "mode", "nearest"}));
}

LinkSpec::End read_end(const Node& node, const Scenario& scenario) {
  const std::size_t dot = node.text().find('.');
  if (dot == std::string::npos) node.must_be("a component and its variable, as in rain.depth");
  std::vector<std::string> names;
  for (const ComponentSpec& component : scenario.components) names.push_back(component.name);
  for (const NetworkSpec& network : scenario.networks) names.push_back(network.part.name);
  const std::string name = node.text().substr(0, dot);
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    node.fail(fmt::format("there is no component '{}'; {}", name, suggestion(name, names)));
  Node variable = node;
  variable.scalar.erase(0, dot + 1);
  const auto number = static_cast<std::size_t>(found - names.begin());
  const bool is_port = number >= scenario.components.size();
  return {is_port ? number - scenario.components.size() : number, variable, is_port};
}

LinkSpec read_link(const Node& node, const Scenario& scenario) {
  node.allow({"from", "to", "space", "time", "value", "units", "sample", "output", "every", "delay",
              "broker", "parameters", "map", "zones"});
  LinkSpec link;
  link.where = node.where;
  link.from = read_end(node.at("from"), scenario);
  link.to = read_end(node.at("to"), scenario);
  link.name = fmt::format("{} -> {}", node.at("from").text(), node.at("to").text());
  if (const Node* space = node.find("space")) link.space = space_rule_of(*space);
  if (const Node* time = node.find("time"))
    link.time = TimeRule(time->choice({"latest", "sum", "mean"}));
  link.value = node.copy_at("value");
  link.units = node.copy_at("units");
  link.broker = node.copy_at("broker");
  if (link.broker && link.time)
    node.at("time").fail("a broker takes the place of 'time'; give one of them");
  if (const Node* parameters = node.find("parameters")) {
    if (!link.broker) parameters->fail("a link takes 'parameters' only for its 'broker'");
    link.parameters = *parameters;
  }
  if (const Node* output = node.find("output")) link.pushes = output->choice({"read", "push"}) == 1;
  if (const Node* sample = node.find("sample")) link.sample = scenario.clock.interval(*sample);
  if (const Node* every = node.find("every")) link.every = scenario.clock.interval(*every);
  if (const Node* delay = node.find("delay"))
    link.delay = delay->duration() > 0 ? scenario.clock.interval(*delay) : 0;
  if (const Node* map = node.find("map")) {
    for (const Node& block : map->is_map() ? std::vector{*map} : map->items()) {
      block.allow({"from", "to"});
      const Node all{.where = block.where};
      link.blocks.push_back(
          {block.copy_at("from").value_or(all), block.copy_at("to").value_or(all)});
    }
    if (link.blocks.empty())
      map->must_be("a list of blocks such as {from: [0:3, 0:3], to: [all, 0]}");
  }
  if (const Node* zones = node.find("zones")) {
    if (!link.blocks.empty()) zones->fail("give 'map' or 'zones', not both");
    link.zones = read_data_spec(*zones, scenario);
  }
  return link;
}

std::pair<std::int64_t, std::int64_t> read_span(const Node& node, std::int64_t size) {
  const std::string& text = node.text();
  if (text == "all") return {0, size};
  const auto place = [&](std::string_view part, std::int64_t absent, std::int64_t last) {
    if (trimmed(part).empty()) return absent;
    Node number = node;
    number.scalar = trimmed(part);
    const std::int64_t value = number.integer(-size, last);
    return value < 0 ? value + size : value;
  };
  const std::size_t colon = text.find(':');
  const bool is_range = colon != std::string::npos;
  const std::int64_t first = place(text.substr(0, colon), 0, size - 1);
  const std::int64_t stop = is_range ? place(text.substr(colon + 1), size, size) : first + 1;
  if (stop <= first)
    node.fail(
        fmt::format("'{}' holds no cell; a range leaves its end out, so 0:3 is three cells", text));
  return {first, stop};
}

/// Links deliver in order, which matters only where one feeds the zones of another. The source's
/// zones must be those that its values were worked out with, and the target's those that it is
/// about to use. So the first kind of link goes before the others, and the second after them.
int turn_of(const LinkSpec& link, const Scenario& scenario) {
  const auto* zones = link.zones ? std::get_if<PlainSpec>(&link.zones->source) : nullptr;
  const auto are_fed_in = [&](const LinkSpec::End& end) {
    const std::vector<Node>& linked = scenario.components[end.component].linked;
    return zones != nullptr && std::ranges::count(linked, zones->value.scalar, &Node::scalar) > 0;
  };
  return int{are_fed_in(link.to)} - int{are_fed_in(link.from)};
}

}  // namespace

void read_links(const Node& list, Scenario& scenario) {
  for (const Node& node : list.items()) {
    LinkSpec link = read_link(node, scenario);
    if (link.from.is_port && link.to.is_port)
      node.fail("two components without grids are joined under 'couplings', not 'links'");
    if (link.to.is_port) {
      scenario.port_links.push_back(std::move(link));
      continue;
    }
    std::vector<Node>& linked = scenario.components[link.to.component].linked;
    if (std::ranges::count(linked, link.to.variable.scalar, &Node::scalar) > 0) {
      node.at("to").fail(
          fmt::format("two links feed {}; give the model an input for each", node.at("to").text()));
    }
    linked.push_back(link.to.variable);
    (link.from.is_port ? scenario.port_links : scenario.links).push_back(std::move(link));
  }
  std::ranges::stable_sort(scenario.port_links, {}, &LinkSpec::name);
  std::ranges::sort(scenario.links, {}, [&](const LinkSpec& link) {
    return std::tuple(turn_of(link, scenario), link.to.component, link.to.variable.scalar);
  });
}

TotalSpec read_total_spec(const Node& node, const Scenario& scenario) {
  if (node.is_scalar()) return {node.text(), node};
  node.allow({"of", "name", "space", "value", "cells", "zones"});
  TotalSpec total{node.text_at("name"), node.at("of")};
  if (total.name.empty()) total.name = total.of.text();
  if (const Node* space = node.find("space")) total.space = space_rule_of(*space);
  if (total.space == SpaceRule::nearest) node.at("space").must_be("sum, mean, min, max or mode");
  total.value = node.copy_at("value");
  total.cells = node.copy_at("cells");
  if (const Node* zones = node.find("zones")) total.zones = read_data_spec(*zones, scenario);
  return total;
}

Box read_cells(const Node& node, const Grid& grid) {
  Box box = grid.box();
  if (node.kind == Node::Kind::empty || (node.is_scalar() && node.text() == "all")) return box;
  if (!node.is_list() || std::ssize(node.items()) != grid.dimensions) {
    constexpr std::array forms{"[cols]", "[rows, cols]", "[layers, rows, cols]"};
    node.must_be(fmt::format("{}, each a place such as -1, a range such as 0:3, or all",
                             forms[grid.dimensions - 1]));
  }
  constexpr std::array axes{&Index::layer, &Index::row, &Index::col};
  for (std::size_t k = 0; k < node.items().size(); ++k) {
    const auto axis = axes[3 - grid.dimensions + k];
    std::tie(box.low.*axis, box.high.*axis) = read_span(node.items()[k], grid.shape.*axis);
  }
  return box;
}

}  // namespace terrane
