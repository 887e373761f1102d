// What can be known of a workflow without its data.

#include <fmt/format.h>

#include <algorithm>

#include "io/text/confinement.hpp"
#include "io/workflow/expression.hpp"
#include "io/workflow/workflow.hpp"

namespace terrane::gis {
namespace {

CouplingDescription coupling_of_relation(const Node& relation) {
  const std::vector<Node>& ends = relation.at("coupling").items();
  if (ends.size() != 4)
    relation.at("coupling").must_be("[from model, from port, to model, to port]");
  CouplingDescription coupling;
  coupling.where = relation.at("coupling").where;
  coupling.from.part = ends[0].text();
  coupling.from.port = ends[1].text();
  coupling.to.part = ends[2].text();
  coupling.to.port = ends[3].text();
  coupling.pairs = list_at(relation, "links", {});
  return coupling;
}

void check_literal(const Node& value) {
  if ((value.key == "EXPRESSION" || value.key == "FORMULA") && value.is_scalar())
    compile_expression(value, nullptr);
  if (value.key != "FIELDS_MAPPING" || !value.is_list()) return;
  for (const Node& mapping : value.items()) compile_expression(mapping.at("expression"), nullptr);
}

}  // namespace

bool is_workflow(const Node& root) { return root.is_map() && root.find("tasks") != nullptr; }

const Task* find_task(std::string_view name, std::vector<std::string>* all_names) {
  static const std::vector<Task> tasks = [] {
    std::vector<Task> all;
    for (const auto list :
         {attribute_tasks, overlay_tasks, distance_tasks, road_tasks, raster_tasks})
      std::ranges::move(list(), std::back_inserter(all));
    return all;
  }();
  if (all_names != nullptr)
    std::ranges::transform(tasks, std::back_inserter(*all_names), &Task::name);
  const auto found = std::ranges::find(tasks, name, &Task::name);
  return found != tasks.end() ? &*found : nullptr;
}

Workflow::Workflow(Node root, std::filesystem::path folder, Problems& problems)
    : root_(std::move(root)), folder_(std::move(folder)) {
  if (root_.find("scenario") != nullptr)
    root_.at("scenario")
        .fail(
            "this is the later form of a workflow, which needs PostGIS; Terrane reads the form "
            "with 'input', 'tasks' and 'output'");
  root_.allow({"input", "tasks", "output", "description"});
  read_inputs(problems);
  for (const Node& task : root_.at("tasks").items()) {
    problems.attempt(
        [&] { check_task(task, &task == root_.at("tasks").items().data(), problems); });
    problems.attempt([&] {
      const Node* name = task.find("output");
      if (name != nullptr && !sources_.emplace(name->text(), Source{*name}).second)
        name->fail(fmt::format("there is a layer '{}' already; choose another name", name->text()));
    });
  }
  check_outputs(problems);
}

void Workflow::read_inputs(Problems& problems) {
  const Node& input = root_.at("input");
  input.allow({"layers", "tables", "rasters"});
  for (const Node& kind : input.entries()) {
    for (const Node& entry : kind.entries()) {
      problems.attempt([&] {
        constexpr std::string_view mark = "|layername=";
        const std::size_t bar = entry.text().find(mark);
        if (entry.text().empty() || bar == 0) entry.must_be("the name of a file");
        Source source{entry, folder_ / entry.text().substr(0, bar),
                      bar == std::string::npos ? "" : entry.text().substr(bar + mark.size())};
        if (!sources_.emplace(entry.key, std::move(source)).second)
          entry.fail(fmt::format("there are two inputs '{}'; rename one", entry.key));
      });
    }
  }
}

void Workflow::require_layer(const Node& name) const {
  if (sources_.contains(name.text())) return;
  std::vector<std::string> names;
  for (const auto& [known, source] : sources_) names.push_back(known);
  name.fail(fmt::format("there is no layer or table '{}' by now; {}", name.text(),
                        suggestion(name.text(), names)));
}

void Workflow::check_reference(const Node& value, bool is_layer, bool is_first) {
  const Node* type = value.is_map() ? value.find("type") : nullptr;
  const bool is_parameter = type != nullptr && type->scalar == "parameters";
  if (!is_layer) {
    if (is_parameter) parameters_.push_back(scalar_at(value, "name", value.at("name").text()));
    return check_literal(value);
  }
  if (type == nullptr || is_parameter)
    value.must_be(R"(a layer of the workflow, as in {"type": "layers", "name": "roads"})");
  if (type->choice({"result", "layers", "data"}) == 0) {
    if (is_first) value.fail("the first task has no result before it");
    return;
  }
  const std::vector<Node> names =
      value.at(value.find("names") != nullptr ? "names" : "name").one_or_more();
  if (names.empty() || (names.size() > 1 && value.key != "LAYERS")) value.must_be("one layer");
  for (const Node& name : names) require_layer(name);
}

void Workflow::check_task(const Node& task, bool is_first, Problems& problems) {
  task.allow({"name", "params", "output", "description"});
  std::vector<std::string> names;
  const Node& name = task.at("name");
  const Task* kind = find_task(name.text(), &names);
  if (kind == nullptr)
    name.fail(
        fmt::format("there is no task '{}'; {}", name.text(), suggestion(name.text(), names)));
  const Node& params = task.at("params");
  std::vector<std::string> known = kind->layers;
  known.insert(known.end(), kind->required.begin(), kind->required.end());
  for (const std::string& key : known) {
    if (params.find(key) == nullptr)
      problems.add(params.where, fmt::format("'{}' needs the parameter {}", kind->name, key));
  }
  known.insert(known.end(), kind->optional.begin(), kind->optional.end());
  for (const Node& value : params.entries()) {
    if (std::ranges::count(known, value.key) > 0) {
      problems.attempt([&] {
        check_reference(value, std::ranges::count(kind->layers, value.key) > 0, is_first);
      });
    } else if (value.key != "OUTPUT") {
      warnings.push_back(value.where.say(fmt::format("warning: '{}' ignores {}; {}", kind->name,
                                                     value.key, suggestion(value.key, known))));
    }
  }
}

const std::vector<Node>& Workflow::outputs(std::string_view kind) const {
  static const Node none;
  const Node* list = root_.at("output").find(kind);
  return (list != nullptr ? *list : none).items();
}

void Workflow::check_outputs(Problems& problems) const {
  root_.at("output").allow({"layers", "instances", "relations"});
  for (const Node& entry : outputs("layers")) {
    problems.attempt([&] {
      require_layer(entry.at("name"));
      const std::string& file = entry.at("file").text();
      if (file.empty() || file.starts_with('.') || file.find('/') != std::string::npos ||
          file == "auto_coupled.json")
        entry.at("file").must_be("a plain name, such as areas.geojson");
    });
  }
  for (const Node& entry : outputs("instances")) {
    problems.attempt([&] {
      entry.allow({"layer", "model", "id_field", "properties"});
      require_layer(entry.at("layer"));
      entry.at("model").text();
      entry.at("id_field").text();
      entry.at("properties").items();
    });
  }
  for (const Node& entry : outputs("relations")) {
    problems.attempt([&] {
      require_layer(entry.at("layer"));
      coupling_of_relation(entry);
      if (entry.at("fields").items().size() != 2)
        entry.at("fields").must_be("[origin id field, destination id field]");
    });
  }
}

std::vector<std::filesystem::path> Workflow::files() const {
  std::vector<std::filesystem::path> all;
  for (const auto& [name, source] : sources_) {
    if (!source.file.empty()) all.push_back(source.file);
  }
  return all;
}

std::vector<std::string> Workflow::missing_files() const {
  std::vector<std::string> missing;
  for (const auto& [name, source] : sources_) {
    if (!source.file.empty() && !exists_here(source.file))
      missing.push_back(source.named.where.say(
          fmt::format("there is no file {}; put it beside the workflow", source.file.string())));
  }
  return missing;
}

ModelDescription Workflow::outline() const {
  ModelDescription model{"auto_coupled", root_.where, true};
  for (const Node& entry : outputs("instances")) {
    const Node& type = entry.at("model");
    if (std::ranges::count(model.parts, type.text(),
                           [](const PartDescription& part) { return part.reference.scalar; }) > 0)
      continue;
    PartDescription& part = model.parts.emplace_back(
        PartDescription{std::filesystem::path(type.text()).stem(), type.where, nullptr, type});
    part.instances = list_at(entry, "instances", {});
  }
  for (const Node& relation : outputs("relations")) {
    CouplingDescription coupling = coupling_of_relation(relation);
    for (std::string* part : {&coupling.from.part, &coupling.to.part})
      *part = std::filesystem::path(*part).stem();
    const auto is_same = [&](const CouplingDescription& other) {
      return other.from == coupling.from && other.to == coupling.to;
    };
    if (std::ranges::none_of(model.couplings, is_same))
      model.couplings.push_back(std::move(coupling));
  }
  return model;
}

}  // namespace terrane::gis
