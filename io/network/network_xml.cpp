#include "io/network/network_xml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "io/network/xml.hpp"
#include "io/text/embedded.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"

namespace terrane {

std::span<const EmbeddedFile> pdevs_schema();

namespace {

struct XmlFunction {
  std::string_view element;
  std::string_view key;
  bool is_required;
};

constexpr std::array<XmlFunction, 7> xml_functions{{{"onStart", "on_start", false},
                                                    {"deltaInt", "internal", true},
                                                    {"deltaExt", "external", true},
                                                    {"deltaCon", "confluent", true},
                                                    {"lambda", "output", true},
                                                    {"timeAdvance", "time_advance", true},
                                                    {"lookahead", "lookahead", false}}};

/// Without its blank first and last lines, and the margin that its lines share. Code that starts
/// right after its tag has no margin on that line, and the next lines keep their place under it.
Node dedented(const Node& code, std::string_view key) {
  const std::string_view text = code.scalar;
  const std::size_t first = text.find_first_not_of(" \t\n");
  Node result = scalar_at(code, std::string(key), "");
  if (first == std::string::npos) return result;
  const std::size_t end = text.find_last_not_of(" \t\n") + 1;
  const std::size_t line_start = text.rfind('\n', first);
  std::size_t margin = line_start == std::string::npos ? text.size() : first - line_start - 1;
  for (std::size_t at = text.find('\n', first); at < end; at = text.find('\n', at + 1)) {
    const std::size_t word = text.find_first_not_of(" \t", at + 1);
    if (text[word] != '\n') margin = std::min(margin, word - at - 1);
  }
  const std::string_view head = trimmed(text.substr(first, text.find('\n', first) - first));
  if (line_start == std::string::npos && head.ends_with(':') && margin > 0) {
    const std::size_t second = text.find_first_not_of(" \t\n", text.find('\n', first));
    if (second < end && second - text.rfind('\n', second) - 1 == margin) --margin;
  }
  for (std::size_t at = first, column = margin; at < end; ++at, ++column) {
    if (column < margin && text[at] != '\n') continue;
    result.scalar += text[at];
    if (at < code.origins.size()) result.origins.push_back(code.origins[at]);
    if (text[at] == '\n') column = -1;
  }
  return result;
}

/// A list or a map that stands in one attribute or element.
Node structured(const Node& text) {
  const std::function<void(Node&)> move_here = [&](Node& node) {
    node.where = text.where;
    std::ranges::for_each(node.children, move_here);
  };
  try {
    Node value = with_key(parse_yaml(text.scalar, text.where.file), text.key);
    move_here(value);
    return value;
  } catch (const InputError&) {
    text.must_be("a list or a map, as in JSON");
  }
}

bool looks_structured(const Node& text) { return text.scalar.find_first_of("[{") == 0; }

Node type_from_xml(Node type) {
  static const std::map<std::string, std::string> java{
      {"java.lang.String", "text"},   {"java.lang.Boolean", "bool"},
      {"java.lang.Integer", "int32"}, {"java.lang.Long", "int64"},
      {"java.lang.Float", "float32"}, {"java.lang.Double", "float64"}};
  if (java.contains(type.scalar)) type.scalar = java.at(type.scalar);
  if (type.scalar.find('|') == std::string::npos) return type;
  Node classes = list_at(type, "type", {});
  for (std::size_t start = 0; start < type.scalar.size();) {
    const std::size_t stop = std::min(type.scalar.find('|', start), type.scalar.size());
    classes.children.push_back(
        scalar_at(type, "type", std::string(trimmed(type.scalar.substr(start, stop - start)))));
    start = stop + 1;
  }
  return classes;
}

Node declaration_from(const Element& element) {
  Node entry = map_at(element.text, std::string(trimmed(element.text.scalar)), {});
  const std::string type = element.attribute_text("type");
  const bool is_one_text = type == "text" && !element.attribute("capacity");
  for (const Node& trait : element.attributes) {
    if (type == "java.lang.String" && trait.key == "init" && trait.scalar == "null") continue;
    const bool is_compound =
        (trait.key == "default" || trait.key == "init") && looks_structured(trait) && !is_one_text;
    entry.children.push_back(trait.key == "type" ? type_from_xml(trait)
                                                 : (is_compound ? structured(trait) : trait));
  }
  return entry;
}

std::vector<Node> settings_in(const Element& parent, std::string_view name) {
  std::vector<Node> settings;
  for (const Element& child : parent.children) {
    if (child.name != name) continue;
    const Node value = with_key(child.text, child.attribute_text("name"));
    if (std::ranges::count(settings, value.key, &Node::key) > 0)
      value.fail(fmt::format("'{}' is given twice; remove one", value.key));
    settings.push_back(child.attribute("format") ? structured(value) : value);
  }
  return settings;
}

Node instances_from(const Element& element) {
  if (element.attributes.empty()) {
    Node list = list_at(element.text, "instances", {});
    for (const Element& instance : element.children)
      list.children.push_back(map_at(instance.text, "instances", settings_in(instance, "set")));
    return list;
  }
  Node source = map_at(element.text, "instances", element.attributes);
  if (element.children.empty()) return source;
  if (element.children.front().name != "column")
    element.text.fail("instances come from a file or from a list, not both");
  source.children.push_back(map_at(element.text, "columns", settings_in(element, "column")));
  return source;
}

CouplingDescription coupling_from(const Element& element, const ModelDescription& model,
                                  const std::string& own_name) {
  const auto part = [&](const char* key) {
    const std::string name = element.attribute_text(key);
    const bool is_own =
        name == own_name && std::ranges::count(model.parts, name, &PartDescription::name) == 0;
    return is_own ? "this" : name;
  };
  CouplingDescription coupling{element.text.where,
                               {part("fromModel"), element.attribute_text("fromPort")},
                               {part("toModel"), element.attribute_text("toPort")},
                               element.attribute("pairs"),
                               element.attribute("delay")};
  if ((coupling.from.part == "this") != (element.name == "eic") ||
      (coupling.to.part == "this") != (element.name == "eoc"))
    element.text.fail("an eic starts at 'this', an eoc ends there, and an ic joins two submodels");
  if (coupling.pairs && !element.children.empty())
    element.text.fail("give 'pairs' or pair elements, not both");
  if (coupling.pairs && looks_structured(*coupling.pairs))
    coupling.pairs = structured(*coupling.pairs);
  if (!element.children.empty()) coupling.pairs = list_at(element.text, "pairs", {});
  for (const Element& pair : element.children)
    coupling.pairs->children.push_back(
        list_at(pair.text, "pairs", {*pair.attribute("from"), *pair.attribute("to")}));
  return coupling;
}

void match_model_names(const Element& element, const ModelDescription& model) {
  std::vector<std::string> names;
  for (const PartDescription& part : model.parts) names.push_back(part.name);
  const std::set<std::string> defined(names.begin(), names.end());
  std::set<std::string> declared;
  for (const Element& child : element.children) {
    if (child.name != "modelname") continue;
    const std::string name(trimmed(child.text.scalar));
    if (!declared.insert(name).second)
      child.text.fail(fmt::format("the modelname '{}' is given twice; remove one", name));
    if (!defined.contains(name))
      child.text.fail(
          fmt::format("'{}' has no submodel '{}'; {}", model.name, name, suggestion(name, names)));
  }
  for (const PartDescription& part : model.parts) {
    if (!declared.contains(part.name))
      throw InputError(part.where,
                       fmt::format("'{}' has no modelname for its submodel '{}'; add one",
                                   model.name, part.name));
  }
}

PartDescription part_from(const Element& element);

void add_child(ModelDescription& model, const Element& child) {
  const auto declarations_in = [](const Element& parent) {
    std::vector<Node> all(parent.children.size());
    std::ranges::transform(parent.children, all.begin(), declaration_from);
    return all;
  };
  if (child.name == "description") model.description = dedented(child.text, "description");
  if (child.name == "metadata") model.metadata = structured(child.text);
  if (child.name == "recordtype")
    model.records.push_back(
        map_at(child.text, child.attribute_text("name"), declarations_in(child)));
  if (child.name == "inport") model.inports.push_back(declaration_from(child));
  if (child.name == "outport") model.outports.push_back(declaration_from(child));
  if (child.name == "parameter") model.parameters.push_back(declaration_from(child));
  if (child.name == "state") model.state = declarations_in(child);
  if (child.name == "model" || child.name == "submodel") model.parts.push_back(part_from(child));
  const auto* function = std::ranges::find(xml_functions, child.name, &XmlFunction::element);
  if (function == xml_functions.end()) return;
  Node code = dedented(child.text, function->key);
  if (!code.scalar.empty()) {
    model.functions.push_back(std::move(code));
  } else if (child.name == "timeAdvance") {
    code.fail(fmt::format("'{}' needs a time advance; write inf for a passive model", model.name));
  }
}

PartDescription part_from(const Element& element) {
  PartDescription part{element.attribute_text("name"), element.text.where};
  part.parameters = settings_in(element, "set");
  part.count = element.attribute("count");
  const auto instances = std::ranges::find(element.children, "instances", &Element::name);
  if (instances != element.children.end()) part.instances = instances_from(*instances);
  if (const std::optional<Node> source = element.attribute("source")) {
    if (element.children.size() > part.parameters.size() + (part.instances ? 1 : 0))
      element.text.fail(
          "a reference takes its ports and its description from its source; remove them here");
    part.reference = *source;
    return part;
  }
  const auto model = std::make_shared<ModelDescription>(ModelDescription{
      element.attribute("typeName") ? element.attribute_text("typeName") : part.name, part.where});
  model->is_coupled = trimmed(element.attribute_text("xsi:type")) == "CoupledPDEVS";
  model->time_unit = element.attribute("timeUnit");
  model->language = element.attribute("language");
  for (const Element& child : element.children) add_child(*model, child);
  match_model_names(element, *model);
  for (const Element& child : element.children) {
    if (child.name == "eic" || child.name == "ic" || child.name == "eoc")
      model->couplings.push_back(coupling_from(child, *model, part.name));
  }
  part.definition = model;
  return part;
}

std::string flat_text(const Node& value) {
  return value.is_scalar() || value.kind == Node::Kind::empty ? value.scalar : to_json(value);
}

void write_declarations(Element& parent, const std::string& name,
                        const std::vector<Node>& entries) {
  for (const Node& entry : entries) {
    Element& element = parent.add(name, entry.key);
    std::vector<Node> traits = entry.is_map() ? entry.children : std::vector<Node>{};
    if (!entry.is_map() && entry.kind != Node::Kind::empty)
      traits.push_back(
          with_key(entry, name == "parameter" && entry.is_scalar() ? "default" : "type"));
    for (const Node& trait : traits) {
      std::string classes;
      for (const Node& word : trait.children) classes += word.scalar + "|";
      if (trait.children.size() > 1) classes.pop_back();
      element.set(trait.key, trait.key == "type" && trait.is_list() ? classes : flat_text(trait));
    }
  }
}

void write_settings(Element& parent, const std::string& name, const std::vector<Node>& values) {
  for (const Node& value : values) {
    Element& element = parent.add(name, flat_text(value)).set("name", value.key);
    if (!value.is_scalar()) element.set("format", "json");
  }
}

void write_instances(Element& element, const Node& instances) {
  for (const Node& child : instances.children) {
    if (instances.is_list()) {
      write_settings(element.add("instance"), "set", child.entries());
    } else if (child.key == "columns") {
      write_settings(element, "column", child.entries());
    } else {
      element.set(child.key, child.text());
    }
  }
}

void write_couplings(Element& parent, const ModelDescription& model) {
  for (const std::string kind : {"eic", "ic", "eoc"}) {
    for (const auto& [where, from, to, pairs, delay] : model.couplings) {
      if (kind != (from.part == "this" ? "eic" : (to.part == "this" ? "eoc" : "ic"))) continue;
      Element& element = parent.add(kind);
      element.set("fromModel", from.part)
          .set("fromPort", from.port)
          .set("toModel", to.part)
          .set("toPort", to.port);
      if (delay) element.set("delay", delay->text());
      if (!pairs) continue;
      if (!pairs->is_list() || pairs->children.empty()) {
        element.set("pairs", flat_text(*pairs));
        continue;
      }
      for (const Node& pair : pairs->children) {
        if (pair.items().size() != 2) pair.must_be("a list of pairs such as [a1, h1]");
        element.add("pair").set("from", pair.items()[0].text()).set("to", pair.items()[1].text());
      }
    }
  }
}

void write_behaviour(Element& element, const ModelDescription& model, const std::string& margin) {
  if (model.time_unit) element.set("timeUnit", model.time_unit->text());
  if (model.language) element.set("language", model.language->text());
  write_declarations(element, "parameter", model.parameters);
  write_declarations(element.add("state"), "substate", model.state);
  for (const auto& [name, key, is_required] : xml_functions) {
    const auto code = std::ranges::find(model.functions, key, &Node::key);
    if (code == model.functions.end() && !is_required) continue;
    std::string text(code != model.functions.end() ? trimmed(code->text()) : "");
    if (text.find('\n') != std::string::npos) {
      std::string block;
      for (const char letter : "\n" + text)
        block += letter == '\n' ? "\n    " + margin : std::string(1, letter);
      text = fmt::format("{}\n  {}", block, margin);
    }
    element.add(std::string(name), text);
  }
}

Element element_for(const PartDescription& part, const std::string& margin) {
  const ModelDescription* model = part.definition.get();
  Element element{"model"};
  element.set("xsi:type", model == nullptr ? "ModelReference"
                                           : (model->is_coupled ? "CoupledPDEVS" : "AtomicPDEVS"));
  element.set("name", part.name);
  if (part.count) element.set("count", std::to_string(part.count->integer(0, 1LL << 40)));
  if (model != nullptr && model->description)
    element.add("description", model->description->text());
  if (model != nullptr && model->metadata) element.add("metadata", to_json(*model->metadata));
  write_settings(element, "set", part.parameters);
  if (part.instances) write_instances(element.add("instances"), *part.instances);
  if (model == nullptr) return element.set("source", part.reference.text());
  if (model->name != part.name) element.set("typeName", model->name);
  for (const Node& record : model->records)
    write_declarations(element.add("recordtype").set("name", record.key), "field",
                       record.entries());
  write_declarations(element, "inport", model->inports);
  write_declarations(element, "outport", model->outports);
  if (!model->is_coupled) write_behaviour(element, *model, margin);
  for (const PartDescription& inner : model->parts) element.add("modelname", inner.name);
  write_couplings(element, *model);
  for (const PartDescription& inner : model->parts)
    element.children.push_back(element_for(inner, margin + "  "));
  return element;
}

}  // namespace

ModelDescription describe_xml_model(const std::string& text, const std::string& file) {
  const PartDescription top = part_from(parse_xml(text, file, pdevs_schema().front().text));
  if (!top.definition || top.count || top.instances || !top.parameters.empty())
    throw InputError(
        top.where,
        "the top model cannot be a reference or a set, or take settings; put it in a CoupledPDEVS");
  return *top.definition;
}

std::string xml_of(const ModelDescription& model) {
  return to_xml(
      element_for({model.name, model.where, std::make_shared<ModelDescription>(model)}, ""));
}

}  // namespace terrane
