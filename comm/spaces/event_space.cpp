#include "comm/spaces/event_space.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <utility>

#include "core/cells/snapshot.hpp"

namespace terrane {

EventSpace::EventSpace(const World& world, Patch patch, Partition partition)
    : CellSpace(world, std::move(patch), std::move(partition)), neighbors_(world) {
  world.together([&] {
    std::vector<std::vector<Route>> routes;
    for (const Tile& tile : patch_.tiles()) routes.push_back(routes_from(tile));
    cells_.emplace(patch_, patch_.plan().model->make_kernel(patch_.plan().setup),
                   std::move(routes));
  });
  has_cheap_mail_ = neighbors_.use_shared_memory();
}

std::vector<Route> EventSpace::routes_from(const Tile& tile) {
  std::vector<Route> routes;
  for (const Border& border : halos_.borders_from(tile)) {
    const int owner = partition_.owner(border.to);
    routes.push_back({border, owner == world_.rank() ? nullptr : &neighbors_.outbox(owner)});
  }
  return routes;
}

void EventSpace::exchange(Time /*reached*/) {
  neighbors_.exchange([&](const Mail& mail) { cells_->receive(mail); });
}

void EventSpace::exchange_late(Time /*reached*/) {
  neighbors_.exchange_late([&](const Mail& mail) { cells_->receive(mail); });
}

void EventSpace::set_input(std::size_t slot, double value, Time at) {
  if (!patch_.set_uniform(slot, value)) return;
  cells_->begin_input_change(at);
  cells_->input_changed(slot);
}

void EventSpace::store_input(std::size_t slot, std::size_t tile, const Box& box,
                             std::span<const double> values, Waking waking) {
  const Tile& cells = patch_.tiles()[tile];
  // Neighbors learn of an output only from its cell.
  if (waking == Waking::none && !patch_.is_published(slot))
    return patch_.store(cells, slot, box, values);
  std::vector<double> before(values.size());
  std::vector<double> after(values.size());
  patch_.load(cells, slot, box, before.data());
  patch_.store(cells, slot, box, values);
  patch_.load(cells, slot, box, after.data());
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (std::isnan(after[k]) ||
        (before[k] == after[k] && (waking != Waking::on_any_amount || after[k] == 0)))
      continue;
    cells_->input_changed(
        slot, tile,
        patch_.index(cells, box.low + unflatten(static_cast<std::int64_t>(k), box.shape())));
  }
}

void EventSpace::keep(Snapshot& snapshot) {
  cells_->keep(snapshot, [&](Index at) { return tile_holding(at); });
  if (!snapshot.restores()) return;
  fill_halos();
  exchange({});
}

std::vector<double> EventSpace::take_loads() {
  std::vector<std::int64_t>& work = cells_->work_by_tile();
  const double each =
      std::exchange(busy_seconds_, 0) / std::accumulate(work.begin(), work.end(), 1.0);
  std::vector<double> loads;
  for (std::int64_t& events : work)
    loads.push_back(each * static_cast<double>(std::exchange(events, 0)));
  return loads;
}

CellSummary EventSpace::summarize() {
  CellSummary summary = CellSpace::summarize();
  summary.lookahead = world_.min(cells_->lookahead());
  const std::vector<Finding> findings = cells_->review();
  for (std::size_t k = 0; k < findings.size(); ++k) {
    const Notice& notice = patch_.info().notices[k];
    const std::int64_t count = world_.sum(findings[k].count);
    const std::int64_t first = world_.min(findings[k].first_cell);
    if (notice.when_absent != (count == 0)) continue;
    std::string text(notice.text);
    if (count > 0) {
      const std::string cell = patch_.grid().name(unflatten(first, patch_.grid().shape));
      text += count == 1 ? fmt::format(" (cell {})", cell)
                         : fmt::format(" ({} cells, the first at {})", count, cell);
    }
    summary.warnings.push_back(patch_.plan().setup.where.say("warning: " + text));
  }
  return summary;
}

}  // namespace terrane
