#include "launch/study/catalog.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/metadata/metadata.hpp"
#include "io/metadata/metadata_file.hpp"
#include "io/network/network_json.hpp"
#include "io/text/json.hpp"
#include "models/library.hpp"

namespace terrane {
namespace {

/// What the declarations settle cannot be overridden, so the two cannot drift.
Node with_extras(const ModelInfo& info, const Node* extras) {
  Node metadata = parse_json(metadata_json(info), std::string(info.about.name));
  Problems problems;
  for (const Node& entry :
       extras != nullptr ? read_metadata(*extras, problems, false).children : std::vector<Node>{}) {
    if (std::ranges::count(
            std::array{"type", "time", "state", "port", "message type", "subcomponent", "coupling"},
            entry.key) > 0)
      problems.add(
          entry.where,
          fmt::format("'{}' comes from the model's own declarations; remove it here", entry.key));
    std::erase_if(metadata.children, [&](const Node& own) { return own.key == entry.key; });
    metadata.children.push_back(entry);
  }
  read_metadata(metadata, problems);
  problems.raise();
  return metadata;
}

Node metadata_of_coupled(const NetworkLoader::Definition& definition) {
  const Coupled& coupled = *definition.coupled;
  ModelInfo info;
  info.about.name = definition.name;
  info.timing = Timing::coupled;
  info.inports = coupled.inports();
  info.outports = coupled.outports();
  Node metadata = with_extras(info, definition.metadata ? &*definition.metadata : nullptr);
  const auto text = [](const char* key, std::string_view value) {
    return Node{
        .kind = Node::Kind::scalar, .key = key, .scalar = std::string(value), .is_text = true};
  };
  const auto name_of = [&](std::uint32_t part) {
    return part == Coupled::self_part ? Coupled::self : coupled.parts()[part].name;
  };
  Node parts = list_at({}, "subcomponent", {});
  Node couplings = list_at({}, "coupling", {});
  for (const Part& part : coupled.parts())
    parts.children.push_back(map_at(
        {}, "",
        {text("identifier", part.name),
         text("model", part.coupled ? part.coupled->name() : part.atomic->info().about.name)}));
  for (std::uint32_t part = Coupled::self_part; part != coupled.parts().size(); ++part) {
    for (const Coupled::Coupling& way : coupled.couplings_from(part)) {
      couplings.children.push_back(
          map_at({}, "",
                 {text("from_model", name_of(part)),
                  text("from_port", coupled.ports_of(part, true)[way.from_port].name),
                  text("to_model", name_of(way.to_part)),
                  text("to_port", coupled.ports_of(way.to_part, false)[way.to_port].name)}));
    }
  }
  metadata.children.insert(metadata.children.end(), {parts, couplings});
  return metadata;
}

void add_neighbors(const std::filesystem::path& folder, std::map<std::string, Node>& known) {
  std::error_code ignored;
  for (const auto& entry :
       std::filesystem::directory_iterator(folder.empty() ? "." : folder, ignored)) {
    if (entry.path().extension() != ".json" || entry.file_size(ignored) > lang::largest_model_file)
      continue;
    Problems problems;
    Node metadata;
    problems.attempt([&] { metadata = read_metadata(read_json(entry.path()), problems); });
    if (problems.empty()) known.emplace(metadata.at("identifier").text(), metadata);
  }
}

void check_coupled(const Node& model, std::map<std::string, Node>& known, Problems& problems,
                   std::vector<std::string>& warnings) {
  std::map<std::string, const Node*> parts{{"this", &model}};
  for (const Node& part : model.at("subcomponent").items()) {
    const std::string& type = part.at("model").text();
    if (!known.contains(type) && find_in_library(library_name_of(type)) != nullptr)
      known[type] = read_metadata(metadata_named(library_name_of(type), {}, {}), problems);
    if (!known.contains(type))
      warnings.push_back(
          part.where.say(fmt::format("warning: there is no metadata of '{}' beside this file, so "
                                     "its couplings are not checked",
                                     type)));
    parts[part.at("identifier").text()] = known.contains(type) ? &known.at(type) : nullptr;
  }
  std::vector<CouplingDescription> couplings;
  for (const Node& way :
       model.find("coupling") != nullptr ? model.at("coupling").children : std::vector<Node>{}) {
    const auto part = [&](const char* key) {
      return way.text_at(key) == model.text_at("identifier") && !parts.contains(way.text_at(key))
                 ? "this"
                 : way.text_at(key);
    };
    couplings.push_back({way.where,
                         {part("from model"), way.text_at("from port")},
                         {part("to model"), way.text_at("to port")}});
  }
  check_couplings(parts, couplings, problems);
}

}  // namespace

Node metadata_of(const LoadedModel& model) {
  return with_extras(model.info(), model.program() != nullptr
                                       ? model.program()->formalism.find("metadata")
                                       : nullptr);
}

Node metadata_named(const std::string& name, const std::filesystem::path& folder,
                    const Location& named_at) {
  const std::filesystem::path file = folder / name;
  std::error_code ignored;
  if (find_in_library(name) == nullptr && std::filesystem::is_regular_file(file, ignored) &&
      file.extension() != ".cpp") {
    NetworkLoader loader({.allows_native_code = true});
    if (const NetworkLoader::Definition* network = loader.open(file, named_at))
      return network->model ? metadata_of(*network->model) : metadata_of_coupled(*network);
    if (file.extension() == ".json" && is_metadata(read_json(file))) {
      Problems problems;
      Node metadata = read_metadata(read_json(file), problems);
      problems.raise();
      return metadata;
    }
  }
  return metadata_of(LoadedModel(name, folder, named_at));
}

std::vector<std::string> check_metadata(const Node& root, const std::filesystem::path& folder) {
  Problems problems;
  std::vector<Node> models;
  for (const Node& given : root.is_list() ? root.children : std::vector{root})
    models.push_back(read_metadata(given, problems));
  problems.raise();
  std::map<std::string, Node> known;
  for (const Node& model : models) known.emplace(model.at("identifier").text(), model);
  std::vector<std::string> warnings;
  for (const Node& model : models) {
    if (model.find("subcomponent") == nullptr) continue;
    add_neighbors(folder, known);
    check_coupled(model, known, problems, warnings);
  }
  problems.raise();
  return warnings;
}

}  // namespace terrane
