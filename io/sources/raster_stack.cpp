#include "io/sources/raster_stack.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/sources/raster_on_grid.hpp"

namespace terrane {

bool has_time_axis(const MapFileSpec& spec) {
  return !spec.band && is_raster_file(spec) && RasterFile(spec).index().has_several_times();
}

RasterStack::RasterStack(StackSpec spec, const Variable& variable, Grid grid, Nanoseconds time_unit)
    : spec_(std::move(spec)),
      variable_(variable),
      grid_(std::move(grid)),
      time_unit_(time_unit),
      gap_value_(gap_value(spec_.raster, variable)),
      title_(spec_.files.empty()
                 ? spec_.raster.file.string()
                 : spec_.files.front().string() + (spec_.files.size() > 1 ? " and the rest" : "")),
      listing_(list_stack(spec_, grid_.shape.layer)),
      times_{{}, listing_.is_dated} {
  warnings = listing_.warnings;
  // Amounts whose spans the file states are rates to an input that takes a rate.
  const auto is_stated_sum = [](const auto& entry) { return entry.time.is_sum && entry.time.span; };
  const std::string& units = spec_.raster.units.empty() ? listing_.units : spec_.raster.units;
  if (std::ranges::all_of(listing_.entries, is_stated_sum) &&
      is_rate_of(units, variable.traits.units))
    spec_.rules.is_accumulated = true;
  spec_.rules.is_accumulated ? add_increments() : add_slices();
}

RasterStack::~RasterStack() = default;

void RasterStack::warn(const std::string& what) {
  warnings.push_back(spec_.raster.where.say(fmt::format("warning: {} {}", title_, what)));
}

void RasterStack::add_slices() {
  std::vector<StackListing::Entry>& entries = listing_.entries;
  std::vector<std::size_t> order(entries.size());
  std::iota(order.begin(), order.end(), 0);
  const auto time = [&](std::size_t k) -> BandTime& { return entries[k].time; };
  const auto sort = [&] {
    std::ranges::stable_sort(order, {}, [&](std::size_t k) {
      return std::tuple(time(k).start(), -time(k).reference.value_or(0), !time(k).exists);
    });
  };
  sort();
  const bool are_running = std::ranges::adjacent_find(order, [&](std::size_t a, std::size_t b) {
                             return time(a).start() == time(b).start() &&
                                    time(a).stamp != time(b).stamp && time(a).exists &&
                                    time(b).exists;
                           }) != order.end();
  if (time(0).is_sum && (are_running || (!time(0).span && time(0).reference))) {
    warn(
        "holds amounts that gathered up to each of its times, and each is taken as it is, from "
        "that time on; for rates, add 'accumulated: true'");
  }
  if (are_running && !time(0).is_sum)
    warn(
        "holds means or extremes over spans that overlap, and each holds from the end of its span "
        "on; 'select: {statistic: instant}' picks plain values, if it has those");
  if (are_running) {
    // Spans with one start tell the slices apart only by their ends. The longest of an end counts.
    for (StackListing::Entry& entry : entries) entry.time.span.reset();
    sort();
  }
  drop_dates_that_do_not_exist(order);
  bool has_older_forecasts = false;
  std::optional<std::size_t> twin;
  for (std::size_t k = 0; k < order.size(); ++k) {
    const BandTime& own = time(order[k]);
    if (k == 0 || time(order[k - 1]).start() != own.start()) {
      times_.add(own.start(),
                 own.span ? std::midpoint(own.span->front(), own.span->back()) : own.stamp,
                 static_cast<double>(order[k]), spec_.rules.interpolates);
    } else if (own.reference != time(order[k - 1]).reference) {
      has_older_forecasts = true;
    } else if (!are_running) {
      twin = twin.value_or(k);
    }
  }
  if (twin) judge_twins(entries[order[*twin - 1]], entries[order[*twin]]);
  if (has_older_forecasts)
    warn("has several forecasts for some times, and the newest counts; 'select' can pick one");
}

/// Files of a series may share the slice between them. Files that are nothing but twins are a slip.
void RasterStack::judge_twins(const StackListing::Entry& kept, const StackListing::Entry& twin) {
  const Nanoseconds time = twin.time.start();
  const std::string what =
      fmt::format("{} has the same time as another raster of the stack, in {}: {}",
                  files()[twin.file].string(), files()[kept.file].string(),
                  times_.is_dated ? format_date_time(time) : format_duration(time));
  if (listing_.entries.size() == files().size() || !listing_.are_times_found)
    throw InputError(spec_.raster.where, what);
  warnings.push_back(spec_.raster.where.say(fmt::format(
      "warning: {}; of such twins the first is used, so remove the other if they differ", what)));
}

/// A slice of 30 February has moved to 1 March. It stays only if that is no other slice's day.
void RasterStack::drop_dates_that_do_not_exist(std::vector<std::size_t>& order) {
  constexpr Nanoseconds one_day = 86400 * one_second;
  const auto time = [&](std::size_t k) { return listing_.entries[order[k]].time; };
  std::vector<std::size_t> kept;
  for (std::size_t k = 0; k < order.size(); ++k) {
    const bool is_crowded_out =
        (k > 0 && time(k - 1).start() == time(k).start()) ||
        (k + 1 < order.size() && time(k + 1).start() < time(k).start() + one_day);
    if (time(k).exists || !is_crowded_out) kept.push_back(order[k]);
  }
  if (kept.size() < order.size()) {
    warn(
        fmt::format("has {} slice(s) on dates that only its own calendar has, such as 30 February, "
                    "and they are left out; to use every slice in turn, give 'every'",
                    order.size() - kept.size()));
  }
  order = std::move(kept);
}

void RasterStack::add_increments() {
  std::vector<TotalTime> totals;
  for (const auto& [file, bands, time] : listing_.entries) {
    // Where every slice is an analysis of its own, its reference says nothing of the totals.
    totals.push_back({time.span ? time.span->back() : time.stamp,
                      time.span ? std::optional(time.span->front()) : std::nullopt,
                      time.reference});
  }
  if (std::ranges::all_of(totals,
                          [](const TotalTime& total) { return total.reference == total.end; })) {
    for (TotalTime& total : totals) total.reference.reset();
  }
  increments_ = increments_of(totals, spec_.rules, spec_.raster.where, title_);
  if (const auto warning = uncovered_warning(increments_, spec_.raster.where, title_))
    warnings.push_back(*warning);
  lay_out_rates(times_, increments_, spec_.rules.interpolates, nothing_gathers,
                [](std::size_t k) { return static_cast<double>(k); });
}

std::vector<std::array<Nanoseconds, 2>> RasterStack::gaps() const {
  constexpr Nanoseconds days_that_calendars_lack = 2 * 86400 * one_second;
  std::vector<std::array<Nanoseconds, 2>> found;
  if (!listing_.are_times_found) return found;
  std::set<Nanoseconds> stamps;
  for (const StackListing::Entry& entry : listing_.entries) stamps.insert(entry.time.stamp);
  const std::vector<Nanoseconds> times(stamps.begin(), stamps.end());
  // A forecast whose steps grow has no gap, so a step must be long beside a later one. The last is
  // held against the one before it.
  Nanoseconds usual = times.size() > 2 ? times.end()[-2] - times.end()[-3] : infinity;
  for (std::size_t k = times.size(); k-- > 1;) {
    const Nanoseconds step = times[k] - times[k - 1];
    if (step > 1.8 * usual && !(listing_.has_model_calendar && step <= days_that_calendars_lack))
      found.push_back({times[k - 1], times[k]});
    usual = std::min(usual, step);
  }
  std::ranges::reverse(found);
  return found;
}

std::vector<std::size_t> RasterStack::entries_of(std::size_t point) const {
  const double value = times_.points[point].value;
  if (value == nothing_gathers) return {};
  const auto number = static_cast<std::size_t>(value);
  if (increments_.empty()) return {number};
  const Increment& increment = increments_[number];
  return increment.before ? std::vector{increment.total, *increment.before}
                          : std::vector{increment.total};
}

std::vector<std::size_t> RasterStack::selected_entries() const {
  const Blend blend = selected_.value_or(Blend{});
  std::vector<std::size_t> entries = entries_of(blend.point);
  if (entries.empty()) return entries_of(0);
  if (blend.weight > 0) std::ranges::copy(entries_of(blend.point + 1), std::back_inserter(entries));
  return entries;
}

void RasterStack::select(std::optional<Blend> blend) {
  selected_ = blend;
  const std::vector<std::size_t> entries = selected_entries();
  std::erase_if(open_, [&](const auto& raster) {
    return std::ranges::none_of(
        entries, [&](std::size_t k) { return listing_.entries[k].file == raster.first; });
  });
  std::erase_if(held_, [&](const auto& point) {
    return !blend || (point.first != blend->point && point.first != blend->point + 1);
  });
}

RasterOnGrid& RasterStack::opened(std::size_t file) {
  if (const auto found = open_.find(file); found != open_.end()) return *found->second;
  MapFileSpec spec = spec_.raster;
  spec.file = files()[file];
  auto raster = std::make_unique<RasterOnGrid>(
      std::make_unique<RasterFile>(spec), variable_, grid_, title_, doubts,
      increments_.empty() ? std::nullopt : std::optional(time_unit_));
  covers_grid_ = raster->covers_grid();
  return *(open_[file] = std::move(raster));
}

void RasterStack::read_entry(std::size_t entry, const Box& box, std::span<double> values) {
  auto& [file, bands, time] = listing_.entries[entry];
  RasterOnGrid& raster = opened(file);
  if (bands.empty()) {
    MapFileSpec spec = raster.file().spec();
    spec.file = title_;
    std::vector<std::string> found;
    const std::vector<Slice> slices =
        raster.file().index().slices(spec, grid_.shape.layer, false, found);
    if (slices.size() > 1) {
      found.push_back(spec.where.say(fmt::format(
          "warning: {} has files of several times, and only the first of each is read; say which "
          "you mean, as in 'band: 1'",
          title_)));
    }
    doubts.insert(found.begin(), found.end());
    bands = slices.front().bands;
  }
  raster.read(bands, box, values);
}

void RasterStack::read_point(std::size_t point, const Box& box, std::span<double> values) {
  const std::vector<std::size_t> entries = entries_of(point);
  if (entries.empty()) {
    read_point(0, box, values);
    for (double& value : values) value = std::isnan(value) ? value : 0;
    return;
  }
  read_entry(entries.front(), box, values);
  if (increments_.empty()) return;
  const Increment& increment = increments_[static_cast<std::size_t>(times_.points[point].value)];
  std::vector<double> earlier(values.size());
  if (increment.before) read_entry(*increment.before, box, earlier);
  bool has_restarted = false;
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = increment.rate(earlier[k], values[k], variable_, has_restarted);
  if (has_restarted) doubts.insert(restart_warning(spec_.raster.where, title_));
}

void RasterStack::read(const Box& box, std::span<double> values) {
  const Blend blend = selected_.value_or(Blend{});
  const auto held = [&](std::size_t point) -> const std::vector<double>& {
    std::vector<double>& kept = held_[point][{box.low, box.high}];
    if (kept.empty()) {
      read_point(point, box, values);
      fill_gaps(values, gap_value_);
      kept.assign(values.begin(), values.end());
    }
    return kept;
  };
  if (!spec_.rules.interpolates) {
    read_point(blend.point, box, values);
    fill_gaps(values, gap_value_);
  } else {
    const std::vector<double>& from = held(blend.point);
    const std::vector<double>& to = blend.weight > 0 ? held(blend.point + 1) : from;
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = blend_values(from[k], to[k], blend.weight, variable_);
  }
  if (selected_) return;
  std::ranges::replace_if(
      values, [](double value) { return !std::isnan(value); }, *variable_.traits.fallback);
}

void RasterStack::release() {
  for (const auto& [file, raster] : open_) raster->release(Keeping::other_times);
}

Coverage RasterStack::coverage() const {
  return {covers_grid_, spec_.raster.gaps.has_value(),
          files()[listing_.entries[selected_entries().front()].file]};
}

std::string RasterStack::name() const {
  const StackListing::Entry& entry = listing_.entries[selected_entries().front()];
  std::string file = files()[entry.file].string();
  if (listing_.entries.size() == files().size()) return file;
  if (!listing_.are_times_found) return fmt::format("band {} of {}", entry.bands.front() + 1, file);
  return fmt::format(
      "{} at {}", file,
      times_.is_dated ? format_date_time(entry.time.stamp) : format_duration(entry.time.stamp));
}

}  // namespace terrane
