#include "core/event_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace terrane {
namespace {

constexpr std::size_t least_tidied_queue = std::size_t{1} << 16;

/// The usual sizes are copied without a call.
void copy_value(void* to, const void* from, std::size_t size) {
  if (size == 8) {
    std::memcpy(to, from, 8);
  } else if (size == 1) {
    std::memcpy(to, from, 1);
  } else {
    std::memcpy(to, from, size);
  }
}

/// High for a small grid; lower for a large one, where each turn of a loop may run every cell.
std::int64_t loop_limit(const CellPlan& plan) {
  if (plan.loop_limit > 0) return plan.loop_limit;
  return std::clamp<std::int64_t>(20'000'000 / plan.setup.grid.shape.volume(), 1000, 100'000);
}

}  // namespace

CellError timer_fault(const Patch& patch, Time now, Index at, double time) {
  return patch.fault(now, at,
                     fmt::format("it sets its timer for t = {}, but t is already {}; look for a "
                                 "negative or missing value in its data",
                                 time, patch.scale().units(now.tick)));
}

CellError delay_fault(const Patch& patch, Time now, Index at, double delay, double lookahead) {
  if (delay >= 0) {
    return patch.fault(now, at,
                       fmt::format("its delay of {} is shorter than the lookahead of {} that the "
                                   "model declares; lower the lookahead",
                                   delay, lookahead));
  }
  return patch.fault(now, at,
                     fmt::format("its delay is {}, but a delay cannot be negative; look for a "
                                 "negative or missing value in its data",
                                 delay));
}

EventCells::EventCells(Patch& patch, std::unique_ptr<Kernel> kernel,
                       std::vector<std::vector<Route>> routes)
    : patch_(patch),
      kernel_(std::move(kernel)),
      routes_(std::move(routes)),
      inertial_(patch.info().about.delay_kind == DelayKind::inertial),
      tidy_at_size_(least_tidied_queue) {
  for (std::size_t slot = 0; slot < patch.info().variables.size(); ++slot) {
    if (!patch.is_published(slot)) continue;
    published_.push_back(slot);
    outputs_.resize(outputs_.size() + patch.info().variables[slot].size);
  }
  parcel_words_ = 2 + divide_up(outputs_.size(), sizeof(std::uint64_t));

  const std::size_t plane_size = patch.stencil().size();
  for (std::size_t number = 0; number < patch.tiles().size(); ++number) {
    Tile& tile = patch.tiles()[number];
    for (const std::size_t slot : published_) tile.seen[slot] = tile.own[slot].clone();
    std::fill_n(timers_.emplace_back(plane_size, sizeof(Tick)).as<Tick>(), plane_size, never);
    if (inertial_) newest_parcel_.emplace_back(plane_size, sizeof serial_);

    auto* flags = tile.flags.as<std::uint8_t>();
    followers_.push_back(0);
    patch.for_each_active(tile, [&](std::size_t index, Index) {
      flags[index] |= cell_flag::owned;
      ++followers_.back();
    });
    for (const Route& route : routes_[number]) {
      route.border.cells.for_each([&](Index at) {
        const std::size_t index = patch.index(tile, at);
        flags[index] |= cell_flag::border;
        if (route.mail && flags[index] & cell_flag::active) mailers_.emplace_back(number, index, 0);
      });
    }
  }
}

Time EventCells::next_event() const {
  return std::min({start_at_, inputs_at_, soon_at_, Time{queue_.next_tick(), 0}});
}

Time EventCells::earliest_mail() const {
  if (mailers_.empty()) return Time::infinity();
  return next_event().after(lookahead_is_stale_ ? 0 : lookahead_);
}

void EventCells::advance(Time bound) {
  promised_ = earliest_mail();
  kernel().run(*this, bound);
  if (fault_) throw CellError(*fault_);
  if (lookahead_is_stale_ && std::min(start_at_, inputs_at_) == Time::infinity()) {
    lookahead_is_stale_ = false;
    // An inertial output can be called back at any moment, so it promises nothing.
    const double least = inertial_ ? 0 : kernel().lookahead(*this, mailers_);
    lookahead_ = TimeScale::round(patch_.scale().fractional_ticks(least));
  }
}

void EventCells::receive(const Mail& mail) {
  const std::uint8_t* outputs = mail.outputs.data();
  for (const Mail::Address& address : mail.addresses) {
    post(address.arrival, *patch_.find(address.tile), address.index, outputs);
    outputs += outputs_.size();
  }
}

void EventCells::input_changed(std::size_t slot, Time at) {
  inputs_at_ = at;
  inputs_changed_at_ = at.tick;
  if (patch_.is_published(slot)) publish_inputs_at_ = at;
  lookahead_is_stale_ = true;
}

void EventCells::follow_inputs(std::size_t tile, std::size_t index, bool follow) {
  std::uint8_t& flags = patch_.tiles()[tile].flags.as<std::uint8_t>()[index];
  if (follow == !(flags & cell_flag::deaf)) return;
  flags ^= cell_flag::deaf;
  followers_[tile] += follow ? 1 : -1;
}

void EventCells::publish(std::size_t tile, std::size_t index, Tick delay) {
  const Tile& from = patch_.tiles()[tile];
  std::uint8_t* value = outputs_.data();
  for (const std::size_t slot : published_) {
    copy_value(value, from.own[slot].at(index), from.own[slot].value_size());
    value += from.own[slot].value_size();
  }
  const Time arrival = now_.after(delay);
  post(arrival, tile, index, outputs_.data());
  if (!(from.flags.as<std::uint8_t>()[index] & cell_flag::border)) return;

  const Index at = patch_.place(from, index);
  for (const auto& [border, mail] : routes_[tile]) {
    if (!border.cells.contains(at)) continue;
    const std::size_t image = patch_.stencil().index(at + border.shift);
    if (mail == nullptr) {
      post(arrival, *patch_.find(border.to), image, outputs_.data());
    } else if (arrival < promised_) {
      throw patch_.fault(now_, at, "its lookahead shrank although no input changed");
    } else {
      mail->addresses.push_back({arrival, border.to, image});
      mail->outputs.insert(mail->outputs.end(), outputs_.begin(), outputs_.end());
    }
  }
}

void EventCells::post(Time arrival, std::size_t tile, std::size_t index,
                      const std::uint8_t* outputs) {
  ++serial_;
  if (inertial_) newest_parcel_[tile].as<std::uint64_t>()[index] = serial_;
  if (arrival == Time::infinity()) return;
  if (free_parcels_.empty()) {
    free_parcels_.push_back(parcels_.size());
    parcels_.resize(parcels_.size() + parcel_words_);
  }
  const std::size_t slot = free_parcels_.back();
  free_parcels_.pop_back();
  parcels_[slot] = Wake(tile, index, 0).bits();
  parcels_[slot + 1] = serial_;
  copy_value(&parcels_[slot + 2], outputs, outputs_.size());
  schedule(arrival, slot | parcel_bit);
}

void EventCells::deliver(std::size_t slot) {
  free_parcels_.push_back(slot);
  const Wake to(parcels_[slot]);
  if (inertial_ &&
      newest_parcel_[to.tile()].as<std::uint64_t>()[to.index()] != parcels_[slot + 1]) {
    return;
  }
  bool is_news = !inertial_;
  const auto* value = reinterpret_cast<const std::byte*>(&parcels_[slot + 2]);
  for (const std::size_t variable : published_) {
    const Plane& seen = patch_.tiles()[to.tile()].seen[variable];
    is_news = is_news || std::memcmp(seen.at(to.index()), value, seen.value_size()) != 0;
    copy_value(seen.at(to.index()), value, seen.value_size());
    value += seen.value_size();
  }
  if (is_news) arrivals_.push_back(to);
}

EventCells::Instant EventCells::open_instant(Time bound) {
  const Time next = next_event();
  if (next >= bound || fault_) return Instant::none;
  now_ = next;
  if (now_ == start_at_) {
    start_at_ = Time::infinity();
    return Instant::start;
  }
  if (queue_.size() > tidy_at_size_) drop_replaced_timers();

  due_.clear();
  if (now_ == soon_at_) {
    due_.swap(soon_);
    soon_at_ = Time::infinity();
  } else if (now_ == Time{queue_.next_tick(), 0}) {
    queue_.take(due_);
  }
  sort_out_due();
  const bool is_plain = now_.microstep == 0 && now_ != inputs_at_;
  if (is_plain && arrivals_.size() == 1 && wakes_.empty()) return Instant::lone_arrival;
  if (!is_plain || !arrivals_.empty() || wakes_.size() > 1) gather_wakes();
  return Instant::wakes;
}

/// Turns the due events into arrivals and the wakes of timers.
void EventCells::sort_out_due() {
  arrivals_.clear();
  wakes_.clear();
  if (due_.size() > 1) {
    // Of two parcels from one cell that arrive together, the one sent last stays.
    std::ranges::sort(due_, {}, [&](std::uint64_t what) {
      return what & parcel_bit ? parcels_[(what ^ parcel_bit) + 1] : 0;
    });
  }
  for (const std::uint64_t what : due_) {
    if (what & parcel_bit) {
      deliver(what ^ parcel_bit);
    } else if (const Wake wake(what); timer(wake.tile(), wake.index()) == now_.tick) {
      wakes_.push_back(wake);
    }
  }
}

void EventCells::gather_wakes() {
  const std::vector<Arm>& arms = patch_.stencil().arms();
  for (const Wake from : arrivals_) {
    const auto* flags = patch_.tiles()[from.tile()].flags.as<std::uint8_t>();
    for (std::size_t arm = 0; arm < arms.size(); ++arm) {
      const std::size_t index = from.index() - arms[arm].jump;
      if (index < patch_.stencil().size() && flags[index] & cell_flag::owned) {
        wakes_.emplace_back(from.tile(), index, arm);
      }
    }
  }
  std::ranges::sort(wakes_);
  wakes_.erase(std::unique(wakes_.begin(), wakes_.end()), wakes_.end());

  if (now_ == inputs_at_) {
    inputs_at_ = Time::infinity();
    const auto sorted = static_cast<std::ptrdiff_t>(wakes_.size());
    const bool wakes_all = inputs_need_publishing();
    for (std::size_t number = 0; number < followers_.size(); ++number) {
      if (followers_[number] == 0 && !wakes_all) continue;
      const Tile& tile = patch_.tiles()[number];
      patch_.for_each_active(tile, [&](std::size_t index, Index) {
        if (wakes_all || !(tile.flags.as<std::uint8_t>()[index] & cell_flag::deaf)) {
          wakes_.emplace_back(number, index, Wake::input_changed);
        }
      });
    }
    std::inplace_merge(wakes_.begin(), wakes_.begin() + sorted, wakes_.end());
  }
  check_for_loops();
}

/// Counts by cell, because a wave of zero delays may rightly take a microstep for every cell.
void EventCells::check_for_loops() {
  constexpr std::int64_t uncounted_microsteps = 8;
  if (now_.microstep < uncounted_microsteps) return;
  if (std::exchange(counted_tick_, now_.tick) != now_.tick) runs_at_tick_ = {};
  const std::int64_t limit = loop_limit(patch_.plan());
  for (std::size_t k = 0; k < wakes_.size(); ++k) {
    const Wake wake = wakes_[k];
    if ((k > 0 && wakes_[k - 1].cell() == wake.cell()) || ++runs_at_tick_[wake.cell()] <= limit) {
      continue;
    }
    report(patch_.fault(now_, patch_.place(patch_.tiles()[wake.tile()], wake.index()),
                        fmt::format("it has run {} times while no time passed, which looks like a "
                                    "zero-time loop; give the model a delay, or raise "
                                    "time.loop_limit",
                                    limit)));
  }
}

/// A replaced timer stays in the queue until it is due, unless such timers pile up.
void EventCells::drop_replaced_timers() {
  queue_.erase_if([&](const EventQueue::Event& event) {
    const Wake wake(event.what);
    return !(event.what & parcel_bit) && timer(wake.tile(), wake.index()) != event.tick;
  });
  tidy_at_size_ = std::max(least_tidied_queue, 3 * queue_.size());
}

}  // namespace terrane
