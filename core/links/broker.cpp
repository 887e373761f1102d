#include "core/links/broker.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/cells/snapshot.hpp"

namespace terrane {
namespace {

/// Latest, sum and mean.
class RuleBroker final : public Broker {
 public:
  RuleBroker(TimeRule rule, const Patch& source, bool by_cell)
      : rule_(rule), by_cell_(by_cell), source_(source) {
    for (const Tile& tile : source.tiles()) {
      const auto cells = static_cast<std::size_t>(tile.box.volume());
      Store& store = stores_.emplace_back();
      store.held.assign(cells, no_value);
      if (rule == TimeRule::sum) {
        // With a delay, it is read before it has taken anything.
        std::ranges::fill(store.held, 0);
        source.blank_inactive(tile, tile.box, store.held.data());
      }
      if (rule != TimeRule::mean) continue;
      store.area.assign(cells, 0);
      store.since.assign(by_cell ? cells : 1, 0);
    }
  }

  void take(std::size_t tile, const Box& box, std::span<const double> values, Time stamp) override {
    Store& store = stores_[tile];
    const std::size_t first = place_of(tile, box.low);
    const bool is_whole = values.size() == store.held.size();
    if (rule_ == TimeRule::sum && store.is_spent && !is_whole) clear_sum(store);
    const bool adds = rule_ == TimeRule::sum && !std::exchange(store.is_spent, false);
    for (std::size_t k = first; rule_ == TimeRule::mean && k < first + values.size(); ++k)
      close_span(store, k, stamp.tick);
    if (rule_ == TimeRule::mean) {
      std::ranges::fill(
          is_whole ? std::span(store.since) : std::span(store.since).subspan(first, 1), stamp.tick);
    }
    double* held = store.held.data() + first;
    if (!adds) {
      // A sum starts from 0, whether or not it has been cleared; that matters for -0.
      const double zero = rule_ == TimeRule::sum ? 0.0 : -0.0;
      std::ranges::transform(values, held, [&](double value) { return zero + value; });
      return;
    }
    // A NaN leaves a sum as it is. A sum of 0 may just have been cleared, and a NaN must replace
    // that, as it replaces one that is only marked as spent.
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double sum = std::isnan(held[k]) ? values[k] : held[k] + values[k];
      held[k] = std::isnan(values[k]) && held[k] != 0 ? held[k] : sum;
    }
  }

  void give(std::size_t tile, const Box& box, double* values, Tick now) override {
    Store& store = stores_[tile];
    if (rule_ == TimeRule::sum && store.is_spent) clear_sum(store);
    const auto cols = static_cast<std::size_t>(box.shape().col);
    box.for_each_row([&](Index at) {
      const std::size_t first = place_of(tile, at);
      std::copy_n(&store.held[first], cols, values);
      for (std::size_t k = 0; rule_ == TimeRule::mean && now > last_read_ && k < cols; ++k) {
        const bool is_constant = since(store, first + k) <= last_read_;
        if (!is_constant) values[k] = mean_until(store, first + k, now);
      }
      values += cols;
    });
  }

  void was_read(Time now) override {
    last_read_ = now.tick;
    for (Store& store : stores_) {
      store.is_spent = true;
      std::ranges::fill(store.area, 0);
      store.gap.clear();
    }
  }

  void keep(Snapshot& snapshot) override {
    snapshot.value("last read", last_read_);
    for (Store& store : stores_) {
      if (rule_ == TimeRule::sum && store.is_spent) clear_sum(store);
    }
    snapshot.arrays("held", source_, [&](std::size_t tile) { return stores_[tile].held.data(); });
    if (rule_ != TimeRule::mean) return;
    snapshot.arrays("area", source_, [&](std::size_t tile) { return stores_[tile].area.data(); });
    if (snapshot.has("gap")) {
      for (Store& store : stores_) store.gap.resize(store.held.size());
      snapshot.arrays("gap", source_, [&](std::size_t tile) { return stores_[tile].gap.data(); });
    }
    if (by_cell_)
      return snapshot.arrays("since", source_,
                             [&](std::size_t tile) { return stores_[tile].since.data(); });
    Tick stamp = stores_.empty() ? 0 : stores_.front().since.front();
    snapshot.most("since", stamp);
    for (Store& store : stores_) store.since.front() = stamp;
  }

 private:
  struct Store {
    std::vector<double> held;  ///< Or the sum.
    std::vector<double> area;  ///< Of the held value over time, from the last read until `since`.
    std::vector<Tick> since;
    /// How much of that time the cell had no value, as before a delayed one comes. It is empty
    /// while all cells have had one.
    std::vector<Tick> gap;
    bool is_spent = true;  ///< The sum has been read, and is 0. Clearing it can often be spared.
  };

  std::size_t place_of(std::size_t tile, Index at) const {
    const Box& box = source_.tiles()[tile].box;
    return flatten(at - box.low, box.shape());
  }
  static Tick since(const Store& store, std::size_t k) {
    return store.since[store.since.size() > 1 ? k : 0];
  }
  static void clear_sum(Store& store) {
    for (double& sum : store.held) sum = std::isnan(sum) ? no_value : 0;
    store.is_spent = false;
  }
  Tick open_span(const Store& store, std::size_t k, Tick now) const {
    return now - std::max(since(store, k), last_read_);
  }
  /// Accounts for the held value, which ends at `now`.
  void close_span(Store& store, std::size_t k, Tick now) const {
    const Tick span = open_span(store, k, now);
    if (span <= 0) return;
    if (std::isnan(store.held[k])) [[unlikely]] {
      store.gap.resize(store.held.size());
      store.gap[k] += span;
    } else {
      store.area[k] += store.held[k] * static_cast<double>(span);
    }
  }
  /// Over the time for which the cell had a value. If there is none, it is the value of the moment.
  double mean_until(const Store& store, std::size_t k, Tick now) const {
    const Tick span = std::max<Tick>(0, open_span(store, k, now));
    const double held = store.held[k];
    const Tick covered =
        now - last_read_ - (store.gap.empty() ? 0 : store.gap[k]) - (std::isnan(held) ? span : 0);
    if (covered <= 0) return held;
    const double area = span > 0 && !std::isnan(held)
                            ? store.area[k] + held * static_cast<double>(span)
                            : store.area[k];
    return area / static_cast<double>(covered);
  }

  TimeRule rule_;
  bool by_cell_;
  const Patch& source_;
  std::vector<Store> stores_;
  Tick last_read_ = 0;
};

class WrittenBroker final : public Broker {
 public:
  WrittenBroker(std::unique_ptr<CellFunction> function, std::optional<std::size_t> reading)
      : function_(std::move(function)), reading_(reading) {}

  void take(std::size_t tile, const Box& box, std::span<const double> values, Time stamp) override {
    function_->run(tile, box, values, stamp, 0);
  }
  void give(std::size_t tile, const Box& box, double* values, Tick /*now*/) override {
    function_->read_output(tile, box, values);
  }

  void was_read(Time now) override {
    if (!reading_) return;
    Patch& patch = function_->patch();
    patch.set_uniform(*reading_, 1);
    std::optional<CellError> fault;
    std::vector<double> values;
    for (std::size_t tile = 0; tile < patch.tiles().size(); ++tile) {
      const Box& box = patch.tiles()[tile].box;
      values.resize(box.volume());
      function_->read_input(tile, box, values.data());
      try {
        // An input may come at the same instant, and must draw other random numbers.
        function_->run(tile, box, values, {now.tick, -1 - now.microstep}, 0);
      } catch (const CellError& error) {
        keep_first(fault, error);
      }
    }
    patch.set_uniform(*reading_, 0);
    if (fault) throw CellError(*fault);
  }

  void keep(Snapshot& snapshot) override { snapshot.variables(function_->patch()); }

 private:
  std::unique_ptr<CellFunction> function_;
  std::optional<std::size_t> reading_;
};

}  // namespace

std::unique_ptr<Broker> make_broker(TimeRule rule, const Patch& source, bool by_cell) {
  return std::make_unique<RuleBroker>(rule, source, by_cell);
}

std::unique_ptr<Broker> make_broker(std::unique_ptr<CellFunction> function,
                                    std::optional<std::size_t> reading) {
  return std::make_unique<WrittenBroker>(std::move(function), reading);
}

CellFunction::CellFunction(Patch patch, std::size_t input, std::size_t output)
    : patch_(std::move(patch)),
      kernel_(patch_.plan().model->make_kernel(patch_.plan().setup)),
      input_(input),
      output_(output) {}

void CellFunction::run(std::size_t tile, const Box& box, std::span<const double> values, Time now,
                       Tick interval) {
  const Tile& cells = patch_.tiles()[tile];
  const Variable& input = patch_.info().variables[input_];
  const Admission admits(input);
  runs_.clear();
  const double* value = values.data();
  box.for_each_row([&](Index at) {
    bool goes_on = false;
    for (auto index = static_cast<std::uint32_t>(patch_.index(cells, at)); at.col < box.high.col;
         ++at.col, ++index, ++value) {
      const bool has_value = !std::isnan(*value);
      if (has_value && !admits(*value)) throw patch_.fault(now, at, refusal_of(input, *value));
      if (has_value && (!goes_on || runs_.back().length == Run::longest))
        runs_.push_back({index, 0, true});
      if (has_value) ++runs_.back().length;
      goes_on = has_value;
    }
  });
  patch_.store(cells, input_, box, values);
  const std::uint64_t occasion =
      scramble(static_cast<std::uint64_t>(now.tick)) + static_cast<std::uint64_t>(now.microstep);
  static_cast<const SteppedKernel&>(*kernel_).step(patch_, cells, runs_,
                                                   Schedule(now, interval, occasion));
}

void CellFunction::map(std::size_t tile, const Box& box, std::span<double> values, Time now,
                       Tick interval) {
  run(tile, box, values, now, interval);
  std::vector<double> results(values.size());
  read_output(tile, box, results.data());
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = std::isnan(values[k]) ? no_value : results[k];
}

}  // namespace terrane
