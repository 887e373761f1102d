#include "io/network/network_json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace terrane {
namespace {

/// A model of the 2023 form, as the library knows it.
struct KnownType {
  const char* name;
  std::map<std::string, std::string> parameters;
};

const KnownType* known_type(const std::string& uuid) {
  static const std::map<std::string, KnownType> types{
      {"71b7ac8b-b30b-4e67-b306-2332e27995d0",
       {"emergency_area", {{"dauid", "id"}, {"dapop_2016", "population"}}}},
      {"89b31233-5f69-4bed-9aa4-3d0051fdfab8",
       {"hospital", {{"index", "id"}, {"facility_name", "name"}}}}};
  const auto found = types.find(uuid);
  return found != types.end() ? &found->second : nullptr;
}

const std::vector<Node>& items_under(const Node& root, std::string_view key) {
  static const Node none;
  const Node* list = root.find(key);
  return (list != nullptr ? *list : none).items();
}

PartDescription set_of_2023(const Node& set) {
  set.allow({"id", "type", "properties", "models"});
  PartDescription part{set.at("id").text(), set.where};
  const KnownType* type = known_type(set.at("type").text());
  part.reference = type != nullptr ? scalar_at(set.at("type"), "type", type->name) : set.at("type");
  std::vector<std::string> keys;
  for (const Node& property : set.at("properties").items()) {
    const bool is_renamed = type != nullptr && type->parameters.contains(property.text());
    const std::string& key = is_renamed ? type->parameters.at(property.text()) : property.text();
    keys.push_back(keys.empty() ? "instance" : key);
  }
  part.instances = list_at(set, "instances", {});
  for (const Node& row : set.at("models").items()) {
    if (row.items().size() != keys.size())
      row.fail(
          fmt::format("this row has {} values for {} properties", row.items().size(), keys.size()));
    Node& instance = part.instances->children.emplace_back(map_at(row, "instances", {}));
    for (std::size_t k = 0; k < keys.size(); ++k)
      instance.children.push_back(with_key(row.items()[k], keys[k]));
  }
  return part;
}

PartDescription component_of_paper(const Node& component) {
  if (component.find("components") != nullptr) {
    const std::string name =
        component.at(component.find("id") != nullptr ? "id" : "model_type").text();
    return {name, component.where,
            std::make_shared<ModelDescription>(describe_json_scenario(component, name))};
  }
  component.allow({"model_type", "source", "id", "model", "parameters", "count"});
  const Node& type = component.at("model_type");
  Node entry = map_at(component, component.copy_at("id").value_or(type).text(), {});
  entry.children.push_back(with_key(component.copy_at("model").value_or(type), "model"));
  for (const char* key : {"parameters", "count"}) {
    if (const Node* value = component.find(key)) entry.children.push_back(*value);
  }
  if (const Node* source = component.find("source")) {
    source->at("type").choice({"direct", "file"});
    Node instances = source->copy_at("data").value_or(*source);
    if (source->find("data") == nullptr)
      std::erase_if(instances.children, [](const Node& one) { return one.key == "type"; });
    entry.children.push_back(with_key(instances, "instances"));
  }
  return describe_part(entry);
}

/// A set may be given in several pieces.
void add_set(ModelDescription& model, PartDescription part) {
  const auto twin = std::ranges::find(model.parts, part.name, &PartDescription::name);
  const auto is_plain_list = [](const PartDescription& one) {
    return !one.definition && one.parameters.empty() && one.instances && one.instances->is_list();
  };
  if (twin == model.parts.end() || !is_plain_list(part) || !is_plain_list(*twin) ||
      twin->reference.scalar != part.reference.scalar) {
    model.parts.push_back(std::move(part));
  } else {
    std::ranges::move(part.instances->children, std::back_inserter(twin->instances->children));
  }
}

CouplingDescription coupling_of_json(const Node& node) {
  node.allow(
      {"from_model", "from_port", "to_model", "to_port", "links", "couplings", "pairs", "delay"});
  CouplingDescription coupling;
  coupling.where = node.where;
  coupling.from.part = node.at("from_model").text();
  coupling.from.port = node.at("from_port").text();
  coupling.to.part = node.at("to_model").text();
  coupling.to.port = node.at("to_port").text();
  for (const char* key : {"links", "couplings", "pairs"}) {
    if (const Node* pairs = node.find(key)) coupling.pairs = *pairs;
  }
  coupling.delay = node.copy_at("delay");
  return coupling;
}

Node text_node(const char* key, const std::string& text) {
  return {.kind = Node::Kind::scalar, .key = key, .scalar = text, .is_text = true};
}

Node json_component(const PartDescription& part) {
  const std::string& type = part.definition ? part.definition->name : part.reference.text();
  Node node = map_at({}, "", {text_node("model_type", type)});
  if (part.name != type) node.children.push_back(text_node("id", part.name));
  if (part.definition) node.children.push_back(with_key(node_of(*part.definition), "model"));
  if (!part.parameters.empty()) node.children.push_back(map_at({}, "parameters", part.parameters));
  if (part.count) node.children.push_back(with_key(*part.count, "count"));
  if (!part.instances) return node;
  Node data = with_key(*part.instances, "data");
  for (Node& instance : data.children) {
    for (Node& value : instance.children) value.is_text = value.is_text || value.key == "id";
  }
  node.children.push_back(
      map_at({}, "source", {text_node("type", data.is_map() ? "file" : "direct"), data}));
  return node;
}

Node json_coupling(const CouplingDescription& coupling) {
  Node node = map_at(
      {}, "",
      {text_node("from_model", coupling.from.part), text_node("from_port", coupling.from.port),
       text_node("to_model", coupling.to.part), text_node("to_port", coupling.to.port)});
  if (coupling.delay) node.children.push_back(with_key(*coupling.delay, "delay"));
  if (!coupling.pairs) return node;
  Node& pairs = node.children.emplace_back(
      with_key(*coupling.pairs, coupling.pairs->is_list() ? "links" : "pairs"));
  for (Node& pair : pairs.children) {
    for (Node& id : pair.children) id.is_text = pairs.is_list();
  }
  return node;
}

}  // namespace

std::string library_name_of(const std::string& type) {
  return known_type(type) != nullptr ? known_type(type)->name : type;
}

bool is_json_scenario(const Node& root) {
  const auto has_list = [&](const char* key) {
    return root.find(key) != nullptr && root.at(key).is_list();
  };
  return root.is_map() && root.find("terrane") == nullptr &&
         (has_list("components") || has_list("instances")) && root.find("grids") == nullptr;
}

ModelDescription describe_json_scenario(const Node& root, const std::string& name) {
  root.allow({"id", "model_type", "components", "instances", "couplings", "description", "metadata",
              "records", "inputs", "outputs"});
  Node head = map_at(root, "", {scalar_at(root, "timing", "coupled")});
  for (const char* key : {"description", "metadata", "records", "inputs", "outputs"}) {
    if (const Node* section = root.find(key)) head.children.push_back(*section);
  }
  ModelDescription model =
      describe_model(head, root.find("id") != nullptr ? root.at("id").text() : name);
  for (const Node& set : items_under(root, "instances")) add_set(model, set_of_2023(set));
  for (const Node& component : items_under(root, "components"))
    add_set(model, component_of_paper(component));
  for (const Node& coupling : items_under(root, "couplings"))
    model.couplings.push_back(coupling_of_json(coupling));
  return model;
}

Node json_scenario_of(const ModelDescription& model) {
  ModelDescription top{model.name, model.where, true};
  if (!model.is_coupled)
    top.parts.push_back({model.name, model.where, std::make_shared<ModelDescription>(model)});
  const ModelDescription& coupled = model.is_coupled ? model : top;
  Node root = map_at({}, "", {text_node("id", model.name), text_node("model_type", model.name)});
  const Node plain = node_of(coupled);
  for (const char* key : {"description", "metadata", "records", "inputs", "outputs"}) {
    if (const Node* section = plain.find(key)) root.children.push_back(*section);
  }
  std::vector<Node> components(coupled.parts.size());
  std::ranges::transform(coupled.parts, components.begin(), json_component);
  std::vector<Node> couplings(coupled.couplings.size());
  std::ranges::transform(coupled.couplings, couplings.begin(), json_coupling);
  root.children.push_back(list_at({}, "components", std::move(components)));
  root.children.push_back(list_at({}, "couplings", std::move(couplings)));
  return root;
}

}  // namespace terrane
