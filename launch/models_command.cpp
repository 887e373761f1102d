#include <fmt/format.h>

#include "io/metadata.hpp"
#include "launch/commands.hpp"
#include "launch/model_loader.hpp"
#include "models/library.hpp"

namespace terrane {
namespace {

std::string variable_line(const Variable& variable) {
  const Traits& traits = variable.traits;
  std::vector<std::string> facts{variable.type == Type::classes
                                     ? fmt::format("{}", fmt::join(traits.classes, " | "))
                                     : std::string(type_name(variable.type))};
  if (!traits.units.empty()) facts.emplace_back(traits.units == "1" ? "fraction" : traits.units);
  if (traits.fallback) {
    const std::string value = variable.type == Type::boolean
                                  ? fmt::format("{}", *traits.fallback != 0)
                                  : fmt::format("{}", *traits.fallback);
    facts.push_back((variable.role >= Role::state ? "starts at " : "default ") + value);
  } else if (variable.role < Role::state) {
    facts.emplace_back("required");
  }
  std::string line =
      fmt::format("  {:<15} {:<29} {}", variable.name, listed(facts), traits.description);
  return line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
}

std::string describe(const ModelInfo& model) {
  std::string text =
      fmt::format("{}: {}\n{} cells with {} neighbors on a 2-D grid.\n", model.about.name,
                  model.about.description, model.timing == Timing::stepped ? "Stepped" : "Event",
                  model.neighborhood.size(2));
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
  add_section("Each agent", model.agent, Role::agent);
  return text;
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
  const LoadedModel model(options.name, {}, {});
  return options.json ? metadata_json(model.info()) + '\n' : describe(model.info());
}

}  // namespace terrane
