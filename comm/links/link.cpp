#include "comm/links/link.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/vector_units.hpp"

namespace terrane {
namespace {

/// The share of a sum that may go missing without a word.
constexpr double negligible = 1e-6;

TERRANE_FOR_EACH_VECTOR_UNIT void fill_gaps(std::span<double> values, double fallback) {
  for (double& value : values) value = std::isnan(value) ? fallback : value;
}

}  // namespace

Link::Link(World world, LinkPlan plan, CellSpace& source, CellSpace& target, Parts parts)
    : world_(std::move(world)),
      plan_(std::move(plan)),
      source_(source),
      target_(target),
      parts_(std::move(parts)),
      changed_(source.patch().tiles().size()) {
  const Patch& patch = source.patch();
  const bool is_sampled = plan_.sample != never;
  const bool has_events = patch.info().timing == Timing::events;
  if (!plan_.outputs.empty()) outputs_.emplace(plan_.outputs);
  // The newest value needs no copy, unless the source has moved on by the time that it is read.
  const bool is_overtaken =
      outputs_ &&
      (is_sampled || (!has_events && patch.info().variables[plan_.from].role == Role::input));
  const bool keeps =
      parts_.broker || plan_.time != TimeRule::latest || plan_.delay > 0 || is_overtaken;
  const bool takes_inputs = keeps || pushes_each_input();
  by_cell_ = takes_inputs && has_events && !is_sampled;
  // A sum and a user's broker have an output before their first input.
  if (!parts_.broker && plan_.time != TimeRule::sum) first_value_ = {plan_.delay, 1};
  if (patch.plan().setup.supplies[plan_.from] == Supply::maps) frozen_.resize(patch.tiles().size());
  if (keeps && !parts_.broker) parts_.broker = make_broker(plan_.time, patch, by_cell_);
  if (!takes_inputs) return;
  next_input_ = {0, is_sampled ? sampling_microstep : 1};
  if (by_cell_) {
    source.watch(
        [this](std::size_t tile, std::size_t index, Time now) { take_change(tile, index, now); });
  } else {
    inputs_.emplace(is_sampled ? std::vector{plan_.sample} : patch.plan().intervals);
  }
}

Time Link::next_event() const {
  if (outputs_) return std::min(next_input_, outputs_->next());
  return queue_.empty() ? next_input_ : std::min(next_input_, queue_.front().due);
}

Time Link::earliest_send() const {
  if (!by_cell_ || !pushes_each_input()) return next_event();
  return std::min(next_event(), source_.next_event().after(plan_.delay));
}

bool Link::has_news(Time reached) const {
  return (has_news_ && pushes_each_input()) || next_event() <= reached ||
         (!queue_.empty() && queue_.front().due <= reached) || error_.get();
}

void Link::advance(Time bound) {
  const bool reads_directly = !parts_.broker && outputs_ && outputs_->next() == bound;
  if (bound != next_input_ && !reads_directly) return;
  const Patch& patch = source_.patch();
  if (patch.info().variables[plan_.from].traits.observed)
    error_.attempt([&] { source_.observe(bound.tick); });
  for (std::size_t tile = 0; tile < frozen_.size(); ++tile) {
    const Tile& cells = patch.tiles()[tile];
    frozen_[tile].resize(cells.box.volume());
    patch.load(cells, plan_.from, cells.box, frozen_[tile].data());
  }
}

void Link::read_source(std::size_t tile, const Box& box, double* values) const {
  const Tile& cells = source_.patch().tiles()[tile];
  if (frozen_.empty()) return source_.patch().load(cells, plan_.from, box, values);
  box.for_each_row([&](Index at) {
    values = std::copy_n(&frozen_[tile][flatten(at - cells.box.low, cells.box.shape())],
                         box.shape().col, values);
  });
}

void Link::exchange(Time reached) {
  if (reached == next_input_) {
    take_map(reached);
  } else if (turn() == Turn::on_news) {
    has_news_ = true;
  }
  for (; !queue_.empty() && queue_.front().due <= reached; queue_.pop_front()) {
    has_news_ = true;
    for (const Parcel& parcel : queue_.front().parcels)
      pass_on(parcel.tile, parcel.box, parcel.values, queue_.front().due);
  }
  if (outputs_ && outputs_->next() == reached) {
    deliver(reached);
    outputs_->advance();
  } else if (pushes_each_input() && has_news_) {
    deliver(reached);
  }
  error_.rethrow();
}

void Link::take_map(Time now) {
  const Patch& patch = source_.patch();
  if (plan_.delay > 0) queue_.push_back({now.after(plan_.delay).after(0), {}, true});
  has_news_ = has_news_ || plan_.delay == 0;
  for (std::size_t tile = 0; tile < patch.tiles().size(); ++tile) {
    const Box& box = patch.tiles()[tile].box;
    std::vector<double>& values = by_cell_ ? last_.emplace_back() : scratch_;
    if (by_cell_ || parts_.broker) {
      values.resize(box.volume());
      read_source(tile, box, values.data());
    }
    accept(tile, box, values, now);
  }
  next_input_ = Time::infinity();
  if (!inputs_) return;
  if (inputs_->next().tick != never) next_input_ = {inputs_->next().tick, now.microstep};
  inputs_->advance();
}

void Link::take_change(std::size_t tile, std::size_t index, Time now) {
  if (last_.empty()) return;
  const Patch& patch = source_.patch();
  const Tile& cells = patch.tiles()[tile];
  const Index at = patch.place(cells, index);
  const Box box{at, at + Index{1, 1, 1}};
  double value = 0;
  patch.load(cells, plan_.from, box, &value);
  if (same_value(std::exchange(last_[tile][flatten(at - cells.box.low, cells.box.shape())], value),
                 value))
    return;
  const Time due = now.after(plan_.delay).after(0);
  if (plan_.delay > 0 && (queue_.empty() || queue_.back().due != due)) queue_.push_back({due, {}});
  accept(tile, box, {&value, 1}, now);
}

void Link::accept(std::size_t tile, const Box& box, std::span<const double> values, Time now) {
  if (plan_.delay == 0) return pass_on(tile, box, values, now);
  queue_.back().parcels.push_back({tile, box, {values.begin(), values.end()}});
}

void Link::pass_on(std::size_t tile, const Box& box, std::span<const double> values, Time stamp) {
  std::vector<double> converted;
  if (plan_.convert_input) {
    converted.assign(values.begin(), values.end());
    plan_.convert_input(converted);
    values = converted;
  }
  if (parts_.broker) error_.attempt([&] { parts_.broker->take(tile, box, values, stamp); });
  Box& changed = changed_[tile];
  changed =
      changed.empty() ? box : Box{lowest(changed.low, box.low), highest(changed.high, box.high)};
  has_news_ = true;
}

void Link::give(std::size_t tile, const Box& box, double* values, Time now) {
  const std::span all(values, static_cast<std::size_t>(box.volume()));
  if (parts_.broker) {
    parts_.broker->give(tile, box, values, now.tick);
  } else {
    read_source(tile, box, values);
  }
  if (parts_.expression)
    error_.attempt([&] { parts_.expression->map(tile, box, all, now, now.tick - last_output_); });
  if (plan_.convert) plan_.convert(all);
}

void Link::count_sent(std::size_t tile, const Box& box, Time now) {
  const Patch& patch = source_.patch();
  const Tile& cells = patch.tiles()[tile];
  const bool is_as_stored = !parts_.broker && !parts_.expression && !plan_.convert &&
                            frozen_.empty() && cells.is_all_active &&
                            patch.info().variables[plan_.from].type == Type::float64;
  if (is_as_stored && !box.empty()) {
    box.for_each_row([&](Index at) {
      sent_.add(
          std::span(cells.own[plan_.from].as<double>() + patch.index(cells, at), box.shape().col));
    });
    return;
  }
  for (const Box& strip : cut_up(box, 1 << 12, 1 << 12)) {
    scratch_.resize(strip.volume());
    give(tile, strip, scratch_.data(), now);
    sent_.add(scratch_);
  }
}

void Link::carry(Time now, bool counts, const WriteBox& write) {
  const Patch& patch = source_.patch();
  const ReadBox read = [&](std::size_t tile, const Box& box, double* values) {
    give(tile, box, values, now);
  };
  for (std::size_t tile = 0; tile < changed_.size(); ++tile) {
    if (counts || !by_cell_ || outputs_ || plan_.changes_everywhere)
      changed_[tile] = patch.tiles()[tile].box;
  }
  for (const auto& spatial_map : parts_.spatial_maps) {
    spatial_map->carry(
        read, changed_, [&](std::size_t tile, const Box& box, std::span<double> values) {
          target_.patch().blank_inactive(target_.patch().tiles()[tile], box, values.data());
          if (counts) arrived_.add(values);
          write(tile, box, values);
        });
    for (std::size_t tile = 0; counts && tile < changed_.size(); ++tile)
      count_sent(tile, changed_[tile] & spatial_map->source_box(), now);
  }
  std::ranges::fill(changed_, Box{});
}

void Link::deliver(Time now) {
  target_.begin_input(now);
  // Counting would cost a pass over the grid for each event.
  const bool counts = plan_.space == SpaceRule::sum && !(by_cell_ && pushes_each_input());
  carry(now, counts, [&](std::size_t tile, const Box& box, std::span<double> values) {
    if (now >= first_value_) error_.attempt([&] { store(tile, box, values, now); });
  });
  target_.end_input(plan_.to);
  if (parts_.broker) error_.attempt([&] { parts_.broker->was_read(now); });
  has_news_ = false;
  last_output_ = now.tick;
  ++deliveries_;
}

void Link::store(std::size_t tile, const Box& box, std::span<double> values, Time now) {
  const Patch& patch = target_.patch();
  const Variable& variable = patch.info().variables[plan_.to];
  // A delayed link that has no value for a cell leaves it as it is.
  const bool may_lack =
      variable.traits.fallback || plan_.space == SpaceRule::sum || plan_.delay > 0;
  const double fallback =
      variable.traits.fallback.value_or(plan_.space == SpaceRule::sum ? 0 : no_value);
  fill_gaps(values, fallback);
  if (variable.type != Type::float64 || variable.traits.low > -infinity ||
      variable.traits.high < infinity || !may_lack) {
    const Admission admits(variable);
    const bool is_whole = !is_real(variable.type) && variable.type != Type::boolean;
    const std::uint8_t* flags = patch.tiles()[tile].flags.as<std::uint8_t>();
    for (std::size_t k = 0; k < values.size(); ++k) {
      double& value = values[k];
      if (is_whole) value = std::round(value);
      if (admits(value) || (may_lack && std::isnan(value))) continue;
      // A mean of values at a limit may pass it by rounding.
      const double bounded = std::clamp(value, variable.traits.low, variable.traits.high);
      if (std::abs(bounded - value) <= 1e-12 * std::abs(bounded) && admits(bounded)) {
        value = bounded;
        continue;
      }
      const Index at = box.low + unflatten(static_cast<std::int64_t>(k), box.shape());
      if ((flags[patch.index(patch.tiles()[tile], at)] & cell_flag::active) == 0) continue;
      throw patch.fault(
          now, at,
          Check{plan_.where,
                std::isnan(value)
                    ? fmt::format("the link has no value for it, and '{}' has no default",
                                  variable.name)
                    : refusal_of(variable, value)});
    }
  }
  using enum CellSpace::Waking;
  const bool is_amount = plan_.time == TimeRule::sum;
  target_.store_input(plan_.to, tile, box, values,
                      plan_.wakes ? (is_amount ? on_any_amount : on_change) : none);
}

LinkSummary Link::summarize(Tick end) {
  if (plan_.space != SpaceRule::sum) return {deliveries_, std::nullopt};
  if (by_cell_ && pushes_each_input())
    carry({end, 0}, true, [](std::size_t, const Box&, std::span<double>) {});
  const Ledger ledger{world_.sum(sent_), world_.sum(arrived_)};
  const bool has_lost = std::abs(ledger.sent - ledger.arrived) > negligible * std::abs(ledger.sent);
  return {deliveries_, ledger, has_lost ? count_cells_outside() : 0};
}

/// Carries a 1 from each active cell. The ledger alone cannot tell a loss from rounding, since
/// amounts of both signs may cancel.
double Link::count_cells_outside() {
  const Patch& patch = source_.patch();
  const ReadBox ones = [&](std::size_t tile, const Box& box, double* values) {
    std::fill_n(values, box.volume(), 1.0);
    patch.blank_inactive(patch.tiles()[tile], box, values);
  };
  std::vector<Box> everywhere;
  for (const Tile& tile : patch.tiles()) everywhere.push_back(tile.box);
  ExactSum sent;
  ExactSum arrived;
  for (const auto& spatial_map : parts_.spatial_maps) {
    spatial_map->carry(
        ones, everywhere, [&](std::size_t tile, const Box& box, std::span<double> values) {
          target_.patch().blank_inactive(target_.patch().tiles()[tile], box, values.data());
          arrived.add(values);
        });
    for (std::size_t tile = 0; tile < everywhere.size(); ++tile) {
      const Box box = everywhere[tile] & spatial_map->source_box();
      if (box.empty()) continue;
      scratch_.resize(box.volume());
      ones(tile, box, scratch_.data());
      sent.add(scratch_);
    }
  }
  const double cells = world_.sum(sent);
  const double outside = cells - world_.sum(arrived);
  return outside > negligible * cells ? outside : 0;
}

}  // namespace terrane
