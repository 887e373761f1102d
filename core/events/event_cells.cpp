#include "core/events/event_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>
#include <utility>

namespace terrane {
namespace {

constexpr std::size_t least_tidied_queue = std::size_t{1} << 16;

/// High for a small grid; lower for a large one, where each turn of a loop may run every cell.
std::int64_t loop_limit(const CellPlan& plan) {
  if (plan.loop_limit > 0) return plan.loop_limit;
  return std::clamp<std::int64_t>(20'000'000 / plan.setup.grid.shape.volume(), 1000, 100'000);
}

}  // namespace

/// Counts by cell, because a wave of zero delays may rightly take a microstep for every cell.
class EventCells::LoopWatch {
 public:
  void check(EventCells& cells) {
    constexpr std::int64_t uncounted_microsteps = 8;
    const Time now = cells.now();
    if (now.microstep < uncounted_microsteps) return;
    if (std::exchange(tick_, now.tick) != now.tick) runs_ = {};
    const Patch& patch = cells.patch();
    const std::int64_t limit = loop_limit(patch.plan());
    std::uint64_t counted = -1;
    for (const Wake wake : cells.wakes()) {
      if (std::exchange(counted, wake.cell()) == wake.cell() || ++runs_[wake.cell()] <= limit)
        continue;
      cells.report(patch.fault(
          now, patch.place(patch.tiles()[wake.tile()], wake.index()),
          fmt::format("it has run {} times while no time passed, which looks like a "
                      "zero-time loop; give the model a delay, or raise time.loop_limit",
                      limit)));
    }
  }

 private:
  std::unordered_map<std::uint64_t, std::int64_t> runs_;
  Tick tick_ = 0;
};

EventCells::EventCells(Patch& patch, std::unique_ptr<Kernel> kernel,
                       std::vector<std::vector<Route>> routes)
    : patch_(patch),
      kernel_(std::move(kernel)),
      routes_(std::move(routes)),
      inertial_(patch.info().about.delay_kind == DelayKind::inertial),
      prefetched_{{EventPlanes::flags_column, 1}, {EventPlanes::timers_column, sizeof(Tick)}},
      row_reach_(patch.stencil().halo().row > 0 ? patch.stencil().padded().col : 0),
      columns_(EventPlanes::own_column(patch.info().variables.size())),
      tidy_at_size_(least_tidied_queue),
      loop_watch_(std::make_unique<LoopWatch>()) {
  std::size_t bytes = 0;
  for (std::size_t slot = 0; slot < patch.info().variables.size(); ++slot) {
    const std::size_t size = patch.info().variables[slot].size;
    if (!patch.is_uniform(slot) && !patch.info().variables[slot].traits.only_at_start)
      prefetched_.push_back({EventPlanes::own_column(slot), size});
    if (!patch.is_published(slot)) continue;
    if (!patch.info().hears_only_changed)
      prefetched_.push_back({EventPlanes::seen_column(slot), size});
    published_.push_back({slot, size});
    if (patch.info().variables[slot].role == Role::input && !patch.info().has_steady_lookahead &&
        !inertial_)
      watched_inputs_.push_back({slot, bytes});
    bytes += size;
  }
  outputs_.resize(std::max(bytes, sizeof(Event::load)));
  if (inertial_ || bytes > sizeof(Event::load))
    parcel_words_ = 1 + divide_up(outputs_.size(), sizeof(std::uint64_t));
  if (parcel_words_ == 0 && published_.size() == 1) only_output_ = published_.front();
  for (std::size_t number = 0; number < patch.tiles().size(); ++number) adopt(number);
}

EventCells::~EventCells() = default;

void EventCells::adopt(std::size_t number) {
  Tile& tile = patch_.tiles()[number];
  const std::size_t plane_size = patch_.stencil().size();
  for (const auto [slot, size] : published_) tile.seen[slot] = tile.own[slot].clone();
  std::fill_n(timers_.emplace_back(plane_size, sizeof(Tick)).as<Tick>(), plane_size, never);
  if (inertial_) newest_parcel_.emplace_back(plane_size, sizeof serial_);
  planes_.insert(planes_.end(), {tile.flags.at(0), timers_.back().at(0)});
  for (std::size_t slot = 0; slot < tile.own.size(); ++slot) {
    planes_.insert(planes_.end(), {tile.own[slot].at(0), tile.seen[slot].at(0)});
  }

  auto* flags = tile.flags.as<std::uint8_t>();
  followers_.push_back(0);
  work_by_tile_.push_back(0);
  patch_.for_each_active(tile, [&](std::size_t index, Index) {
    flags[index] |= cell_flag::owned;
    ++followers_.back();
  });
  if (patch_.info().neighborhood.is_hex()) {
    tile.box.grown(patch_.stencil().halo()).for_each([&](Index at) {
      if (at.row % 2 != 0) flags[patch_.index(tile, at)] |= cell_flag::odd_row;
    });
  }
  mark_inner_cells(tile);
  for (Route& route : routes_[number]) {
    if (route.mail == nullptr) route.to_tile = *patch_.find(route.border.to);
    route.border.cells.for_each([&](Index at) {
      const std::size_t index = patch_.index(tile, at);
      flags[index] |= cell_flag::border;
      if (route.mail && flags[index] & cell_flag::active)
        rank_border_cells_.emplace_back(number, index, 0);
    });
  }
}

void EventCells::mark_inner_cells(const Tile& tile) const {
  auto* flags = tile.flags.as<std::uint8_t>();
  std::vector<std::uint8_t> all(tile.box.shape().col);
  tile.box.for_each_row([&](Index at) {
    std::uint8_t* row = flags + patch_.index(tile, at);
    std::ranges::fill(all, cell_flag::owned);
    for (const auto [jump, arm] : patch_.stencil().hearers(at.row % 2 != 0))
      std::transform(all.begin(), all.end(), row + jump, all.begin(), std::bit_and{});
    for (std::size_t col = 0; col < all.size(); ++col)
      row[col] |= all[col] != 0 ? cell_flag::inner : 0;
  });
}

Time EventCells::next_event() const {
  return std::min({start_at_, inputs_at_, soon_at_, Time{queue_.next_tick(), 0}});
}

Time EventCells::earliest_mail() const { return next_event().after(sure_lookahead()); }

void EventCells::advance(Time bound) {
  earliest_arrival_ = earliest_mail();
  allow_lone_events(bound);
  kernel().run(*this, bound);
  if (fault_) throw CellError(*fault_);
  if (lookahead_is_stale_) renew_lookahead(bound);
}

void EventCells::receive(const Mail& mail) {
  const std::uint8_t* outputs = mail.outputs.data();
  for (const Mail::Address& address : mail.addresses) {
    const std::size_t tile = *patch_.find(address.tile);
    if (!watched_inputs_.empty() && brings_new_input(tile, address.index, outputs))
      lookahead_is_stale_ = true;
    post(address.arrival, tile, address.index, outputs);
    outputs += outputs_.size();
  }
}

void EventCells::begin_input_change(Time at) {
  inputs_at_ = at;
  inputs_changed_at_ = at.tick;
  lookahead_is_stale_ = true;
}

void EventCells::input_changed(std::size_t slot) {
  reason_for_all_ =
      std::max(reason_for_all_,
               patch_.is_published(slot) ? Wake::published_input_changed : Wake::input_changed);
}

void EventCells::input_changed(std::size_t slot, std::size_t tile, std::size_t index) {
  input_wakes_.emplace_back(
      tile, index, patch_.is_published(slot) ? Wake::published_input_changed : Wake::input_changed);
}

void EventCells::follow_inputs(std::size_t tile, std::size_t index, bool follow) {
  std::uint8_t& flags = planes(tile).flags()[index];
  if (follow == !(flags & cell_flag::deaf)) return;
  flags ^= cell_flag::deaf;
  followers_[tile] += follow ? 1 : -1;
}

void EventCells::tell_watchers(std::size_t tile, std::size_t index) const {
  for (const Watcher& watcher : watchers_) watcher(tile, index, now_);
}

void EventCells::report(const CellError& error) {
  keep_first(fault_, error);
  plain_until_ = 0;
}

void EventCells::schedule_soon(Time at, Event event) {
  soon_at_ = at;
  soon_.push_back(event);
  plain_until_ = 0;
}

void EventCells::publish_in_full(std::size_t tile, std::size_t index, Tick delay) {
  const EventPlanes from = planes(tile);
  std::uint8_t* value = outputs_.data();
  for (const auto [slot, size] : published_) {
    copy_value(value, 0, from.column<std::byte>(EventPlanes::own_column(slot)), index, size);
    value += size;
  }
  post_outputs(now_.after(delay), tile, index);
}

void EventCells::post_outputs(Time arrival, std::size_t tile, std::size_t index) {
  post(arrival, tile, index, outputs_.data());
  if (planes(tile).flags()[index] & cell_flag::border) post_across_borders(arrival, tile, index);
}

void EventCells::post_across_borders(Time arrival, std::size_t tile, std::size_t index) {
  const Index at = patch_.place(patch_.tiles()[tile], index);
  for (const auto& [border, mail, to_tile] : routes_[tile]) {
    if (!border.cells.contains(at)) continue;
    const std::size_t image = patch_.stencil().index(at + border.shift);
    if (mail == nullptr) {
      post(arrival, to_tile, image, outputs_.data());
    } else if (arrival < earliest_arrival_) {
      // Only a lookahead that hides what it reads from a LookaheadProbe comes here.
      throw patch_.fault(now_, at,
                         "its lookahead shrank although no input changed; let 'lookahead' take "
                         "'const auto& cell', and read nothing else that changes");
    } else {
      mail->addresses.push_back({arrival, border.to, image});
      mail->outputs.insert(mail->outputs.end(), outputs_.begin(), outputs_.end());
    }
  }
}

void EventCells::post(Time arrival, std::size_t tile, std::size_t index,
                      const std::uint8_t* outputs) {
  if (inertial_) newest_parcel_[tile].as<std::uint64_t>()[index] = ++serial_;
  if (arrival.tick == never) return;
  Event event{arrival.tick, EventTarget::arrival(tile, index).bits(), 0};
  if (parcel_words_ == 0) {
    std::memcpy(&event.load, outputs, sizeof event.load);
  } else {
    event.load = pack_parcel(outputs);
  }
  if (arrival.microstep > 0) return schedule_soon(arrival, event);
  queue_.push(event);
}

std::size_t EventCells::pack_parcel(const std::uint8_t* outputs) {
  if (free_parcels_.empty()) {
    free_parcels_.push_back(parcels_.size());
    parcels_.resize(parcels_.size() + parcel_words_);
  }
  const std::size_t first = free_parcels_.back();
  free_parcels_.pop_back();
  parcels_[first] = serial_;
  copy_value(&parcels_[first + 1], 0, outputs, 0, outputs_.size());
  return first;
}

void EventCells::show(EventTarget to, const void* outputs) const {
  for (const auto [slot, size] : published_) {
    copy_value(planes(to.tile()).column<std::byte>(EventPlanes::seen_column(slot)), to.index(),
               outputs, 0, size);
    outputs = static_cast<const std::byte*>(outputs) + size;
  }
}

bool EventCells::deliver_several(const Event& event) {
  if (parcel_words_ > 0) return deliver_parcel(event);
  show(EventTarget(event.what), &event.load);
  return true;
}

bool EventCells::deliver_parcel(const Event& event) {
  free_parcels_.push_back(event.load);
  const EventTarget to(event.what);
  const auto* outputs = reinterpret_cast<const std::byte*>(&parcels_[event.load + 1]);
  if (inertial_) {
    if (newest_parcel_[to.tile()].as<std::uint64_t>()[to.index()] != parcels_[event.load])
      return false;
    const Tile& tile = patch_.tiles()[to.tile()];
    const std::byte* value = outputs;
    const auto is_visible = [&](Column output) {
      return same_value(patch_.info().variables[output.number],
                        tile.seen[output.number].at(to.index()),
                        std::exchange(value, value + output.size));
    };
    if (std::ranges::all_of(published_, is_visible)) return false;
  }
  show(to, outputs);
  return true;
}

/// Each tile has its own copy of the outputs in its halo, so events of one instant in different
/// tiles have nothing to do with each other. Those of a cell on a border are such.
bool EventCells::is_next_event_lone() {
  constexpr std::size_t most_compared = 8;
  if (queue_.next_tick() >= plain_until_ || queue_.filed() > tidy_at_size_) return false;
  const Event* first = queue_.coming().data();
  for (std::size_t k = 1; first[k].tick == first->tick; ++k) {
    if (k == most_compared || EventTarget(first[k].what).tile() == EventTarget(first->what).tile())
      return false;
  }
  return true;
}

void EventCells::allow_lone_events(Time bound) {
  const bool is_plain = !fault_ && std::min(start_at_, soon_at_) == Time::infinity();
  plain_until_ =
      is_plain ? std::min(bound.microstep > 0 ? bound.tick + 1 : bound.tick, inputs_at_.tick) : 0;
}

EventCells::Instant EventCells::open_instant(Time bound) {
  if (queue_.filed() > tidy_at_size_) drop_void_events();
  const Time next = next_event();
  if (next >= bound || (fault_ && next != now_)) return Instant::none;
  now_ = next;
  wakes_.clear();
  const bool starts = now_ == start_at_;
  if (starts) {
    start_at_ = Time::infinity();
  } else if (now_ == soon_at_) {
    for (const Event& event : soon_) take_in(event);
    soon_.clear();
    soon_at_ = Time::infinity();
  } else if (now_ == Time{queue_.next_tick(), 0}) {
    const std::span<const Event> coming = queue_.coming();
    std::size_t count = 0;
    for (; count < coming.size() && coming[count].tick == now_.tick; ++count)
      take_in(coming[count]);
    queue_.drop(count);
  }
  if (!starts && now_ == inputs_at_) add_input_wakes();
  allow_lone_events(bound);
  if (starts) return Instant::start;

  std::ranges::sort(wakes_);
  wakes_.erase(std::unique(wakes_.begin(), wakes_.end()), wakes_.end());
  loop_watch_->check(*this);
  return Instant::wakes;
}

/// Of two outputs of one cell that arrive together, the one sent last stays.
void EventCells::take_in(const Event& event) {
  const EventTarget cell(event.what);
  const EventPlanes tile = planes(cell.tile());
  ++work_by_tile_[cell.tile()];
  if (cell.is_timer()) {
    if (tile.timers()[cell.index()] == now_.tick)
      wakes_.emplace_back(cell.tile(), cell.index(), Wake::timer_due);
  } else if (deliver(event, tile)) {
    const Stencil& stencil = patch_.stencil();
    for (const auto [jump, arm] :
         stencil.hearers(tile.flags()[cell.index()] & cell_flag::odd_row)) {
      const std::size_t index = cell.index() + jump;
      if (index < stencil.size() && tile.flags()[index] & cell_flag::owned)
        wakes_.emplace_back(cell.tile(), index, arm);
    }
  }
}

void EventCells::add_input_wakes() {
  inputs_at_ = Time::infinity();
  wakes_.insert(wakes_.end(), input_wakes_.begin(), input_wakes_.end());
  input_wakes_.clear();
  const std::size_t reason = std::exchange(reason_for_all_, 0);
  const bool wakes_all = reason == Wake::published_input_changed;
  for (std::size_t number = 0; reason != 0 && number < followers_.size(); ++number) {
    if (followers_[number] == 0 && !wakes_all) continue;
    const std::uint8_t* flags = planes(number).flags();
    patch_.for_each_active(patch_.tiles()[number], [&](std::size_t index, Index) {
      if (wakes_all || !(flags[index] & cell_flag::deaf))
        wakes_.emplace_back(number, index, reason);
    });
  }
}

/// A replaced timer or an overtaken inertial output stays in the queue until it is due, unless such
/// events pile up. A timer that was set back to an earlier value is queued several times, so the
/// first copy marks it by its complement, which no other copy matches.
void EventCells::drop_void_events() {
  const auto timer_of = [&](EventTarget cell) -> Tick& {
    return planes(cell.tile()).timers()[cell.index()];
  };
  queue_.erase_if([&](const Event& event) {
    const EventTarget cell(event.what);
    if (cell.is_timer()) {
      if (timer_of(cell) != event.tick) return true;
      timer_of(cell) = ~event.tick;
      return false;
    }
    if (!inertial_ ||
        newest_parcel_[cell.tile()].as<std::uint64_t>()[cell.index()] == parcels_[event.load])
      return false;
    free_parcels_.push_back(event.load);
    return true;
  });
  queue_.for_each([&](const Event& event) {
    if (const EventTarget cell(event.what); cell.is_timer()) timer_of(cell) = event.tick;
  });
  tidy_at_size_ = std::max(least_tidied_queue, 3 * queue_.filed());
}

}  // namespace terrane
