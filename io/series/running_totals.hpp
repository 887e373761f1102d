#pragma once

// Gauges and forecasts report how much has gathered so far, and models want the rate.

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "io/series/series.hpp"

namespace terrane {

/// When a total was read, and what is known of when it began to gather.
struct TotalTime {
  Nanoseconds end = 0;
  std::optional<Nanoseconds> since{};      ///< By the bounds in its file.
  std::optional<Nanoseconds> reference{};  ///< The start of its forecast.
};

/// What gathered from `start` to `end`: a total, less the one before it if there is one.
struct Increment {
  Nanoseconds start = 0;
  Nanoseconds end = 0;
  std::size_t total = 0;
  std::optional<std::size_t> before{};
  /// Nothing says whether the total started again from zero in between.
  bool may_restart = false;

  double seconds() const { return static_cast<double>((end - start) / one_second); }
  /// For each second. Sets `has_restarted` where it takes a fall for a new start.
  double rate(double earlier, double later, const Variable& variable, bool& has_restarted) const;
};

/// In order of time, and without overlaps: where two forecasts cover a time, the newer one counts.
/// The numbers are places in `totals`. Throws if there is none.
std::vector<Increment> increments_of(std::span<const TotalTime> totals, const SeriesRules& rules,
                                     const Location& where, const std::string& source);

/// Gives a series `value_of` each increment for its span, and `nothing` in the gaps between them
/// and after the last, where the total stands still.
void lay_out_rates(Series& series, std::span<const Increment> increments, bool is_blended,
                   double nothing, const std::function<double(std::size_t)>& value_of);

/// Of the times between increments that no total covers, if there are any.
std::optional<std::string> uncovered_warning(std::span<const Increment> increments,
                                             const Location& where, const std::string& source);
/// The warning for totals whose falls were taken for new starts.
std::string restart_warning(const Location& where, const std::string& source);

}  // namespace terrane
