#include "launch/study/network_loader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/metadata/metadata_file.hpp"
#include "io/text/json.hpp"
#include "lang/program/atomic_reader.hpp"
#include "launch/study/cell_binding.hpp"
#include "models/library.hpp"

namespace terrane {
namespace {

std::vector<Node> with_inherited(std::vector<Node> own, const std::vector<Node>& outer) {
  std::set<std::string> names;
  for (const Node& record : own) {
    if (!names.insert(record.key).second)
      record.fail(fmt::format("'{}' is declared twice; rename one of them", record.key));
  }
  std::ranges::copy_if(outer, std::back_inserter(own),
                       [&](const Node& record) { return !names.contains(record.key); });
  return own;
}

}  // namespace

const NetworkLoader::Definition* NetworkLoader::open(const std::filesystem::path& file,
                                                     const Location& named_at) {
  constexpr int most_open_files = 64;
  std::error_code ignored;
  const std::filesystem::path key = std::filesystem::weakly_canonical(file, ignored);
  if (const auto known = files_.find(key); known != files_.end()) {
    if (!known->second)
      throw InputError(named_at, fmt::format("{} contains itself", file.string()));
    return &*known->second;
  }
  if (open_files_ == most_open_files)
    throw InputError(named_at, fmt::format("model files may be nested {} deep", most_open_files));
  const std::optional<NetworkFile> read =
      read_network_file(file, named_at, open_files_ == 0 ? options_.stylesheet : "");
  if (!read) return nullptr;
  findings_.files.push_back(file);
  if (read->form == NetworkForm::xml && !options_.stylesheet.empty())
    findings_.files.push_back(options_.stylesheet);
  std::optional<Definition>& definition = files_[key];
  ++open_files_;
  definition = define(read->model, file.parent_path());
  definition->form = read->form;
  --open_files_;
  return &*definition;
}

NetworkLoader::Definition NetworkLoader::find(const Node& reference,
                                              const std::filesystem::path& folder) {
  const std::string& name = reference.text();
  const std::filesystem::path file = folder / name;
  const bool is_library = find_in_library(name) != nullptr;
  std::error_code ignored;
  if (!is_library && file.extension() != ".cpp" &&
      std::filesystem::is_regular_file(file, ignored)) {
    if (const Definition* found = open(file, reference.where)) return *found;
  }
  const std::string key = is_library ? name : file.string();
  if (!atomics_.contains(key)) {
    const LoadedModel model(name, folder, reference.where);
    if (model.info().timing != Timing::atomic && model.info().timing != Timing::coupled) {
      reference.fail(
          fmt::format("'{}' is a model of cells, so it needs the key 'grid', in a scenario",
                      model.info().about.name));
    }
    if (!is_library) findings_.files.push_back(file);
    atomics_.emplace(key, model);
  }
  return {std::string(atomics_.at(key).info().about.name), atomics_.at(key)};
}

NetworkLoader::Definition NetworkLoader::define_atomic(const ModelDescription& model,
                                                       const std::vector<Node>& records) {
  ModelDescription whole = model;
  whole.records = records;
  Node source = node_of(whole);
  source.children.front().scalar.clear();
  const std::string key = to_json(source);
  if (!atomics_.contains(key)) {
    const std::shared_ptr<const lang::Program> program = lang::read_program(node_of(whole));
    if (program->is_in_cpp && !options_.allows_native_code) {
      model.language->fail(
          fmt::format("'{}' is written in C++, which can do anything on this machine; if you trust "
                      "it, pass --allow-native-code",
                      model.name));
    }
    std::ranges::copy(program->warnings, std::back_inserter(findings_.warnings));
    atomics_.emplace(key, LoadedModel(program));
  }
  return {model.name, atomics_.at(key)};
}

NetworkLoader::Definition NetworkLoader::define(const ModelDescription& model,
                                                const std::filesystem::path& folder,
                                                const std::vector<Node>& outer_records) {
  const std::vector<Node> records = with_inherited(model.records, outer_records);
  if (!model.is_coupled) return define_atomic(model, records);
  const auto coupled = std::make_shared<Coupled>(model.name);
  const std::vector<Holder> types =
      lang::read_record_types(map_at({}, "", {map_at({}, "records", records)}), pool_);
  for (const Node& port : model.inports)
    coupled->add_inport(lang::read_port(port, types, pool_), port.where);
  for (const Node& port : model.outports)
    coupled->add_outport(lang::read_port(port, types, pool_), port.where);
  for (const PartDescription& part : model.parts) coupled->add_part(load(part, folder, records));
  couple(*coupled, model.couplings, folder);
  return {model.name, std::nullopt, coupled, NetworkForm::yaml, model.metadata};
}

Part NetworkLoader::load(const PartDescription& description, const std::filesystem::path& folder,
                         const std::vector<Node>& records) {
  const Definition definition = description.definition
                                    ? define(*description.definition, folder, records)
                                    : find(description.reference, folder);
  Part part{description.name, description.where, nullptr, definition.coupled};
  const lang::Program* program = definition.model ? definition.model->program() : nullptr;
  const std::optional<Node> extras =
      program != nullptr ? program->formalism.copy_at("metadata") : definition.metadata;
  if (extras) {
    Problems problems;
    coverages_[program != nullptr ? &definition.model->model()
                                  : static_cast<const void*>(part.coupled.get())] =
        read_metadata(*extras, problems, false);
    problems.raise();
  }
  if (!definition.model) {
    read_members(part, description, nullptr, folder, findings_);
    return part;
  }
  const ModelInfo& info = definition.model->info();
  time_units_.try_emplace(info.about.time_unit, part);
  if (info.timing == Timing::atomic) {
    part.atomic = &definition.model->model();
    read_members(part, description,
                 program != nullptr ? program->formalism.find("parameters") : nullptr, folder,
                 findings_);
    return part;
  }
  Setup setup{&info, part.where, {}, {}, {}};
  setup.parameters =
      read_parameters(map_at({.where = part.where}, "parameters", description.parameters), info,
                      part.name, part.where);
  part.coupled =
      static_cast<const NetworkKernel&>(*definition.model->model().make_kernel(setup)).network;
  read_members(part,
               {.name = part.name, .count = description.count, .instances = description.instances},
               nullptr, folder, findings_);
  return part;
}

void NetworkLoader::couple(Coupled& within, const std::vector<CouplingDescription>& couplings,
                           const std::filesystem::path& folder) {
  Problems problems;
  for (const CouplingDescription& coupling : couplings) {
    const auto coverage_of = [&](const std::string& name) {
      if (name == Coupled::self) return Node{};
      const Part& part = within.parts()[within.find_part(name, coupling.where)];
      const auto found = coverages_.find(part.coupled ? static_cast<const void*>(part.coupled.get())
                                                      : part.atomic);
      return found != coverages_.end() ? found->second : Node{};
    };
    problems.attempt([&] {
      if (!coverages_.empty() &&
          !coverages_meet(coverage_of(coupling.from.part), coverage_of(coupling.to.part)))
        problems.add(coupling.where,
                     fmt::format("the spatial coverages of '{}' and '{}' do not overlap",
                                 coupling.from.part, coupling.to.part));
      Pairing pairing = read_pairing(coupling, within, folder, findings_);
      within.couple({coupling.from.part, coupling.from.port}, {coupling.to.part, coupling.to.port},
                    std::move(pairing), coupling.delay ? coupling.delay->duration() : 0,
                    coupling.where);
    });
  }
  problems.raise();
}

std::vector<LoadedModel> NetworkLoader::models() const {
  std::vector<LoadedModel> all;
  for (const auto& [key, model] : atomics_) all.push_back(model);
  return all;
}

}  // namespace terrane
