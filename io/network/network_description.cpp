#include "io/network/network_description.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace terrane {
namespace {

const std::vector<std::string> function_keys{"on_start", "internal",     "external", "confluent",
                                             "output",   "time_advance", "lookahead"};

std::vector<Node> entries_under(const Node& root, std::string_view key) {
  const Node* section = root.find(key);
  return section != nullptr ? section->entries() : std::vector<Node>{};
}

CouplingDescription::End describe_end(const Node& node) {
  const std::size_t dot = node.text().rfind('.');
  if (dot == std::string::npos) node.must_be("a model and its port, as in source.job");
  return {node.text().substr(0, dot), node.text().substr(dot + 1)};
}

void add_if_given(Node& map, const char* key, const std::optional<Node>& value) {
  if (value) map.children.push_back(with_key(*value, key));
}

void add_section(Node& map, const char* key, const std::vector<Node>& entries) {
  if (!entries.empty()) map.children.push_back(map_at(entries.front(), key, entries));
}

Node node_of(const PartDescription& part) {
  Node node = map_at({.where = part.where}, part.name, {});
  node.children.push_back(
      with_key(part.definition ? node_of(*part.definition) : part.reference, "model"));
  add_section(node, "parameters", part.parameters);
  add_if_given(node, "count", part.count);
  add_if_given(node, "instances", part.instances);
  return node;
}

Node node_of(const CouplingDescription& coupling) {
  Node node = map_at({.where = coupling.where}, "couplings", {});
  node.children.push_back(scalar_at(node, "from", coupling.from.part + "." + coupling.from.port));
  node.children.push_back(scalar_at(node, "to", coupling.to.part + "." + coupling.to.port));
  add_if_given(node, "pairs", coupling.pairs);
  add_if_given(node, "delay", coupling.delay);
  return node;
}

}  // namespace

bool is_network_model(const Node& root) {
  const Node* timing = root.is_map() ? root.find("timing") : nullptr;
  return timing != nullptr && root.find("domain") == nullptr &&
         (timing->scalar == "atomic" || timing->scalar == "coupled");
}

ModelDescription describe_model(const Node& root, const std::string& name) {
  ModelDescription model{root.find("model") != nullptr ? root.at("model").text() : name,
                         root.where};
  model.is_coupled = root.at("timing").choice({"atomic", "coupled"}) == 1;
  std::vector<std::string> keys{"components", "couplings"};
  if (!model.is_coupled) {
    keys = function_keys;
    keys.insert(keys.end(), {"time_unit", "language", "parameters", "state"});
  }
  keys.insert(keys.end(), {"terrane", "model", "timing", "description", "metadata", "records",
                           "inputs", "outputs"});
  const Node* version = root.find("terrane");
  if (version != nullptr && version->text() != "1")
    version->fail(
        fmt::format("this model is in format {}, and this Terrane reads format 1; upgrade it",
                    version->text()));
  root.allow(keys);
  model.description = root.copy_at("description");
  model.metadata = root.copy_at("metadata");
  model.records = entries_under(root, "records");
  model.inports = entries_under(root, "inputs");
  model.outports = entries_under(root, "outputs");
  model.time_unit = root.copy_at("time_unit");
  model.language = root.copy_at("language");
  model.parameters = entries_under(root, "parameters");
  model.state = entries_under(root, "state");
  for (const std::string& key : function_keys) {
    const Node* code = root.find(key);
    if (code != nullptr && code->kind != Node::Kind::empty) model.functions.push_back(*code);
  }
  if (const Node* parts = root.find("components")) {
    for (const Node& entry : parts->entries()) model.parts.push_back(describe_part(entry));
  }
  if (const Node* couplings = root.find("couplings")) {
    for (const Node& node : couplings->items()) model.couplings.push_back(describe_coupling(node));
  }
  return model;
}

PartDescription describe_part(const Node& entry, std::vector<std::string> more_keys) {
  more_keys.insert(more_keys.end(), {"model", "parameters", "count", "instances"});
  entry.allow(more_keys);
  PartDescription part{entry.key, entry.where};
  const Node& model = entry.at("model");
  if (model.is_map()) {
    part.definition = std::make_shared<ModelDescription>(describe_model(model, entry.key));
  } else if (model.text().empty()) {
    model.must_be("a library name, a file or a definition");
  } else {
    part.reference = model;
  }
  part.parameters = entries_under(entry, "parameters");
  part.count = entry.copy_at("count");
  part.instances = entry.copy_at("instances");
  if (part.instances && part.instances->is_scalar())
    part.instances = map_at(*part.instances, "instances", {with_key(*part.instances, "file")});
  return part;
}

CouplingDescription describe_coupling(const Node& node) {
  node.allow({"from", "to", "pairs", "delay"});
  CouplingDescription coupling;
  coupling.where = node.where;
  coupling.from = describe_end(node.at("from"));
  coupling.to = describe_end(node.at("to"));
  coupling.pairs = node.copy_at("pairs");
  coupling.delay = node.copy_at("delay");
  return coupling;
}

Node node_of(const ModelDescription& model) {
  Node root = map_at({.where = model.where}, "", {});
  // Code that is put together from several nodes is located in the root's document.
  if (!model.functions.empty()) root.document = model.functions.front().document;
  root.children.push_back(scalar_at(root, "model", model.name));
  add_if_given(root, "description", model.description);
  add_if_given(root, "metadata", model.metadata);
  root.children.push_back(scalar_at(root, "timing", model.is_coupled ? "coupled" : "atomic"));
  add_if_given(root, "time_unit", model.time_unit);
  add_if_given(root, "language", model.language);
  add_section(root, "records", model.records);
  add_section(root, "inputs", model.inports);
  add_section(root, "outputs", model.outports);
  add_section(root, "parameters", model.parameters);
  add_section(root, "state", model.state);
  root.children.insert(root.children.end(), model.functions.begin(), model.functions.end());
  Node parts = map_at(root, "components", {});
  for (const PartDescription& part : model.parts) parts.children.push_back(node_of(part));
  if (!model.parts.empty()) root.children.push_back(std::move(parts));
  Node couplings = list_at(root, "couplings", {});
  for (const CouplingDescription& coupling : model.couplings)
    couplings.children.push_back(node_of(coupling));
  if (!model.couplings.empty()) root.children.push_back(std::move(couplings));
  return root;
}

}  // namespace terrane
