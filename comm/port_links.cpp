#include "comm/port_links.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/snapshot.hpp"

namespace terrane {
namespace {

/// Its value, and the cells that it names.
std::pair<double, Box> read_message(const PortLinkPlan& plan, const Grid& grid,
                                    std::span<const Word> message) {
  double value = 1;
  Box cells = grid.box();
  for (std::size_t k = 0; k < message.size(); ++k) {
    const double given = is_real(plan.fields[k].type)
                             ? from_word<double>(message[k])
                             : static_cast<double>(from_word<std::int64_t>(message[k]));
    const auto keep_only = [&](std::int64_t Index::*axis, double place) {
      const bool is_inside = place >= 0 && place < static_cast<double>(grid.shape.*axis);
      cells.low.*axis = is_inside ? static_cast<std::int64_t>(place) : 0;
      cells.high.*axis = is_inside ? cells.low.*axis + 1 : 0;
    };
    const FieldUse use = plan.uses[k];
    if (use == FieldUse::value) value = given;
    if (use == FieldUse::layer) keep_only(&Index::layer, given);
    if (use == FieldUse::row || use == FieldUse::y)
      keep_only(&Index::row,
                use == FieldUse::row ? given : (grid.north - given) / grid.cell_height);
    if (use == FieldUse::col || use == FieldUse::x)
      keep_only(&Index::col, use == FieldUse::col ? given : (given - grid.west) / grid.cell_width);
  }
  return {value, cells};
}

}  // namespace

CellsToPort::CellsToPort(World world, PortLinkPlan plan, CellSpace& source, NetworkEngine& network,
                         std::unique_ptr<CellFunction> expression, Zoning zoning)
    : world_(std::move(world)),
      plan_(std::move(plan)),
      source_(source),
      network_(network),
      expression_(std::move(expression)),
      zoning_(std::move(zoning)),
      next_input_{0, plan_.sample != never ? sampling_microstep : 1} {
  const Patch& patch = source.patch();
  for (const Tile& tile : patch.tiles()) last_.emplace_back(tile.box.volume());
  if (plan_.sample != never || patch.info().timing == Timing::stepped) {
    inputs_.emplace(plan_.sample != never ? std::vector{plan_.sample} : patch.plan().intervals);
    return;
  }
  source.watch([this](std::size_t tile, std::size_t index, Time now) {
    const Index at = source_.patch().place(source_.patch().tiles()[tile], index);
    if (now > Time{}) note_changes(tile, {at, at + Index{1, 1, 1}}, now);
  });
}

void CellsToPort::read(std::size_t tile, const Box& box, double* values, Time now) {
  const std::span all(values, static_cast<std::size_t>(box.volume()));
  source_.patch().load(source_.patch().tiles()[tile], plan_.slot, box, values);
  if (expression_) error_.attempt([&] { expression_->map(tile, box, all, now, 0); });
  if (plan_.convert) plan_.convert(all);
}

void CellsToPort::note_changes(std::size_t tile, const Box& box, Time now) {
  const Box& whole = source_.patch().tiles()[tile].box;
  std::vector<double> values(box.volume());
  read(tile, box, values.data(), now);
  const double* value = values.data();
  box.for_each([&](Index at) {
    const double before =
        std::exchange(last_[tile][flatten(at - whole.low, whole.shape())], *value);
    if (!std::isnan(*value) && *value != before)
      changes_.insert(changes_.end(), {static_cast<double>(source_.patch().grid().id(at)), *value});
    ++value;
  });
}

void CellsToPort::exchange(Time reached) {
  const Patch& patch = source_.patch();
  const bool is_due = reached == next_input_;
  if (!is_due && inputs_) return;
  if (is_due) {
    if (patch.info().variables[plan_.slot].traits.observed)
      error_.attempt([&] { source_.observe(reached.tick); });
    for (std::size_t tile = 0; tile < last_.size(); ++tile)
      note_changes(tile, patch.tiles()[tile].box, reached);
    next_input_ = inputs_ && inputs_->next().tick != never
                      ? Time{inputs_->next().tick, reached.microstep}
                      : Time::infinity();
    if (inputs_) inputs_->advance();
  }
  std::map<std::int64_t, double> news;
  if (!plan_.space) {
    const std::vector<double> all = world_.share(std::span<const double>(changes_));
    for (std::size_t k = 0; k < all.size(); k += 2)
      news[static_cast<std::int64_t>(all[k])] = all[k + 1];
  } else if (is_due || world_.max(std::ssize(changes_)) > 0) {
    const auto reader = [&](std::size_t tile, const Box& box, double* values) {
      read(tile, box, values, reached);
    };
    news = reduce_by_zone(world_, patch, patch.grid().box(), reader, zoning_, *plan_.space);
    std::erase_if(news, [&](const auto& zone) {
      return std::exchange(last_by_zone_[zone.first], zone.second) == zone.second && !is_due;
    });
  }
  changes_.clear();
  for (const auto& entry : news) error_.attempt([&] { send(entry.first, entry.second, reached); });
  error_.rethrow();
}

void CellsToPort::send(std::int64_t number, double value, Time now) {
  const Grid& grid = source_.patch().grid();
  const Index at = unflatten(number, grid.shape);
  const std::array meanings{value,          1.0 * at.layer, 1.0 * at.row, 1.0 * at.col,
                            grid.x(at.col), grid.y(at.row), 1.0 * number};
  std::vector<Word> words;
  for (std::size_t k = 0; k < plan_.fields.size(); ++k) {
    const Variable& field = plan_.fields[k];
    double given = meanings[static_cast<std::size_t>(plan_.uses[k])];
    if (!is_real(field.type))
      given = field.type == Type::boolean ? static_cast<double>(given != 0) : std::round(given);
    if (!admits(field, given)) throw InputError(plan_.where, refusal_of(field, given));
    words.push_back(is_real(field.type)
                        ? to_word(field.type == Type::float32 ? static_cast<float>(given) : given)
                        : to_word(static_cast<std::int64_t>(given)));
  }
  network_.inject(plan_.port, words, now);
}

void CellsToPort::keep(Snapshot& snapshot) {
  if (inputs_) snapshot.schedule("inputs", *inputs_);
  snapshot.value("next input", next_input_);
  snapshot.arrays("last", source_.patch(), [&](std::size_t tile) { return last_[tile].data(); });
  std::vector<Word> zones;
  for (const auto& [zone, value] : last_by_zone_)
    zones.insert(zones.end(), {to_word(zone), to_word(value)});
  snapshot.shared("zones", zones);
  for (std::size_t k = 0; k < zones.size(); k += 2)
    last_by_zone_[from_word<std::int64_t>(zones[k])] = from_word<double>(zones[k + 1]);
}

void PortsToCells::keep(Snapshot& snapshot) {
  Records rows;
  for (auto [key, row] : waiting_) {
    row.insert(row.begin(), {to_word(key.first.microstep), key.second});
    rows.add(key.first.tick, row);
  }
  snapshot.shared("waiting", rows.words);
  if (!snapshot.restores()) return;
  rows.for_each([&](Tick tick, std::span<const Word> row) {
    waiting_.emplace(std::pair(Time{tick, from_word<std::int64_t>(row[0])}, row[1]),
                     std::vector(row.begin() + 2, row.end()));
  });
}

void PortsToCells::exchange(Time reached) {
  const std::vector<Word> mail = world_.share(std::span<const Word>(network_.outside()));
  network_.outside().clear();
  for (std::span<const Word> rest = mail; !rest.empty();
       rest = rest.subspan(NetworkEngine::mail_head + rest[5])) {
    const auto value = rest.subspan(NetworkEngine::mail_head, rest[5]);
    const auto place = waiting_.emplace(
        std::pair(Time{from_word<Tick>(rest[0]), from_word<std::int64_t>(rest[1])}, rest[4]),
        std::vector{rest[3]});
    place->second.insert(place->second.end(), value.begin(), value.end());
  }
  HeldError error;
  std::set<Word> used;
  for (; next_event() <= reached; waiting_.erase(waiting_.begin())) {
    const std::vector<Word>& message = waiting_.begin()->second;
    if (used.insert(message[0]).second) outlets_[message[0]].target->begin_input(reached);
    error.attempt([&] { store(outlets_[message[0]], std::span(message).subspan(1), reached); });
  }
  for (const Word port : used) outlets_[port].target->end_input(outlets_[port].plan.slot);
  error.rethrow();
}

void PortsToCells::store(const Outlet& outlet, std::span<const Word> message, Time now) {
  const auto& [plan, target] = outlet;
  const Patch& patch = target->patch();
  const Grid& grid = patch.grid();
  auto [value, cells] = read_message(plan, grid, message);
  if (plan.convert) plan.convert({&value, 1});
  const Variable& variable = patch.info().variables[plan.slot];
  if (!is_real(variable.type) && variable.type != Type::boolean) value = std::round(value);
  if (!admits(variable, value)) {
    throw InputError(plan.where,
                     fmt::format("at {} s, {}", TimeScale(patch.plan().resolution).units(now.tick),
                                 refusal_of(variable, value)));
  }
  for (const TileId id : target->partition().tiling().covering(cells)) {
    const std::optional<std::size_t> tile = patch.find(id);
    if (!tile) continue;
    const Box box = patch.tiles()[*tile].box & cells;
    target->store_input(plan.slot, *tile, box, std::vector(box.volume(), value),
                        CellSpace::Waking::on_change);
  }
}

}  // namespace terrane
