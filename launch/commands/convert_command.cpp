#include <fmt/format.h>

#include "io/scenario/scenario.hpp"
#include "io/text/text.hpp"
#include "launch/commands/commands.hpp"
#include "launch/study/network_loader.hpp"
#include "models/library.hpp"

namespace terrane {
namespace {

NetworkForm form_of(const std::filesystem::path& file) {
  const std::string extension = lower_case(file.extension().string());
  if (extension == ".xml") return NetworkForm::xml;
  if (extension == ".json") return NetworkForm::json;
  if (extension == ".yaml" || extension == ".yml") return NetworkForm::yaml;
  throw InputError(Location{file.string()},
                   "the name must end in .xml, .yaml or .json, to say which form to write");
}

ModelDescription network_in(const ConvertOptions& options, std::vector<std::string>& warnings) {
  const std::filesystem::path& file = options.source;
  if (std::optional<NetworkFile> found = read_network_file(file, {}, options.stylesheet))
    return std::move(found->model);
  const Node root = read_yaml(file);
  if (!root.is_map() || root.find("components") == nullptr || root.find("grids") != nullptr)
    throw InputError(
        Location{file.string()},
        "only networks can be converted: atomic and coupled models, and scenarios without grids");
  Scenario scenario = scenario_from(root, file, {});
  ModelDescription model{file.stem(), {file.string()}, true};
  for (NetworkSpec& network : scenario.networks) model.parts.push_back(std::move(network.part));
  model.couplings = std::move(scenario.couplings);
  warnings.push_back(
      model.where.say("note: a model has no time, seed or record; give those when you run it"));
  return model;
}

/// Keeps the files that a model names in reach from another folder.
void move_paths(ModelDescription& model, const std::filesystem::path& way_back) {
  const auto move_path = [&](Node& path) {
    path.scalar = (way_back / path.scalar).lexically_normal().string();
  };
  const auto move_file = [&](std::optional<Node>& source) {
    if (!source || !source->is_map()) return;
    for (Node& entry : source->children) {
      if (entry.key == "file") move_path(entry);
    }
  };
  for (CouplingDescription& coupling : model.couplings) move_file(coupling.pairs);
  for (PartDescription& part : model.parts) {
    move_file(part.instances);
    if (part.definition) {
      ModelDescription inner = *part.definition;
      move_paths(inner, way_back);
      part.definition = std::make_shared<ModelDescription>(std::move(inner));
    } else if (find_in_library(part.reference.scalar) == nullptr) {
      move_path(part.reference);
    }
  }
}

}  // namespace

Printout convert_command(const ConvertOptions& options) {
  namespace fs = std::filesystem;
  const NetworkForm form = form_of(options.target);
  std::error_code ignored;
  if (fs::equivalent(options.source, options.target, ignored))
    throw InputError(Location{options.target.string()},
                     "this is the file to convert; choose another name");
  Printout printout{options.target.string() + '\n'};
  ModelDescription model = network_in(options, printout.warnings);
  // Nothing is compiled or run, so C++ does no harm.
  NetworkLoader({.allows_native_code = true}).define(model, options.source.parent_path());
  const fs::path folder = fs::absolute(options.target).parent_path();
  if (!fs::is_directory(folder, ignored))
    throw InputError(Location{options.target.string()}, "its folder does not exist");
  move_paths(model, fs::relative(fs::absolute(options.source).parent_path(), folder));
  write_text(options.target, network_text(model, form));
  return printout;
}

}  // namespace terrane
