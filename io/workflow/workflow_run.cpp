#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/vector/layer_files.hpp"
#include "io/workflow/workflow.hpp"

namespace terrane::gis {
namespace {

/// A feature's value. It stands where it was read, or else where the workflow asks for it.
Node node_of(const Feature& feature, std::size_t field, const Node& asked, const std::string& key) {
  const Attribute& value = feature.values[field];
  const Location where = feature.origin(field).where(asked.where);
  if (is_null(value)) return {.key = key, .where = where};
  return {.kind = Node::Kind::scalar,
          .key = key,
          .scalar = text_of(value),
          .where = where,
          .is_text = std::holds_alternative<std::string>(value)};
}

/// Ids are text, even those that are numbers.
Node id_of(const Feature& feature, std::size_t field, const Node& asked, const std::string& key) {
  Node id = node_of(feature, field, asked, key);
  id.is_text = true;
  return id;
}

}  // namespace

std::shared_ptr<Layer> Workflow::layer(const Node& name) {
  Source& source = sources_.at(name.text());
  if (source.held) return source.held;
  Flaws flaws;
  source.held =
      std::make_shared<Layer>(read_layer(source.file, source.layer, source.named.where, &flaws));
  std::ranges::copy(flaws.warnings(name.text(), source.named.where), std::back_inserter(warnings));
  return source.held;
}

Given Workflow::resolve(const Node& task, const std::shared_ptr<Layer>& previous,
                        const Node& experiment) {
  const Task& kind = *find_task(task.at("name").text());
  Given given{task.where};
  given.warn = [this, &task](const std::string& what) {
    warnings.push_back(task.where.say("warning: " + what));
  };
  for (const Node& value : task.at("params").entries()) {
    const Node* type = value.is_map() ? value.find("type") : nullptr;
    if (std::ranges::count(kind.layers, value.key) == 0) {
      // What an experiment gives is a value, and is never followed further.
      const Node* chosen = type != nullptr && type->scalar == "parameters"
                               ? experiment.find(value.at("name").text())
                               : nullptr;
      given.values[value.key] = chosen != nullptr ? *chosen : value;
    } else if (value.key == "INPUT_RASTER") {
      given.raster = type->text() != "result" ? sources_.at(value.at("name").text()).file : "";
      if (given.raster.empty()) value.must_be("a raster under 'input'");
    } else if (type->text() == "result") {
      given.layers[value.key] = {previous};
    } else {
      for (const Node& name :
           value.at(value.find("names") != nullptr ? "names" : "name").one_or_more())
        given.layers[value.key].push_back(layer(name));
    }
  }
  return given;
}

void Workflow::add_instances(ModelDescription& model, const Node& entry) {
  const Layer& source = *layer(entry.at("layer"));
  Node& instances =
      *std::ranges::find(model.parts, entry.at("model").text(), [](const PartDescription& part) {
         return part.reference.scalar;
       })->instances;
  const std::size_t id = source.field(entry.at("id_field"));
  std::set<std::string> ids;
  for (const Node& instance : instances.children) ids.insert(instance.at("id").text());
  for (const Feature& feature : source.features) {
    const std::string name = text_of(feature.values[id]);
    if (name.empty() || !ids.insert(name).second)
      id_of(feature, id, entry.at("id_field"), "id")
          .fail(fmt::format("every feature needs an id of its own, and {}",
                            name.empty() ? "one has none" : fmt::format("two have '{}'", name)));
    Node& instance = instances.children.emplace_back(
        map_at(entry, "instances", {id_of(feature, id, entry, "id")}));
    for (const Node& property : entry.at("properties").items()) {
      if (instance.find(property.text()) == nullptr)
        instance.children.push_back(
            node_of(feature, source.field(property), property, property.text()));
    }
  }
}

void Workflow::add_pairs(ModelDescription& model, const Node& relation) {
  const Layer& source = *layer(relation.at("layer"));
  const auto end_at = [&](std::size_t k) {
    const std::vector<Node>& words = relation.at("coupling").items();
    return CouplingDescription::End{std::filesystem::path(words[k].text()).stem(),
                                    words[k + 1].text()};
  };
  Node& pairs = *std::ranges::find_if(model.couplings, [&](const CouplingDescription& one) {
                   return one.from == end_at(0) && one.to == end_at(2);
                 })->pairs;
  const std::array fields{source.field(relation.at("fields").items()[0]),
                          source.field(relation.at("fields").items()[1])};
  for (const Feature& feature : source.features) {
    const std::array ids{text_of(feature.values[fields[0]]), text_of(feature.values[fields[1]])};
    if (!ids[0].empty() && !ids[1].empty())
      pairs.children.push_back(list_at(relation, "links",
                                       {id_of(feature, fields[0], relation, "links"),
                                        id_of(feature, fields[1], relation, "links")}));
  }
}

ModelDescription Workflow::run(const Node& experiment) {
  std::shared_ptr<Layer> previous;
  for (const Node& task : root_.at("tasks").items()) {
    previous = std::make_shared<Layer>(
        find_task(task.at("name").text())->run(resolve(task, previous, experiment)));
    if (const Node* name = task.find("output")) sources_.at(name->text()).held = previous;
  }
  ModelDescription model = outline();
  for (const Node& entry : outputs("instances")) add_instances(model, entry);
  for (const Node& relation : outputs("relations")) add_pairs(model, relation);
  return model;
}

void Workflow::write_layers(const std::filesystem::path& folder) {
  for (const Node& entry : outputs("layers")) {
    std::error_code ignored;
    if (std::ranges::any_of(files(), [&](const auto& input) {
          return std::filesystem::equivalent(input, folder / entry.at("file").text(), ignored);
        }))
      entry.fail("this would replace one of the inputs; choose another name or folder");
  }
  for (const Node& entry : outputs("layers"))
    gis::write_layers({{entry.at("name").text(), layer(entry.at("name")).get()}},
                      folder / entry.at("file").text());
}

}  // namespace terrane::gis
