#include "io/metadata/metadata_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "io/text/date_time.hpp"

namespace terrane {
namespace {

struct MetadataKey {
  enum Rule : std::uint8_t { optional = 0, mandatory = 1, repeats = 2 };

  std::string name;
  int rule = optional;
  /// The kind of map that it is, or else "number", "date" or nothing for text.
  std::string kind{};
};

const std::vector<MetadataKey>& keys_of(const std::string& kind) {
  constexpr int must = MetadataKey::mandatory;
  constexpr int many = MetadataKey::repeats;
  static const std::map<std::string, std::vector<MetadataKey>> kinds{
      {"model",
       {{"identifier", must},
        {"title", must | many},
        {"alternative", many},
        {"type"},
        {"creator", many},
        {"contributor", many},
        {"language", many},
        {"description", many},
        {"subject", many},
        {"spatial coverage", many, "place"},
        {"temporal coverage", many, "period"},
        {"license", many},
        {"created", must, "date"},
        {"modified", many},
        {"time", must},
        {"behavior", many},
        {"state", 0, "state"},
        {"port", many, "port"},
        {"message type", many, "message"},
        {"subcomponent", many, "subcomponent"},
        {"coupling", many, "coupling"}}},
      {"place", {{"placename", many}, {"extent", many, "extent"}}},
      {"extent",
       {{"reference", must},
        {"x min", must, "number"},
        {"x max", must, "number"},
        {"y min", must, "number"},
        {"y max", must, "number"}}},
      {"period", {{"start", must}, {"end", must}, {"scheme", must}}},
      {"state", {{"description", many}, {"message type"}, {"variable", many, "variable"}}},
      {"variable", {{"name", must}, {"description", many}, {"message type", must}}},
      {"port", {{"type", must}, {"name", must}, {"description", many}, {"message type", must}}},
      {"message",
       {{"identifier", must, "number"}, {"description", many}, {"field", must | many, "field"}}},
      {"field",
       {{"name", must},
        {"type"},
        {"description", many},
        {"uom"},
        {"scalar"},
        {"decimals", 0, "number"},
        {"field", many, "field"}}},
      {"subcomponent", {{"identifier", must}, {"model", must}}},
      {"coupling",
       {{"from model", must}, {"from port", must}, {"to model", must}, {"to port", must}}}};
  static const std::vector<MetadataKey> none;
  return kinds.contains(kind) ? kinds.at(kind) : none;
}

std::string usual_spelling(std::string key) {
  std::ranges::replace(key, '_', ' ');
  return key == "message" ? "message type" : (key == "fields" ? "field" : key);
}

Node tidied(const Node& map, const std::string& kind, Problems& problems, bool is_whole = true);

Node tidied_value(const Node& value, const MetadataKey& key, Problems& problems) {
  if (!keys_of(key.kind).empty()) return with_key(tidied(value, key.kind, problems), key.name);
  if (key.kind == "number") value.number();
  if (key.kind == "date" && !parse_date_time(value.text()))
    value.must_be("a date, such as 2024-07-01");
  value.text();
  return with_key(value, key.name);
}

Node tidied(const Node& map, const std::string& kind, Problems& problems, bool is_whole) {
  Node result = map_at(map, map.key, {});
  std::vector<std::string> names;
  for (const MetadataKey& key : keys_of(kind)) {
    names.push_back(key.name);
    const auto given = std::ranges::find(
        map.entries(), key.name, [](const Node& entry) { return usual_spelling(entry.key); });
    if (given == map.children.end() || (!given->is_scalar() && given->children.empty())) {
      if (is_whole && (key.rule & MetadataKey::mandatory) != 0)
        problems.add(map.where, fmt::format("the {} needs '{}'",
                                            kind == "model" ? "metadata" : kind, key.name));
      continue;
    }
    Node values = list_at(*given, key.name, {});
    const bool repeats = (key.rule & MetadataKey::repeats) != 0;
    for (const Node& value : repeats && given->is_list() ? given->children : std::vector{*given})
      problems.attempt([&] { values.children.push_back(tidied_value(value, key, problems)); });
    if (!values.children.empty())
      result.children.push_back(repeats ? values : values.children.front());
  }
  for (const Node& entry : map.children) {
    if (std::ranges::count(names, usual_spelling(entry.key)) == 0)
      problems.add(entry.where,
                   fmt::format("unknown key '{}'; {}", entry.key, suggestion(entry.key, names)));
  }
  return result;
}

const std::vector<Node>& list_in(const Node& map, std::string_view key) {
  static const Node none;
  const Node* list = map.find(key);
  return (list != nullptr ? *list : none).items();
}

std::set<std::string> distinct(const std::vector<Node>& items, const char* key,
                               Problems& problems) {
  std::set<std::string> seen;
  for (const Node& item : items) {
    if (item.find(key) != nullptr && !seen.insert(item.at(key).text()).second)
      problems.add(item.where,
                   fmt::format("two of '{}' have the {} '{}'", item.key, key, item.at(key).text()));
  }
  return seen;
}

void check_fields(const Node& owner, Problems& problems) {
  distinct(list_in(owner, "field"), "name", problems);
  for (const Node& field : list_in(owner, "field")) {
    check_fields(field, problems);
    if (field.find("field") == nullptr)
      problems.attempt([&] { field.at("type").choice({"nominal", "numerical", "ordinal"}); });
  }
}

void check_references(const Node& model, Problems& problems) {
  const std::set<std::string> messages =
      distinct(list_in(model, "message type"), "identifier", problems);
  for (const Node& message : list_in(model, "message type")) check_fields(message, problems);
  std::vector<Node> users = list_in(model, "port");
  for (const Node& port : users) {
    if (const Node* type = port.find("type"))
      problems.attempt([&] { type->choice({"input", "output"}); });
  }
  if (const Node* state = model.find("state")) {
    users.push_back(*state);
    std::ranges::copy(list_in(*state, "variable"), std::back_inserter(users));
    if (state->find("message type") == nullptr && state->find("variable") == nullptr)
      problems.add(state->where, "the state needs 'message type'");
  }
  for (const Node& user : users) {
    const Node* message = user.find("message type");
    if (message != nullptr && !messages.contains(message->text()))
      problems.add(message->where, fmt::format("there is no message type {}", message->text()));
  }
  distinct(list_in(model, "subcomponent"), "identifier", problems);
  for (const Node& place : list_in(model, "spatial coverage")) {
    for (const Node& extent : list_in(place, "extent")) {
      if (extent.children.size() == 5 &&
          (extent.at("x min").number() > extent.at("x max").number() ||
           extent.at("y min").number() > extent.at("y max").number()))
        problems.add(extent.where, "this extent's min is above its max");
    }
  }
}

}  // namespace

bool is_metadata(const Node& root) {
  if (root.is_list())
    return !root.children.empty() && std::ranges::all_of(root.children, [](const Node& item) {
      return item.is_map() && is_metadata(item);
    });
  const auto has = [&](const char* key) { return root.find(key) != nullptr; };
  return root.is_map() && !has("terrane") && !has("timing") && !has("components") &&
         std::ranges::any_of(std::array{"identifier", "title", "created", "port", "subcomponent"},
                             has);
}

Node read_metadata(const Node& root, Problems& problems, bool is_whole) {
  Node model = tidied(root, "model", problems, is_whole);
  if (is_whole && model.find("type") == nullptr) {
    const bool is_coupled = model.find("subcomponent") != nullptr && model.find("state") == nullptr;
    model.children.push_back(scalar_at(root, "type", is_coupled ? "coupled" : "atomic"));
  }
  if (const Node* type = model.find("type")) {
    problems.attempt([&] {
      const char* misplaced = type->choice({"atomic", "coupled"}) == 0 ? "subcomponent" : "state";
      if (const Node* found = model.find(misplaced))
        found->fail(fmt::format("a model that is {} has no '{}'", type->text(), misplaced));
    });
  }
  check_references(model, problems);
  return model;
}

}  // namespace terrane
