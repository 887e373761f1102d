#include "io/cf/axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/calendar.hpp"
#include "io/text/text.hpp"

namespace terrane::cf {
namespace {

/// A coordinate that counts time. It may have any of the variable's dimensions, or none.
struct TimeCoordinate {
  const Array* array;
  bool is_dated;
  bool has_model_calendar;
  std::vector<Moment> moments{};
  std::vector<Moment> bounds{};  ///< Two for each, or none.
};

Calendar calendar_of(const Array& array) {
  const std::optional<double> leap_year = array.number("leap_year");
  const auto whole = [](double number) { return static_cast<int>(std::clamp(number, -1e6, 1e6)); };
  std::optional<Calendar> calendar = Calendar::of_months(
      array.numbers("month_lengths"), leap_year ? std::optional(whole(*leap_year)) : std::nullopt,
      whole(array.number("leap_month").value_or(2)));
  const std::string name = array.text("calendar");
  if (!calendar) calendar = Calendar::named(name == "none" ? "" : name);
  if (calendar) return *calendar;
  array.file().fail(fmt::format("has the calendar '{}', which is none of CF's", name));
}

/// A bare axis of years is the only one that may go without units.
std::string time_units_of(const Array& array) {
  const std::string units = lower_case(array.units());
  const std::string name = lower_case(array.name());
  if ((name == "year" || name == "years" || name == "time") &&
      (units == "year" || units == "years" || (units.empty() && name != "time"))) {
    const auto is_year = [](double year) { return year >= 1000 && year <= 3000; };
    if (std::ranges::all_of(array.values(), is_year)) return "years since 0000-01-01";
  }
  // Nothing happens on any date in a run with no calendar, so only the time that has passed counts.
  if (array.text("calendar") == "none") return units.substr(0, units.find(" since"));
  return array.units();
}

std::vector<Moment> moments_of(const Array& array, const TimeUnits& units) {
  std::vector<Moment> moments;
  for (const double value : array.values()) {
    const std::optional<Moment> moment = units.moment(value, array.error_of(value));
    if (!moment) {
      array.file().fail(fmt::format("has {:g} among its '{}', which is no time; is it cut short?",
                                    value, array.name()));
    }
    moments.push_back(*moment);
  }
  return moments;
}

/// WRF writes its dates as text.
std::optional<TimeCoordinate> written_dates(const Array& array, Nanoseconds zone) {
  TimeCoordinate time{&array, true, false};
  for (const std::string& label : array.labels()) {
    const std::optional<DateTime> date =
        parse_date_time(label) ? parse_date_time(label, DayOrder::day_first, zone) : std::nullopt;
    if (!date) return std::nullopt;
    time.moments.push_back({*date});
  }
  return time.moments.empty() ? std::nullopt : std::optional(time);
}

std::optional<TimeCoordinate> time_coordinate(const Array& array, Nanoseconds zone) {
  if (array.type() == GDT_Unknown) return written_dates(array, zone);
  const std::string spelled = time_units_of(array);
  const Calendar calendar = calendar_of(array);
  const std::optional<TimeUnits> units = TimeUnits::parse(spelled, calendar, zone);
  if (!units) return std::nullopt;
  TimeCoordinate time{&array, units->is_dated(), !calendar.is_real(), moments_of(array, *units)};
  const Array* bounds = array.find(array.text("bounds"));
  // Some tools keep the bounds and drop the attribute.
  for (const char* suffix : {"_bnds", "_bounds"})
    bounds = bounds != nullptr ? bounds : array.find(array.name() + suffix);
  if (bounds != nullptr && bounds->size() == 2 * array.size() &&
      array.text("climatology").empty()) {
    const std::optional<TimeUnits> own = TimeUnits::parse(bounds->units(), calendar, zone);
    time.bounds = moments_of(*bounds, own && own->is_dated() ? *own : *units);
  }
  return time;
}

/// A value is for the valid time, which is the forecast's reference time plus its step. A file may
/// hold any of the three.
class Times {
 public:
  Times(const Array& variable, const Coordinates& coordinates, Nanoseconds zone)
      : variable_(variable) {
    for (const Array* array : coordinates.all) {
      const auto has = [&](std::size_t k) { return array->place_of(variable.dimensions()[k]); };
      if (has(coordinates.x_dimension) || has(coordinates.y_dimension)) continue;
      if (std::optional<TimeCoordinate> time = time_coordinate(*array, zone))
        all_.push_back(std::move(*time));
    }
    assign_roles();
    const std::string methods = variable.text("cell_methods");
    const auto says = [&](const char* method) {
      return std::ranges::any_of(all_, [&](const TimeCoordinate& time) {
        return methods.find(fmt::format("{}: {}", time.array->name(), method)) != std::string::npos;
      });
    };
    is_sum_ = says("sum") || variable.text("GRIB_stepType") == "accum";
    is_point_ = says("point");
  }

  bool is_dated() const { return valid_ != nullptr || reference_ != nullptr; }
  bool has_model_calendar() const {
    return std::ranges::any_of(all_, &TimeCoordinate::has_model_calendar);
  }

  /// The one in use that runs along a dimension, alone if there is such a one.
  const TimeCoordinate* along(const Array::Dimension& dimension) const {
    const TimeCoordinate* found = nullptr;
    for (const TimeCoordinate* time : {valid_, step_, reference_}) {
      if (time == nullptr || !time->array->place_of(dimension)) continue;
      if (found == nullptr || time->array->dimensions().size() <= found->array->dimensions().size())
        found = time;
    }
    return found;
  }

  /// `places` are those on all the variable's dimensions.
  std::optional<BandTime> at(const std::vector<std::size_t>& places) const {
    const TimeCoordinate* main = valid_ != nullptr ? valid_ : step_ != nullptr ? step_ : reference_;
    if (main == nullptr) return std::nullopt;
    BandTime time{.is_sum = is_sum_};
    if (reference_ != nullptr && main != reference_)
      time.reference = reference_->moments[number_in(*reference_, places)].time;
    const Nanoseconds origin = main == step_ ? time.reference.value_or(0) : 0;
    const std::size_t k = number_in(*main, places);
    time.stamp = origin + main->moments[k].time;
    time.exists = main->moments[k].exists;
    if (main->bounds.empty() || is_point_) return time;
    const auto [start, end] = std::minmax(main->bounds[2 * k], main->bounds[2 * k + 1],
                                          [](Moment a, Moment b) { return a.time < b.time; });
    time.span = {origin + start.time, origin + end.time};
    time.exists = start.exists;
    return time;
  }

 private:
  void assign_roles() {
    std::vector<const TimeCoordinate*> dated;
    for (const TimeCoordinate& time : all_) {
      const Array& array = *time.array;
      const std::string name = lower_case(array.name());
      const bool is_reference = array.text("standard_name") == "forecast_reference_time" ||
                                name.starts_with("reftime") || name.starts_with("init");
      if (!time.is_dated) {
        if (step_ == nullptr) step_ = &time;
      } else if (is_reference) {
        reference_ = &time;
      } else {
        dated.push_back(&time);
      }
    }
    for (const TimeCoordinate* time : dated) {
      if (valid_ == nullptr || time->array->name() == "valid_time" ||
          time->array->size() > valid_->array->size())
        valid_ = time;
    }
    if (reference_ != nullptr || valid_ == nullptr) return;
    // Dates that do not vary with the step are where the steps count from, whatever their name.
    const auto lacks_the_steps = [&](const TimeCoordinate* time) {
      return step_ != nullptr && !step_->array->dimensions().empty() &&
             !time->array->place_of(step_->array->dimensions().front());
    };
    if (const auto found = std::ranges::find_if(dated, lacks_the_steps); found != dated.end())
      reference_ = *found;
    if (reference_ == valid_) valid_ = nullptr;
  }

  std::size_t number_in(const TimeCoordinate& time, const std::vector<std::size_t>& places) const {
    std::size_t number = 0;
    for (const Array::Dimension& dimension : time.array->dimensions()) {
      const std::optional<std::size_t> own = variable_.place_of(dimension);
      number = number * dimension.size + (own ? places[*own] : 0);
    }
    return number;
  }

  const Array& variable_;
  std::vector<TimeCoordinate> all_;
  const TimeCoordinate* valid_ = nullptr;
  const TimeCoordinate* reference_ = nullptr;
  const TimeCoordinate* step_ = nullptr;
  bool is_sum_ = false;
  bool is_point_ = false;
};

/// Without a coordinate, its places go by their numbers from 0.
BandAxis axis_along(const Array::Dimension& dimension, const Array* coordinate,
                    const TimeCoordinate* time) {
  // rioxarray saves the bands of an image along such an axis.
  BandAxis axis{dimension.name,
                dimension.name == "band" ? BandAxis::Kind::plain : BandAxis::Kind::other};
  const bool has_text = coordinate != nullptr && coordinate->type() == GDT_Unknown;
  const std::vector<std::string> labels =
      has_text ? coordinate->labels() : std::vector<std::string>{};
  const std::vector<double> values =
      coordinate != nullptr && !has_text ? coordinate->values() : std::vector<double>{};
  const bool has_own_times = time != nullptr && time->array->dimensions().size() == 1;
  if (time != nullptr)
    axis.kind = has_own_times && time->is_dated ? BandAxis::Kind::dates : BandAxis::Kind::durations;
  for (std::size_t k = 0; k < static_cast<std::size_t>(dimension.size); ++k) {
    const double number = values.empty() ? static_cast<double>(k) : values[k];
    BandAxis::Place& place = axis.places.emplace_back(
        labels.empty() ? BandAxis::Place{fmt::format("{:.7g}", number), {number}}
                       : BandAxis::Place{labels[k]});
    if (!has_own_times) continue;
    const Nanoseconds stamp = time->moments[k].time;
    place.label = time->is_dated ? format_date_time(stamp) : format_duration(stamp);
    place.time = time->bounds.empty() || !time->is_dated
                     ? stamp
                     : std::min(time->bounds[2 * k].time, time->bounds[2 * k + 1].time);
  }
  return axis;
}

}  // namespace

BandIndex index_of(const Array& variable, const Coordinates& coordinates, Nanoseconds zone,
                   std::vector<std::string>& warnings) {
  constexpr std::int64_t most_bands = 1 << 24;
  const Times times(variable, coordinates, zone);
  BandIndex index{.is_dated = times.is_dated(), .has_model_calendar = times.has_model_calendar()};
  std::vector<std::size_t> extra;
  std::int64_t count = 1;
  for (std::size_t k = 0; k < variable.dimensions().size(); ++k) {
    const Array::Dimension& dimension = variable.dimensions()[k];
    if (dimension.size == 0)
      variable.file().fail(fmt::format("has nothing along '{}'; is it cut short?", dimension.name));
    if (k == coordinates.x_dimension || k == coordinates.y_dimension) continue;
    if (dimension.size > most_bands / count)
      variable.file().fail(fmt::format("has over {} maps in '{}'", most_bands, variable.name()));
    count *= dimension.size;
    extra.push_back(k);
    const Array* coordinate = coordinates.along(dimension);
    index.axes.push_back(axis_along(dimension, coordinate, times.along(dimension)));
    if (coordinate != nullptr && !index.axes.back().counts_time() &&
        coordinate->units().find(" since ") != std::string::npos) {
      warnings.push_back(variable.file().warning(
          fmt::format("counts time in '{}', which cannot be read; give its slices their times with "
                      "'every' or 'times'",
                      coordinate->units())));
    }
  }
  std::vector<std::size_t> places(variable.dimensions().size());
  for (int number = 0; number < count; ++number) {
    Band& band = index.bands.emplace_back(Band{number, std::vector<std::size_t>(extra.size())});
    for (std::size_t k = extra.size(), rest = number; k-- > 0; rest /= index.axes[k].places.size())
      places[extra[k]] = band.places[k] = rest % index.axes[k].places.size();
    band.time = times.at(places);
  }
  return index;
}

}  // namespace terrane::cf
