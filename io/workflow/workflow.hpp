#pragma once

// workflow.json, as St-Aubin and Wainer's environment has it. See docs/workflows.md.

#include "io/network/network_description.hpp"
#include "io/text/problems.hpp"
#include "io/workflow/task.hpp"

namespace terrane::gis {

bool is_workflow(const Node& root);

class Workflow {
 public:
  /// Adds all that is wrong with it to `problems`, but for files that are missing. It opens none.
  Workflow(Node root, std::filesystem::path folder, Problems& problems);

  /// One for each data file that is not there.
  std::vector<std::string> missing_files() const;
  /// The names that the experiment must give.
  const std::vector<Node>& parameters() const { return parameters_; }
  std::vector<std::filesystem::path> files() const;
  /// Its sets without their members, and its couplings without their pairs.
  ModelDescription outline() const;

  /// Runs the tasks. Returns the coupled model, and keeps the layers.
  ModelDescription run(const Node& experiment);
  void write_layers(const std::filesystem::path& folder);

  std::vector<std::string> warnings;

 private:
  struct Source {
    Node named;
    std::filesystem::path file{};
    std::string layer{};
    std::shared_ptr<Layer> held{};
  };

  void read_inputs(Problems& problems);
  void check_task(const Node& task, bool is_first, Problems& problems);
  void check_reference(const Node& value, bool is_layer, bool is_first);
  void check_outputs(Problems& problems) const;
  void require_layer(const Node& name) const;
  const std::vector<Node>& outputs(std::string_view kind) const;

  std::shared_ptr<Layer> layer(const Node& name);
  Given resolve(const Node& task, const std::shared_ptr<Layer>& previous, const Node& experiment);
  void add_instances(ModelDescription& model, const Node& entry);
  void add_pairs(ModelDescription& model, const Node& relation);

  Node root_;
  std::filesystem::path folder_;
  std::map<std::string, Source> sources_;
  std::vector<Node> parameters_;
};

/// Null, or the task of that name.
const Task* find_task(std::string_view name, std::vector<std::string>* all_names = nullptr);

}  // namespace terrane::gis
