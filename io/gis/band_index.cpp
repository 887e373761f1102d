#include "io/gis/band_index.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "io/text/text.hpp"

namespace terrane {
namespace {

/// The places on an axis that some band has.
std::set<std::size_t> places_on(const std::vector<Band>& bands, std::size_t axis) {
  std::set<std::size_t> places;
  for (const Band& band : bands) places.insert(band.places[axis]);
  return places;
}

/// "1000, 850, 700 ... 10"
std::string labels_text(const BandAxis& axis, const std::set<std::size_t>& places) {
  constexpr std::size_t most = 8;
  std::vector<std::string> labels;
  for (const std::size_t place : places) {
    if (labels.size() < most) labels.push_back(axis.places[place].label);
  }
  return listed(labels) +
         (places.size() > most ? " ... " + axis.places[*places.rbegin()].label : "");
}

/// A date picks the place that holds then, if the last one is not long past.
std::optional<std::size_t> place_at_date(const BandAxis& axis, const std::set<std::size_t>& places,
                                         DateTime date) {
  std::map<DateTime, std::size_t> by_time;
  for (const std::size_t place : places) by_time.emplace(axis.places[place].time, place);
  const auto after = by_time.upper_bound(date);
  if (after == by_time.begin()) return std::nullopt;
  const auto& [time, place] = *std::prev(after);
  const Nanoseconds step = by_time.size() > 1 ? time - std::prev(by_time.end(), 2)->first : 0;
  const bool holds = after != by_time.end() || date == time || date < time + step;
  return holds ? std::optional(place) : std::nullopt;
}

std::optional<std::size_t> place_named(const BandAxis& axis, const std::set<std::size_t>& places,
                                       const std::string& text, Nanoseconds zone) {
  const std::optional<double> number = parse_number(text);
  const std::optional<Nanoseconds> duration = number ? std::nullopt : parse_duration(text);
  for (const std::size_t place : places) {
    const BandAxis::Place& candidate = axis.places[place];
    // Coordinates are often stored in single precision.
    const auto is_near = [&](double value) {
      return number && std::abs(value - *number) <= 2e-7 * std::abs(value);
    };
    if (lower_case(candidate.label) == lower_case(text) ||
        std::ranges::any_of(candidate.numbers, is_near) ||
        (axis.kind == BandAxis::Kind::durations && duration == candidate.time))
      return place;
  }
  if (axis.kind != BandAxis::Kind::dates || !parse_date_time(text)) return std::nullopt;
  const std::optional<DateTime> date = parse_date_time(text, DayOrder::day_first, zone);
  return date ? place_at_date(axis, places, *date) : std::nullopt;
}

}  // namespace

void BandIndex::narrow(const MapFileSpec& spec) {
  std::vector<std::string> names;
  for (const BandAxis& axis : axes) names.push_back(axis.name);
  for (const Node& choice : spec.select.entries()) {
    const std::size_t k = std::ranges::find(names, choice.key) - names.begin();
    if (k == names.size()) {
      choice.fail(fmt::format(
          "{} has no axis '{}'; {}", spec.file.string(), choice.key,
          names.empty() ? "it has only rows and columns" : suggestion(choice.key, names)));
    }
    const std::set<std::size_t> places = places_on(bands, k);
    const std::optional<std::size_t> place = place_named(axes[k], places, choice.text(), spec.zone);
    if (!place) {
      choice.fail(fmt::format("{} has no {} {}; it has {}", spec.file.string(), choice.key,
                              choice.text(), labels_text(axes[k], places)));
    }
    std::erase_if(bands, [&](const Band& band) { return band.places[k] != place; });
  }
  if (!spec.band) return;
  if (*spec.band > std::ssize(bands)) {
    throw InputError(spec.where, fmt::format("{} has no band {}; it has {}", spec.file.string(),
                                             *spec.band, bands.size()));
  }
  bands = {bands[*spec.band - 1]};
}

bool BandIndex::has_several_times() const {
  return std::ranges::any_of(bands, [&](const Band& band) {
    return band.time && bands.front().time && band.time->stamp != bands.front().time->stamp;
  });
}

std::vector<Slice> BandIndex::slices(const MapFileSpec& spec, std::int64_t layers, bool are_timed,
                                     std::vector<std::string>& warnings) const {
  std::vector<std::size_t> extra;
  for (std::size_t k = 0; k < axes.size(); ++k) {
    if (!axes[k].counts_time() && places_on(bands, k).size() > 1) extra.push_back(k);
  }
  std::vector<Slice> all;
  if (extra.empty() || (extra.size() == 1 && are_timed && !has_several_times())) {
    for (const Band& band : bands) all.push_back({{band.number}, band.time});
    return all;
  }
  const BandAxis& axis = axes[extra.front()];
  const std::set<std::size_t> places = places_on(bands, extra.front());
  if (extra.size() == 1 && std::ssize(places) == layers) {
    std::map<std::vector<std::size_t>, Slice> by_time;
    for (const Band& band : bands) {
      std::vector<std::size_t> others = band.places;
      others[extra.front()] = 0;
      by_time.try_emplace(others, Slice{{}, band.time}).first->second.bands.push_back(band.number);
    }
    for (auto& [others, slice] : by_time) all.push_back(std::move(slice));
    const auto is_whole = [&](const Slice& slice) { return std::ssize(slice.bands) == layers; };
    if (std::ranges::all_of(all, is_whole)) return all;
  }
  if (axis.kind == BandAxis::Kind::plain && extra.size() == 1 && !has_several_times()) {
    warnings.push_back(spec.where.say(
        fmt::format("warning: {} has {} bands, and only the first is read; say which you mean, as "
                    "in 'band: 1'",
                    spec.file.string(), bands.size())));
    return {{{bands.front().number}, bands.front().time}};
  }
  std::vector<std::string> descriptions;
  std::vector<std::string> picks;
  for (const std::size_t k : extra) {
    const std::set<std::size_t> used = places_on(bands, k);
    descriptions.push_back(fmt::format("'{}' ({})", axes[k].name, labels_text(axes[k], used)));
    picks.push_back(fmt::format("{}: {}", axes[k].name, axes[k].places[*used.begin()].label));
  }
  throw InputError(
      spec.where, fmt::format("{} also varies along {}; pick from that, as in 'select: {{{}}}'",
                              spec.file.string(), fmt::join(descriptions, " and "), listed(picks)));
}

}  // namespace terrane
