#include <fmt/format.h>

#include <algorithm>

#include "io/metadata/metadata_file.hpp"
#include "io/text/confinement.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"
#include "io/workflow/workflow.hpp"
#include "launch/commands/commands.hpp"
#include "launch/study/catalog.hpp"
#include "models/library.hpp"

namespace terrane {
namespace {

/// Holds the relations against the metadata of the models.
void check_relations(gis::Workflow& workflow, const std::filesystem::path& folder,
                     Problems& problems) {
  const ModelDescription outline = workflow.outline();
  std::deque<Node> metadata;
  std::map<std::string, const Node*> models;
  for (const PartDescription& part : outline.parts) {
    require_allowed(folder / part.reference.text(), part.where);
    models[part.name] = nullptr;
    std::error_code ignored;
    if (find_in_library(part.reference.text()) != nullptr ||
        std::filesystem::exists(folder / part.reference.text(), ignored)) {
      problems.attempt([&] {
        models[part.name] = &metadata.emplace_back(
            read_metadata(metadata_named(part.reference.text(), folder, part.where), problems));
      });
    } else {
      workflow.warnings.push_back(part.where.say(
          fmt::format("warning: there is no model '{}' here, so its couplings are not checked; {}",
                      part.reference.text(), suggestion(part.reference.text(), library_names()))));
    }
  }
  check_couplings(models, outline.couplings, problems);
}

gis::Workflow read_workflow(const std::filesystem::path& file, Problems& problems) {
  const Node root = read_json(file);
  if (!gis::is_workflow(root))
    throw InputError(Location{file.string()},
                     "a workflow has the keys 'input', 'tasks' and 'output'");
  gis::Workflow workflow(root, file.parent_path(), problems);
  // The outline needs outputs that are well formed; if they are not, that has been said.
  Problems said;
  said.attempt([&] { check_relations(workflow, file.parent_path(), problems); });
  if (problems.empty()) said.raise();
  for (const std::string& missing : workflow.missing_files()) problems.add(missing);
  return workflow;
}

}  // namespace

Printout check_workflow(const std::filesystem::path& file) {
  Problems problems;
  const gis::Workflow workflow = read_workflow(file, problems);
  problems.raise();
  std::vector<std::string> names;
  for (const Node& name : workflow.parameters()) names.push_back(name.text());
  return {fmt::format("{} is valid.{}\n", file.string(),
                      names.empty() ? "" : " Its experiments give " + listed(names) + "."),
          workflow.warnings};
}

Printout compose_command(const ComposeOptions& options) {
  namespace fs = std::filesystem;
  Problems problems;
  gis::Workflow workflow = read_workflow(options.workflow, problems);
  const Node experiment = options.experiment.empty() ? Node{} : read_json(options.experiment);
  for (const Node& name : workflow.parameters()) {
    if (experiment.find(name.text()) == nullptr)
      problems.add(
          name.where,
          fmt::format(
              "the experiment must give the parameter '{}'; pass it in the file of --params",
              name.text()));
  }
  problems.raise();
  ModelDescription model = workflow.run(experiment);
  try {
    NetworkLoader({.allows_native_code = true}).define(model, options.workflow.parent_path());
  } catch (const InputError& error) {
    workflow.warnings.push_back(
        fmt::format("warning: the scenario will not run as it is: {}", error.what()));
  }
  std::error_code error;
  if (!fs::is_directory(options.folder) && !fs::create_directories(options.folder, error))
    throw InputError(Location{options.folder.string()},
                     "cannot make this folder: " + error.message());
  std::string text;
  for (PartDescription& part : model.parts) {
    text += fmt::format("{} of {}\n", part.instances->children.size(), part.name);
    const fs::path file = options.workflow.parent_path() / part.reference.text();
    if (find_in_library(part.reference.text()) == nullptr && fs::exists(file, error) &&
        !fs::equivalent(file, options.folder / part.reference.text(), error))
      part.reference.scalar = fs::relative(file, options.folder);
  }
  workflow.write_layers(options.folder);
  write_text(options.folder / "auto_coupled.json", network_text(model, NetworkForm::json));
  return {fmt::format("{}Scenario: {}\n", text, (options.folder / "auto_coupled.json").string()),
          workflow.warnings};
}

}  // namespace terrane
