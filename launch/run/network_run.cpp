#include "launch/run/network_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/results/results_folder.hpp"
#include "launch/run/checkpoints.hpp"
#include "partition/network_partition.hpp"

namespace terrane {
namespace {

std::vector<std::int32_t> owners_in(const World& world, const NetworkPlan& plan) {
  std::vector<std::int32_t> owners(plan.top->size());
  world.on_root([&] { owners = partition_network(*plan.top, world.size(), plan.resolution); });
  world.broadcast(owners);
  return owners;
}

}  // namespace

NetworkRun::NetworkRun(const World& world, const Study& study, RunReport& report)
    : world_(world),
      study_(study),
      report_(report),
      space_(world, study.network()->plan, owners_in(world, study.network()->plan)) {
  const NetworkBinding& network = *study.network();
  const bool is_interpreted =
      std::ranges::count(study.atomics(), Backend::reference, &LoadedModel::backend) > 0;
  for (const Part& part : network.plan.top->parts()) {
    report.networks.push_back(
        {&part, part.coupled ? part.coupled->name() : std::string(part.atomic->info().about.name),
         is_interpreted ? "reference" : "native"});
  }
}

void NetworkRun::join(const std::vector<std::unique_ptr<CellSpace>>& cells) {
  const NetworkBinding& network = *study_.network();
  links_.clear();
  world_.together([&] {
    for (const auto& [spec, plan, value, zones] : network.from_cells) {
      CellSpace& source = *cells[spec->from.component];
      links_.push_back(std::make_unique<CellsToPort>(world_, plan, source, space_.engine(),
                                                     value ? value->start(source.patch()) : nullptr,
                                                     zones.start(source.patch())));
    }
  });
  std::vector<PortsToCells::Outlet> outlets;
  for (const PortLinkBinding& link : network.to_cells)
    outlets.push_back({link.plan, cells[link.spec->to.component].get()});
  if (outlets.empty()) return;
  auto to_cells = std::make_unique<PortsToCells>(world_, space_.engine(), std::move(outlets));
  to_cells_ = to_cells.get();
  links_.push_back(std::move(to_cells));
}

void NetworkRun::keep_models(RankSnapshot& snapshot) {
  snapshot.open_section("network", [&](std::int64_t model) {
    return space_.engine().owner(static_cast<ModelId>(model), world_.rank());
  });
  space_.keep(snapshot);
}

void NetworkRun::keep_links(RankSnapshot& snapshot,
                            const std::vector<std::unique_ptr<CellSpace>>& cells) {
  const std::vector<PortLinkBinding>& inward = study_.network()->from_cells;
  for (std::size_t k = 0; k < links_.size(); ++k) {
    if (k < inward.size()) {
      const CellSpace& source = *cells[inward[k].spec->from.component];
      snapshot.open_section("link " + inward[k].spec->name, source.partition(),
                            source.patch().grid().shape);
    } else {
      snapshot.open_section("links to cells");
    }
    links_[k]->keep(snapshot);
  }
}

std::vector<Component*> NetworkRun::components() {
  std::vector<Component*> all{&space_};
  for (const auto& link : links_) all.push_back(link.get());
  return all;
}

bool NetworkRun::open_trace(const std::filesystem::path& folder, std::optional<FileMark> from) {
  if (!study_.network()->is_recorded) return true;
  const std::filesystem::path file = events_path(folder);
  trace_.emplace(world_, begin_file(world_, file, from.has_value()),
                 NetworkOutline{study_.network()->plan.top, study_.texts(),
                                study_.clock().resolution, study_.clock().end});
  return !from || replace_file(world_, file, trace_->columns().copy_rows(file, *from));
}

bool NetworkRun::has_many_rows() {
  constexpr std::size_t most_held_rows = 1 << 17;
  return space_.engine().trace().size() >= most_held_rows;
}

void NetworkRun::write_trace() {
  if (trace_) trace_->write_before(never, space_.engine().trace());
}

void NetworkRun::summarize() {
  if (to_cells_ != nullptr)
    std::ranges::copy(to_cells_->warnings(), std::back_inserter(report_.warnings));
  const std::vector<NetworkSummary> summaries = space_.summarize();
  double events = 0;
  for (std::size_t k = 0; k < summaries.size(); ++k) {
    report_.networks[k].summary = summaries[k];
    events +=
        static_cast<double>(summaries[k].transitions.internal + summaries[k].transitions.external);
  }
  constexpr std::int64_t worth_a_note = 10'000;
  if (world_.min(space_.engine().lookahead()) > 0 || world_.size() == 1 ||
      report_.windows < worth_a_note)
    return;
  report_.warnings.push_back(Location{study_.scenario().file.string()}.say(
      fmt::format("note: the network has no lookahead between its ranks, so they meet at every "
                  "step ({:.1f} events per window); delays on its couplings let them work apart",
                  events / static_cast<double>(report_.windows))));
}

}  // namespace terrane
