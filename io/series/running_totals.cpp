#include "io/series/running_totals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace terrane {
namespace {

std::optional<Nanoseconds> start_of_gathering(const TotalTime& total, const SeriesRules& rules) {
  if (!rules.restarts) return total.since ? total.since : total.reference;
  if (std::isinf(*rules.restarts)) return total.reference;
  // The total that is read at a restart is the last of the round before it.
  const Nanoseconds origin = total.reference.value_or(-rules.zone);
  const Nanoseconds rounds = std::ceil((total.end - origin) / *rules.restarts) - 1;
  return origin + (total.reference ? std::max(rounds, 0.0L) : rounds) * *rules.restarts;
}

/// Of one forecast, or of all totals if they have none; `order` is by time.
void add_increments(std::vector<Increment>& all, std::span<const TotalTime> totals,
                    std::span<const std::size_t> order, const SeriesRules& rules) {
  std::optional<std::size_t> before;
  for (const std::size_t k : order) {
    const TotalTime& total = totals[k];
    if (before && totals[*before].end == total.end) continue;
    const std::optional<Nanoseconds> since = start_of_gathering(total, rules);
    const bool is_sure = rules.restarts || total.since;
    const bool goes_on = before && start_of_gathering(totals[*before], rules) == since;
    // A total that overlaps the one before, and began at another time, tells nothing new by itself.
    const bool stands_alone =
        since && *since < total.end && (!before || totals[*before].end <= *since);
    if (goes_on) {
      all.push_back({totals[*before].end, total.end, k, before, !is_sure});
    } else if (stands_alone) {
      all.push_back({*since, total.end, k});
    } else if (before) {
      continue;
    }
    before = k;
  }
}

}  // namespace

double Increment::rate(double earlier, double later, const Variable& variable,
                       bool& has_restarted) const {
  // Each total is rounded when it is packed, so one that stands still may seem to fall a little.
  constexpr double rounding = 0.01;
  const bool falls = earlier > 0 ? later < earlier : earlier < 0 && later > earlier;
  const bool is_slight = std::abs(later - earlier) <= rounding * std::abs(earlier);
  double gathered = later - earlier;
  if (falls && is_slight && (may_restart || variable.traits.low == 0)) gathered = 0;
  if (falls && !is_slight && may_restart) {
    has_restarted = true;
    gathered = later;
  }
  // So may one that is zero. A millionth of any usual unit of rate is nothing.
  constexpr double trace = 1e-6;
  const double found = gathered / seconds();
  if (variable.traits.low == 0 && found < 0 && found > -trace) return 0;
  return is_real(variable.type) ? found : std::round(found);
}

std::vector<Increment> increments_of(std::span<const TotalTime> totals, const SeriesRules& rules,
                                     const Location& where, const std::string& source) {
  std::vector<std::size_t> order(totals.size());
  std::iota(order.begin(), order.end(), 0);
  // Of totals with one end, that over the shortest time comes first.
  std::ranges::stable_sort(order, {}, [&](std::size_t k) {
    return std::tuple(totals[k].reference, totals[k].end, -totals[k].since.value_or(0));
  });
  std::vector<Increment> all;
  std::vector<Increment> newer;
  for (auto first = order.begin(); first != order.end();) {
    const auto stop = std::find_if(first, order.end(), [&](std::size_t k) {
      return totals[k].reference != totals[*first].reference;
    });
    newer.clear();
    add_increments(newer, totals, {first, stop}, rules);
    while (!newer.empty() && !all.empty() && all.back().start >= newer.front().start)
      all.pop_back();
    all.insert(all.end(), newer.begin(), newer.end());
    first = stop;
  }
  // A series that opens at a restart opens with the total of a whole round that came before it.
  if (rules.restarts && all.size() > 1 && !all[0].before && !totals[all[0].total].reference &&
      all[0].seconds() > all[1].seconds())
    all.erase(all.begin());
  if (!all.empty()) return all;
  throw InputError(
      where, fmt::format("{} has running totals of only one time, and a rate needs two", source));
}

void lay_out_rates(Series& series, std::span<const Increment> increments, bool is_blended,
                   double nothing, const std::function<double(std::size_t)>& value_of) {
  for (std::size_t k = 0; k < increments.size(); ++k) {
    const Increment& increment = increments[k];
    const double value = value_of(k);
    // Beside a gap a blend stays level to the end of its span, and jumps there.
    if (is_blended && k > 0 && increments[k - 1].end < increment.start)
      series.points.insert(series.points.end(),
                           {{increment.start, nothing}, {increment.start, value}});
    series.add(increment.start, std::midpoint(increment.start, increment.end), value, is_blended);
    if (k + 1 < increments.size() && increments[k + 1].start <= increment.end) continue;
    if (is_blended) series.points.push_back({increment.end, value});
    series.points.push_back({increment.end, nothing});
  }
}

std::optional<std::string> uncovered_warning(std::span<const Increment> increments,
                                             const Location& where, const std::string& source) {
  Nanoseconds uncovered = 0;
  for (std::size_t k = 1; k < increments.size(); ++k)
    uncovered += std::max(0.0L, increments[k].start - increments[k - 1].end);
  if (uncovered == 0) return std::nullopt;
  return where.say(
      fmt::format("warning: the totals of {} leave {} of their {} uncovered, and the "
                  "rate is 0 then; get the missing times, or check 'restarts'",
                  source, format_duration(uncovered),
                  format_duration(increments.back().end - increments.front().start)));
}

std::string restart_warning(const Location& where, const std::string& source) {
  return where.say(fmt::format(
      "warning: the running totals of {} fall at times, and are taken to start again from zero "
      "there; say when they do, as in 'restarts: 1 d', or write 'restarts: never'",
      source));
}

}  // namespace terrane
