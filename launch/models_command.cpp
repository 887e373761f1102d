#include <fmt/format.h>

#include "io/metadata.hpp"
#include "launch/commands.hpp"
#include "launch/network_loader.hpp"
#include "models/library.hpp"

namespace terrane {
namespace {

std::string variable_line(const Variable& variable) {
  const Traits& traits = variable.traits;
  std::vector<std::string> facts{variable.type == Type::classes
                                     ? fmt::format("{}", fmt::join(traits.classes, " | "))
                                     : std::string(type_name(variable.type))};
  if (!traits.units.empty()) facts.emplace_back(traits.units == "1" ? "fraction" : traits.units);
  if (traits.fallback && variable.type != Type::text) {
    const std::string value = variable.type == Type::boolean
                                  ? fmt::format("{}", *traits.fallback != 0)
                                  : fmt::format("{}", *traits.fallback);
    facts.push_back((variable.role >= Role::state ? "starts at " : "default ") + value);
  } else if (!traits.fallback && variable.role < Role::state) {
    facts.emplace_back("required");
  }
  std::string line =
      fmt::format("  {:<15} {:<29} {}", variable.name, listed(facts), traits.description);
  return line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
}

std::string kind_of(const ModelInfo& model) {
  if (model.timing == Timing::coupled) return "A network";
  if (model.timing == Timing::atomic)
    return fmt::format("An atomic model, whose time unit is {}",
                       format_duration(model.about.time_unit));
  return fmt::format("{} cells with {} neighbors on a 2-D grid",
                     model.timing == Timing::stepped ? "Stepped" : "Event",
                     model.neighborhood.size(2));
}

std::string holder_lines(const char* heading, const std::vector<Holder>& holders) {
  std::string text = holders.empty() ? "" : fmt::format("\n{}:\n", heading);
  for (const Holder& holder : holders) {
    text += fmt::format("  {:<15} {}{}\n", holder.name,
                        holder.capacity > 0 ? fmt::format("up to {} of ", holder.capacity) : "",
                        type_text(holder));
  }
  return text;
}

std::string describe(const ModelInfo& model) {
  std::string text =
      fmt::format("{}: {}\n{}.\n", model.about.name, model.about.description, kind_of(model));
  const auto add_section = [&](const char* heading, const std::vector<Variable>& variables,
                               Role role) {
    std::string lines;
    for (const Variable& variable : variables) {
      if (variable.role == role && variable.type != Type::opaque) lines += variable_line(variable);
    }
    if (!lines.empty()) text += fmt::format("\n{}:\n{}", heading, lines);
  };
  add_section("Parameters", model.parameters, Role::parameter);
  add_section("Inputs", model.variables, Role::input);
  add_section("State", model.variables, Role::state);
  add_section("Parameters", model.agent, Role::parameter);
  add_section(model.has_agents ? "Each agent" : "State", model.agent, Role::agent);
  return text + holder_lines("Lists", model.lists) + holder_lines("Input ports", model.inports) +
         holder_lines("Output ports", model.outports);
}

}  // namespace

std::string models_command(const ModelsOptions& options) {
  if (options.name.empty()) {
    if (options.json) return metadata_json(library()) + '\n';
    std::string text;
    for (const CellModel* model : library()) {
      text += fmt::format("{:<14} {}\n", model->info().about.name, model->info().about.description);
    }
    return text;
  }
  const auto show = [&](const ModelInfo& info) {
    return options.json ? metadata_json(info) + '\n' : describe(info);
  };
  NetworkLoader loader({.allows_native_code = true});
  const bool is_file = find_in_library(options.name) == nullptr &&
                       std::filesystem::is_regular_file(options.name) &&
                       !options.name.ends_with(".cpp");
  const NetworkLoader::Definition* network = is_file ? loader.open(options.name, {}) : nullptr;
  if (network == nullptr) return show(LoadedModel(options.name, {}, {}).info());
  if (network->model) return show(network->model->info());
  ModelInfo info;
  info.about.name = network->name;
  info.timing = Timing::coupled;
  info.inports = network->coupled->inports();
  info.outports = network->coupled->outports();
  return show(info);
}

}  // namespace terrane
