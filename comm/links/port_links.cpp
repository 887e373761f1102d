#include "comm/links/port_links.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "comm/mpi/rank_tree.hpp"
#include "core/cells/snapshot.hpp"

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

void for_each_message(std::span<const Word> mail, auto visit) {
  while (!mail.empty()) {
    const std::size_t size = NetworkEngine::mail_head + mail[5];
    visit(mail.first(size));
    mail = mail.subspan(size);
  }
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
    const std::vector<double> all = join_lists(world_, std::move(changes_));
    for (std::size_t k = 0; k < all.size(); k += 2)
      news[static_cast<std::int64_t>(all[k])] = all[k + 1];
  } else {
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

int PortsToCells::holder_of(Word port, std::span<const Word> value, int any) const {
  const auto& [plan, target, strays] = outlets_[port];
  const Box cells = read_message(plan, target->patch().grid(), value).second;
  if (cells.empty()) return any;
  const Tiling& tiling = target->partition().tiling();
  const TileId tile = tiling.tile_of(cells.low);
  return tiling.box(tile).contains(cells.high - Index{1, 1, 1}) ? target->partition().owner(tile)
                                                                : all_ranks;
}

/// A row is a message's microstep, order, port and value.
void PortsToCells::keep(Snapshot& snapshot) {
  for (Outlet& outlet : outlets_) {
    const std::string name = fmt::format("strays {}", outlet.plan.port);
    if (snapshot.has(name)) snapshot.total(name, outlet.strays);
  }
  Records rows;
  for (auto [label, row] : waiting_) {
    if (!world_.is_root() && holder_of(label.port, row, 0) == all_ranks) continue;
    row.insert(row.begin(), {to_word(label.arrival.microstep), label.order, label.port});
    rows.add(label.arrival.tick, row);
  }
  rows.words = join_lists(world_, std::move(rows.words));
  snapshot.shared("waiting", rows.words);
  if (!snapshot.restores()) return;
  rows.for_each([&](Tick tick, std::span<const Word> row) {
    const int holder = holder_of(row[2], row.subspan(3), 0);
    if (holder != all_ranks && holder != world_.rank()) return;
    waiting_.emplace(Label{{tick, from_word<std::int64_t>(row[0])}, row[1], row[2]},
                     std::vector(row.begin() + 3, row.end()));
  });
}

void PortsToCells::advance(Time /*bound*/) {
  for_each_message(network_.outside(), [&](std::span<const Word> message) {
    const int holder =
        holder_of(message[3], message.subspan(NetworkEngine::mail_head), world_.rank());
    WordList& words = holder == all_ranks ? for_all_ : outgoing_.to(holder);
    words.insert(words.end(), message.begin(), message.end());
  });
  network_.outside().clear();
}

void PortsToCells::take_in(std::span<const Word> mail) {
  for_each_message(mail, [&](std::span<const Word> message) {
    const Time arrival{from_word<Tick>(message[0]), from_word<std::int64_t>(message[1])};
    waiting_.emplace(Label{arrival, message[4], message[3]},
                     std::vector(message.begin() + NetworkEngine::mail_head, message.end()));
  });
}

void PortsToCells::exchange(Time reached) {
  for (const auto& [sender, mail] : outgoing_.exchange()) take_in(mail);
  take_in(join_lists(world_, std::exchange(for_all_, {})));
  // All ranks change an input together, so they must know which ports are in use.
  const auto due = waiting_.upper_bound({reached, ~Word{0}, ~Word{0}});
  WordList used;
  for (auto entry = waiting_.begin(); entry != due; ++entry) used.push_back(entry->first.port);
  used = join_lists(world_, std::move(used), [](WordList& ports, bool /*is_whole*/) {
    std::ranges::sort(ports);
    ports.erase(std::unique(ports.begin(), ports.end()), ports.end());
  });
  DeferredError error;
  for (const Word port : used) outlets_[port].target->begin_input(reached);
  for (; waiting_.begin() != due; waiting_.erase(waiting_.begin()))
    error.attempt([&] { store(waiting_.begin()->first, waiting_.begin()->second, reached); });
  for (const Word port : used) outlets_[port].target->end_input(outlets_[port].plan.slot);
  error.rethrow();
}

void PortsToCells::store(const Label& label, std::span<const Word> message, Time now) {
  auto& [plan, target, strays] = outlets_[label.port];
  const Patch& patch = target->patch();
  const Grid& grid = patch.grid();
  auto [value, cells] = read_message(plan, grid, message);
  if (plan.convert) plan.convert({&value, 1});
  const Variable& variable = patch.info().variables[plan.slot];
  if (!is_real(variable.type) && variable.type != Type::boolean) value = std::round(value);
  if (!admits(variable, value)) {
    // Of several, that of the first sender is reported, whatever the ranks.
    throw CellError(now, static_cast<std::int64_t>(label.order >> 1),
                    plan.where.say(fmt::format("at {} s, {}",
                                               TimeScale(patch.plan().resolution).units(now.tick),
                                               refusal_of(variable, value))));
  }
  if (cells.empty()) ++strays;
  for (const TileId id : target->partition().tiling().covering(cells)) {
    const std::optional<std::size_t> tile = patch.find(id);
    if (!tile) continue;
    const Box box = patch.tiles()[*tile].box & cells;
    target->store_input(plan.slot, *tile, box, std::vector(box.volume(), value),
                        CellSpace::Waking::on_change);
  }
}

std::vector<std::string> PortsToCells::warnings() const {
  std::vector<std::string> all;
  for (const auto& [plan, target, strays] : outlets_) {
    const std::int64_t count = world_.sum(strays);
    if (count == 0) continue;
    all.push_back(plan.where.say(fmt::format(
        "warning: {} message(s) named a place outside the grid of '{}', and were dropped; rows and "
        "columns count from 0, and x and y are in the grid's CRS",
        count, target->patch().plan().name)));
  }
  return all;
}

}  // namespace terrane
