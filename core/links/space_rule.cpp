#include "core/links/space_rule.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/vector_units.hpp"

namespace terrane {
namespace {

/// Votes are whole numbers, so that they add up exactly and equal areas tie.
std::int64_t votes_for(double area) {
  return std::max<std::int64_t>(1, std::llround(area * 0x1p20));
}

/// -0 becomes 0, or the result would depend on which came first.
double further(SpaceRule rule, double so_far, double value) {
  return (rule == SpaceRule::max ? std::fmax(so_far, value) : std::fmin(so_far, value)) + 0.0;
}

/// Of a tie, the least.
double winner(const auto& votes) {
  const auto most =
      std::ranges::max_element(votes, {}, [](const auto& entry) { return entry.second; });
  return most == votes.end() ? no_value : most->first;
}

TERRANE_FOR_EACH_VECTOR_UNIT bool has_gaps(const double* values, std::int64_t count) {
  std::int64_t gaps = 0;
  for (std::int64_t k = 0; k < count; ++k) gaps |= std::isnan(values[k]) ? 1 : 0;
  return gaps != 0;
}

TERRANE_FOR_EACH_VECTOR_UNIT void add_row(const double* values, double weight, std::int64_t count,
                                          double* totals, double* weights) {
  if (weights == nullptr) {
    for (std::int64_t k = 0; k < count; ++k) totals[k] += weight * values[k];
    return;
  }
  for (std::int64_t k = 0; k < count; ++k) {
    totals[k] += std::isnan(values[k]) ? 0 : weight * values[k];
    weights[k] += std::isnan(values[k]) ? 0 : weight;
  }
}

/// So that the mean of a single cell is its very value.
void normalise(Weights& weights) {
  for (std::size_t target = 0; target + 1 < weights.starts.size(); ++target) {
    const std::span shares(weights.shares.data() + weights.starts[target],
                           weights.shares.data() + weights.starts[target + 1]);
    if (shares.size() == 1) shares[0] = 1;
  }
}

}  // namespace

void Tally::add(double value, double weight) {
  if (std::isnan(value)) return;
  if (rule_ == SpaceRule::mode) {
    votes_[value + 0.0] += votes_for(weight);
  } else if (rule_ > SpaceRule::sum) {
    extreme_ = further(rule_, extreme_, value);
  } else {
    total_.add(value * weight);
    weight_.add(weight);
  }
}

void Tally::add(std::span<const double> values, double weight) {
  if (rule_ > SpaceRule::sum || weight != 1) {
    for (const double value : values) add(value, weight);
    return;
  }
  total_.add(values);
  weight_.add(static_cast<double>(
      std::ranges::count_if(values, [](double value) { return !std::isnan(value); })));
}

double Tally::result() const {
  if (rule_ == SpaceRule::mode) return winner(votes_);
  if (rule_ > SpaceRule::sum) return extreme_;
  const double weight = weight_.value();
  if (weight == 0) return no_value;
  return rule_ == SpaceRule::sum ? total_.value() : total_.value() / weight;
}

void Tally::append_to(std::vector<double>& message) const {
  std::array<std::vector<double>, 2> lists{total_.parts(), weight_.parts()};
  for (const auto& [value, count] : votes_) {
    lists[0].push_back(value);
    lists[1].push_back(static_cast<double>(count));
  }
  message.insert(message.end(), {extreme_, static_cast<double>(lists[0].size()),
                                 static_cast<double>(lists[1].size())});
  for (const std::vector<double>& list : lists)
    message.insert(message.end(), list.begin(), list.end());
}

std::span<const double> Tally::merge(std::span<const double> message) {
  extreme_ = further(rule_, extreme_, message[0]);
  const auto first = message.subspan(3, static_cast<std::size_t>(message[1]));
  const auto second = message.subspan(3 + first.size(), static_cast<std::size_t>(message[2]));
  if (rule_ == SpaceRule::mode) {
    for (std::size_t k = 0; k < first.size(); ++k)
      votes_[first[k]] += static_cast<std::int64_t>(second[k]);
  } else {
    total_.add(first);
    weight_.add(second);
  }
  return message.subspan(3 + first.size() + second.size());
}

Regrid::Taps::Taps(const Weights& weights, std::int64_t sources)
    : targets_(weights.starts.size() - 1) {
  std::uint32_t most = 2;
  for (std::size_t target = 0; target < targets_; ++target)
    most = std::max(most, weights.starts[target + 1] - weights.starts[target]);
  cells_.resize(most * targets_, sources);
  shares_.resize(cells_.size());
  for (std::size_t target = 0; target < targets_; ++target) {
    for (std::uint32_t k = weights.starts[target], place = target; k < weights.starts[target + 1];
         ++k, place += targets_) {
      cells_[place] = weights.cells[k];
      shares_[place] = weights.shares[k];
    }
  }
}

void Regrid::Taps::apply(const double* __restrict values, double* __restrict sums) const {
  const auto term = [&](std::size_t k) { return shares_[k] * values[cells_[k]]; };
  // Adding 0 makes -0 into 0, as a spare tap would.
  const std::size_t taps = cells_.size() / targets_;
  if (taps == 2) {
    for (std::size_t k = 0; k < targets_; ++k) sums[k] = term(k) + term(targets_ + k) + 0.0;
    return;
  }
  for (std::size_t k = 0; k < targets_; ++k)
    sums[k] = term(k) + term(targets_ + k) + term(2 * targets_ + k) + 0.0;
  for (std::size_t tap = 3; tap < taps; ++tap) {
    for (std::size_t k = 0; k < targets_; ++k) sums[k] += term(tap * targets_ + k);
  }
}

Regrid::Regrid(const Overlay& overlay, SpaceRule rule, const Box& target, const Box& source)
    : rule_(rule),
      source_shape_(source.shape()),
      target_shape_(target.shape()),
      by_axes_(overlay.is_separable() && rule != SpaceRule::nearest) {
  // Relative to the middle row, so that votes keep their precision.
  const auto area =
      [&, unit = overlay.area_of_row(overlay.source().shape().row / 2)](std::int64_t row) {
        return rule == SpaceRule::sum ? 1 : overlay.area_of_row(source.low.row + row) / unit;
      };
  if (by_axes_) {
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
      axes_[axis] = overlay.along(axis, target, source);
    for (std::size_t k = 0; k < axes_[1].shares.size(); ++k)
      axes_[1].shares[k] *= area(axes_[1].cells[k]);
    // Only where the source holds all that is under the target.
    if (rule == SpaceRule::mean && !is_tallied(overlay, rule))
      std::ranges::for_each(axes_, normalise);
    if (rule <= SpaceRule::sum && !is_tallied(overlay, rule))
      taps_.emplace(axes_[2], source_shape_.col);
    return;
  }
  cells_ =
      rule == SpaceRule::nearest ? overlay.centres(target, source) : overlay.weigh(target, source);
  std::vector<double> areas(source_shape_.row);
  for (std::int64_t row = 0; row < source_shape_.row; ++row) areas[row] = area(row);
  for (std::size_t k = 0; k < cells_.shares.size(); ++k)
    cells_.shares[k] *= areas[cells_.cells[k] / source_shape_.col % source_shape_.row];
  if (rule == SpaceRule::mean && !is_tallied(overlay, rule)) normalise(cells_);
}

void Regrid::for_each_row_under(Index at, auto visit) const {
  const auto& [layers, rows, cols] = axes_;
  for (std::uint32_t i = layers.starts[at.layer]; i < layers.starts[at.layer + 1]; ++i) {
    for (std::uint32_t k = rows.starts[at.row]; k < rows.starts[at.row + 1]; ++k) {
      visit(flatten({layers.cells[i], rows.cells[k], 0}, source_shape_),
            layers.shares[i] * rows.shares[k]);
    }
  }
}

void Regrid::for_each_under(Index at, const double* source, auto visit) const {
  const auto along = [&](const Weights& weights, std::int64_t target, std::int64_t first,
                         double factor) {
    for (std::uint32_t k = weights.starts[target]; k < weights.starts[target + 1]; ++k) {
      const double value = source[first + weights.cells[k]];
      if (!std::isnan(value)) visit(value, factor * weights.shares[k]);
    }
  };
  if (!by_axes_) return along(cells_, flatten(at, target_shape_), 0, 1);
  for_each_row_under(
      at, [&](std::int64_t first, double weight) { along(axes_[2], at.col, first, weight); });
}

/// Rows are added up first, which vectorises.
void Regrid::apply_by_axes(const double* source, double* target) const {
  const std::int64_t width = source_shape_.col;
  const Weights& cols = axes_[2];
  const std::int64_t count = target_shape_.col;
  const bool covers_all = std::ranges::adjacent_find(cols.starts) == cols.starts.end();
  const bool counts_weights =
      rule_ == SpaceRule::mean || !covers_all || has_gaps(source, source_shape_.volume());
  const Taps& taps = *taps_;
  std::vector<double> totals;
  std::vector<double> weights;
  std::vector<double> covered(count);
  Box{{}, target_shape_}.for_each_row([&](Index at) {
    totals.assign(width + 1, 0);
    if (counts_weights) weights.assign(width + 1, 0);
    bool has_rows = false;
    for_each_row_under(at, [&](std::int64_t first, double weight) {
      add_row(source + first, weight, width, totals.data(),
              counts_weights ? weights.data() : nullptr);
      has_rows = true;
    });
    taps.apply(totals.data(), target);
    if (!has_rows) std::fill_n(target, count, no_value);
    if (counts_weights) {
      taps.apply(weights.data(), covered.data());
      const bool divides = rule_ == SpaceRule::mean;
      for (std::int64_t k = 0; k < count; ++k)
        target[k] = covered[k] == 0 ? no_value : target[k] / (divides ? covered[k] : 1);
    }
    target += count;
  });
}

void Regrid::apply(const double* source, double* target) const {
  if (taps_) return apply_by_axes(source, target);
  std::vector<std::pair<double, std::int64_t>> votes;
  Box{{}, target_shape_}.for_each([&](Index at) {
    double result = no_value;
    if (rule_ <= SpaceRule::sum) {
      double total = 0;
      double weight = 0;
      for_each_under(at, source, [&](double value, double share) {
        total += value * share;
        weight += share;
      });
      if (weight > 0) result = rule_ == SpaceRule::sum ? total : total / weight;
    } else if (rule_ == SpaceRule::mode) {
      votes.clear();
      for_each_under(at, source, [&](double value, double area) {
        auto place = std::ranges::lower_bound(votes, std::pair<double, std::int64_t>(value, 0));
        if (place == votes.end() || place->first != value)
          place = votes.insert(place, {value + 0.0, 0});
        place->second += votes_for(area);
      });
      result = winner(votes);
    } else {
      for_each_under(at, source,
                     [&](double value, double) { result = further(rule_, result, value); });
    }
    *target++ = result;
  });
}

void Regrid::tally(const double* source, std::vector<double>& message) const {
  Box{{}, target_shape_}.for_each([&](Index at) {
    Tally tally(rule_);
    for_each_under(at, source, [&](double value, double weight) { tally.add(value, weight); });
    tally.append_to(message);
  });
}

}  // namespace terrane
