#include <fmt/format.h>

#include <algorithm>

#include "io/metadata/metadata_file.hpp"
#include "io/text/json.hpp"
#include "launch/commands/commands.hpp"
#include "launch/study/catalog.hpp"
#include "launch/study/network_loader.hpp"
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

std::string search(const ModelsOptions& options) {
  std::vector<std::string> names = library_names();
  const std::size_t own = names.size();
  if (!options.folder.empty()) {
    if (!std::filesystem::is_directory(options.folder))
      throw InputError(Location{options.folder.string()}, "there is no such folder");
    for (const auto& entry : std::filesystem::recursive_directory_iterator(options.folder)) {
      if (std::ranges::count(std::array{".yaml", ".yml", ".xml", ".json"},
                             entry.path().extension()) > 0)
        names.push_back(entry.path());
    }
    std::sort(names.begin() + static_cast<std::ptrdiff_t>(own), names.end());
  }
  Node found = list_at({}, "", {});
  std::string text;
  for (const std::string& name : names) {
    // A folder holds other files too.
    Problems passed_over;
    passed_over.attempt([&] {
      const Node metadata = metadata_named(name, {}, {});
      const Node tidy = read_metadata(metadata, passed_over);
      if (!matches(tidy, {options.subject, options.place, options.port})) return;
      found.children.push_back(metadata);
      text += fmt::format("{:<14} {}\n", name,
                          tidy.at(tidy.find("description") != nullptr ? "description" : "title")
                              .items()
                              .front()
                              .text());
    });
  }
  return options.json ? to_json(found, true) + '\n' : text;
}

}  // namespace

std::string models_command(const ModelsOptions& options) {
  if (options.name.empty()) return search(options);
  if (options.json || (options.name.ends_with(".json") && is_metadata(read_json(options.name))))
    return to_json(metadata_named(options.name, {}, {}), true) + '\n';
  NetworkLoader loader({.allows_native_code = true});
  const bool is_file = find_in_library(options.name) == nullptr &&
                       std::filesystem::is_regular_file(options.name) &&
                       !options.name.ends_with(".cpp");
  const NetworkLoader::Definition* network = is_file ? loader.open(options.name, {}) : nullptr;
  if (network == nullptr) return describe(LoadedModel(options.name, {}, {}).info());
  if (network->model) return describe(network->model->info());
  ModelInfo info;
  info.about.name = network->name;
  info.timing = Timing::coupled;
  info.inports = network->coupled->inports();
  info.outports = network->coupled->outports();
  return describe(info);
}

}  // namespace terrane
