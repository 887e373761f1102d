#include "launch/run/assembly.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "comm/links/series_feed.hpp"
#include "comm/state/migration.hpp"
#include "core/stepped/agent_site.hpp"
#include "launch/run/balancer.hpp"
#include "launch/run/memory_budget.hpp"
#include "launch/run/tile_loader.hpp"
#include "launch/system/machine.hpp"

namespace terrane {

Assembly::Assembly(const World& world, const Study& study, RunReport& report)
    : world_(world), study_(study), report_(report) {
  require_memory(world, study);
  for (const CellBinding& binding : study.bindings()) load(binding);
  if (study.network()) network_.emplace(world, study, report);
  const Stopwatch building(building_seconds_);
  join();
  for (const LinkBinding& link : study.links()) {
    std::ranges::copy(link.warnings_at_start(world, spaces_[link.spec().from.component]->patch(),
                                             spaces_[link.spec().to.component]->patch()),
                      std::back_inserter(report.warnings));
  }
}

void Assembly::load(const CellBinding& binding) {
  Patch patch = study_.empty_patch(binding);
  if (patch.info().has_agents) {
    // A step holds them up to three times over.
    const auto bytes_each =
        static_cast<double>(3 * sizeof(Word) * (agent_head_words + patch.info().agent.size()));
    const double room =
        std::min(free_memory_on_node() / world_.sum_on_node(1), memory_limit_of_process());
    patch.limit_agents(world_.min(static_cast<std::int64_t>(std::min(room / bytes_each, 0x1p31))));
  }
  Partition partition({patch.grid().shape, binding.plan.tile_shape}, world_.size(),
                      binding.sharing);
  TileLoader loader(world_, binding, partition);
  loader.load(patch);
  std::ranges::copy(loader.warnings(), std::back_inserter(report_.warnings));
  if (study_.scenario().balances) balance_active_cells(world_, binding.sharing, patch, partition);
  report_.components.push_back({&binding.plan, binding.sharing,
                                binding.model.backend() == Backend::native ? "native" : "reference",
                                std::nullopt});
  const Stopwatch building(building_seconds_);
  spaces_.push_back(CellSpace::make(world_, std::move(patch), std::move(partition)));
}

void Assembly::join() {
  for (std::size_t k = 0; k < spaces_.size(); ++k) {
    const CellBinding& binding = study_.bindings()[k];
    CellSpace& space = *spaces_[k];
    const auto feed = [&](const Series& series, const SeriesRules& rules, auto deliver) {
      const auto line = std::make_shared<Timeline>(study_.timeline(binding, series, rules));
      feeds_.push_back(std::make_unique<SeriesFeed>(
          [line](Tick tick) { return line->next_change(tick); },
          [line, deliver](Time at) { deliver(line->at(at.tick).value(), at); }));
    };
    for (const Bound<TableFeed>& table : binding.series) {
      feed(table.source.series, table.source.rules, [&](Blend blend, Time at) {
        const Variable& variable = binding.model.info().variables[table.slot];
        space.set_input(table.slot, value_at(table.source.series, blend, variable), at);
      });
    }
    for (const Bound<RasterStack*>& stack : binding.stacks) {
      feed(stack.source->times(), stack.source->rules(),
           [&](Blend blend, Time at) { deliver_slice(binding, stack, blend, space, at); });
    }
  }
  for (const LinkBinding& link : study_.links())
    links_.push_back(link.start(world_, *spaces_[link.spec().from.component],
                                *spaces_[link.spec().to.component]));
  if (network_) network_->join(spaces_);
}

std::vector<Component*> Assembly::components() {
  std::vector<Component*> all;
  for (const auto& space : spaces_) all.push_back(space.get());
  for (const auto& link : links_) all.push_back(link.get());
  if (network_) std::ranges::copy(network_->components(), std::back_inserter(all));
  for (const auto& feed : feeds_) all.push_back(feed.get());
  return all;
}

void Assembly::keep(RankSnapshot& snapshot) {
  keep_cells(snapshot);
  if (network_) network_->keep_models(snapshot);
}

void Assembly::keep_cells(RankSnapshot& snapshot) {
  const auto keep_on = [&](Component& component, const std::string& name, const CellSpace& host) {
    snapshot.open_section(name, host.partition(), host.patch().grid().shape);
    component.keep(snapshot);
  };
  for (const auto& space : spaces_) keep_on(*space, "cells " + space->patch().plan().name, *space);
  for (std::size_t k = 0; k < links_.size(); ++k) {
    const LinkSpec& spec = study_.links()[k].spec();
    keep_on(*links_[k], "link " + spec.name, *spaces_[spec.from.component]);
  }
  if (network_) network_->keep_links(snapshot, spaces_);
  for (const auto& feed : feeds_) feed->keep(snapshot);
}

void Assembly::move_to(std::vector<Partition> partitions, Tick now) {
  building_seconds_ = 0;
  const Stopwatch building(building_seconds_);
  SnapshotSaver saver(world_, now);
  keep_cells(saver);
  HeldSnapshot held(world_, saver);
  links_.clear();
  feeds_.clear();
  for (std::size_t k = 0; k < spaces_.size(); ++k) {
    Patch patch = move_tiles(world_, spaces_[k]->patch(), partitions[k]);
    spaces_[k].reset();
    spaces_[k] = CellSpace::make(world_, std::move(patch), std::move(partitions[k]));
  }
  join();
  SnapshotRestorer restorer(world_, now, held);
  keep_cells(restorer);
}

void Assembly::summarize() {
  for (const CellBinding& binding : study_.bindings()) {
    for (const std::string& doubt : gather_doubts(world_, binding)) {
      if (std::ranges::count(report_.warnings, doubt) == 0) report_.warnings.push_back(doubt);
    }
  }
  if (network_) network_->summarize();
  for (std::size_t k = 0; k < links_.size(); ++k) {
    const LinkBinding& link = study_.links()[k];
    report_.links.push_back({&link.spec(), links_[k]->summarize(study_.clock().end)});
    std::ranges::copy(link.warnings_at_end(world_, spaces_[link.spec().from.component]->patch(),
                                           spaces_[link.spec().to.component]->patch(),
                                           report_.links.back().summary),
                      std::back_inserter(report_.warnings));
  }
  for (std::size_t k = 0; k < spaces_.size(); ++k) {
    const CellSummary& summary = report_.components[k].summary.emplace(spaces_[k]->summarize());
    std::ranges::copy(summary.warnings, std::back_inserter(report_.warnings));
    if (summary.lookahead != 0 || report_.windows == 0) continue;
    const CellPlan& plan = spaces_[k]->patch().plan();
    const auto events =
        static_cast<double>(summary.transitions.internal + summary.transitions.external);
    report_.warnings.push_back(plan.setup.where.say(
        fmt::format("note: '{}' has no lookahead, so its ranks meet at every instant ({:.1f} "
                    "events per window); "
                    "a transport delay above 0 lets them work apart",
                    plan.name, events / static_cast<double>(report_.windows))));
  }
}

}  // namespace terrane
