// Surface fire as event cells. docs/wildfire.md describes the method and its limits.

#include "core/event_model.hpp"
#include "models/wildfire/surroundings.hpp"

namespace terrane {
namespace fire {
namespace {

enum class Phase : std::uint8_t { unburnt, burning, burnt };
constexpr std::array<std::string_view, 3> phase_names{"unburnt", "burning", "burnt"};

/// The first of the fronts that are coming to a cell. Its pace is that of the last weather in which
/// the cell could burn.
struct Threat {
  Passage passage;
  float duration = 0;       ///< Of the whole way; 0 if no front is coming.
  float stalled_share = 0;  ///< Where the front stands, if the cell is too wet.

  bool is_moving() const { return duration > 0 && passage.time != infinity; }

  void consider(const std::optional<Candidate>& candidate) {
    if (!candidate || (is_moving() && passage.time <= candidate->time)) return;
    passage.time = candidate->time;
    passage.way = candidate->way;
    duration = static_cast<float>(candidate->duration);
  }

  /// The front keeps the ground that it has gained, and goes on at the new pace.
  void change_pace(const Pace& pace, double now) {
    const double share = is_moving() ? 1 - (passage.time - now) / duration : stalled_share;
    passage.time = infinity;
    stalled_share = static_cast<float>(share);
    if (!pace.burns()) return;
    if (duration > 0) {
      // Half of the step lies in the neighbor, which may be slower or faster than this cell.
      const double drag = duration / passage.pace.time(passage.way);
      const Approach turned = turn(passage.way, share, passage.pace, pace);
      consider(Candidate{now + drag * turned.remaining, turned.way, drag * pace.time(turned.way)});
    }
    passage.pace = pace;
  }
};

constexpr Traits moisture(std::string_view description, double highest) {
  return {.description = description, .units = "1", .low = 0, .high = highest};
}

class Wildfire {
 public:
  static constexpr About about{
      .name = "wildfire",
      .description =
          "Surface fire by Rothermel's model, with an elliptical front. Crown fire and "
          "spotting are not modelled.",
      .measures_metres = true};
  static constexpr auto neighborhood = Neighborhood::moore();

  static constexpr Parameter<"wind_limit", bool> wind_limit{
      {.description = "Whether the effective wind is capped by the reaction intensity.",
       .fallback = 1}};

  static constexpr Input<"fuel", std::int32_t> fuel{
      {.description = "Anderson 13 or Scott-Burgan 40 code; 0 and 91 to 99 do not burn."}};
  static constexpr Input<"ignition", bool> ignition{{.description = "Where the fire starts."}};
  static constexpr Input<"elevation", float> elevation{{.description = "Height of the ground.",
                                                        .units = "m",
                                                        .fallback = 0,
                                                        .low = -500,
                                                        .high = 9000}};
  static constexpr Input<"slope", float> slope{
      {.description = "With aspect, used instead of elevation.",
       .units = "degree",
       .fallback = 0,
       .low = 0,
       .high = 90}};
  static constexpr Input<"aspect", float> aspect{
      {.description = "The downhill bearing; -1 is flat.",
       .units = "degree",
       .fallback = 0,
       .low = -1,
       .high = 360,
       .bearing = true}};
  static constexpr Input<"wind_speed", float> wind_speed{
      {.description = "At midflame height.", .units = "m/s", .fallback = 0, .low = 0, .high = 100}};
  static constexpr Input<"wind_from", float> wind_from{
      {.description = "Clockwise from the grid's north.",
       .units = "degree",
       .fallback = 0,
       .low = -360,
       .high = 720,
       .bearing = true}};
  static constexpr Input<"moisture_1h", float> moisture_1h{moisture("Dead fuel under 6 mm.", 1)};
  static constexpr Input<"moisture_10h", float> moisture_10h{
      moisture("Dead fuel of 6 to 25 mm.", 1)};
  static constexpr Input<"moisture_100h", float> moisture_100h{
      moisture("Dead fuel of 25 to 76 mm.", 1)};
  static constexpr Input<"moisture_herb", float> moisture_herb{moisture("Live herbs.", 5)};
  static constexpr Input<"moisture_woody", float> moisture_woody{moisture("Live shrubs.", 5)};

  static constexpr State<"arrival"> arrival{
      {.description = "Arrival time of the fire", .units = "s", .fallback = infinity}};
  static constexpr State<"phase", Phase> phase{
      {.description = "Phase of the fire", .classes = phase_names}};
  static constexpr State<"head_rate", float> head_rate{
      {.description = "Rate of spread of a head fire", .units = "m/s", .observed = true}};
  static constexpr State<"intensity", float> intensity{
      {.description = "Fireline intensity", .units = "kW/m"}};
  static constexpr State<"flame_length", float> flames{
      {.description = "Flame length", .units = "m"}};
  static constexpr State<"threat", Threat> threat{};
  static constexpr State<"passage", Passage> passage{};

  static constexpr std::tuple parameters{wind_limit};
  static constexpr std::tuple variables{fuel,         ignition,      elevation,     slope,
                                        aspect,       wind_speed,    wind_from,     moisture_1h,
                                        moisture_10h, moisture_100h, moisture_herb, moisture_woody,
                                        arrival,      phase,         head_rate,     intensity,
                                        flames,       threat,        passage};
  static constexpr std::tuple outputs{fuel, elevation, passage};

  enum : std::uint8_t { ignited, on_bare_ground, on_wet_fuel, enclosed, unknown_fuel };
  static constexpr std::array notices{
      Notice{"nothing burns, because no active cell has an ignition", /*when_absent=*/true},
      Notice{"an ignition burns nothing, because its fuel code is one that does not burn"},
      Notice{
          "an ignition burns nothing, because its fuel is wetter than its moisture of extinction"},
      Notice{"an ignition burns its own cell only, because the fuel around it does not burn or is "
             "too wet"},
      Notice{"fuel codes outside the Anderson 13 and the Scott-Burgan 40 do not burn"}};

  explicit Wildfire(const Setup& setup)
      : beds_(wind_limit(setup)), has_slope_(setup.has_data("slope")) {
    if (setup.grid.dimensions == 3)
      throw InputError(setup.where, "'wildfire' needs a grid without layers");
    if (has_slope_ != setup.has_data("aspect")) {
      throw InputError(
          setup.where,
          "'wildfire' takes 'slope' and 'aspect' together; give both, or 'elevation' alone");
    }
    for (const char* state : {"arrival", "phase", "head_rate", "intensity", "flame_length"}) {
      if (!setup.has_data(state)) continue;
      throw InputError(setup.where, "'wildfire' works out '" + std::string(state) +
                                        "' itself; give a fire that has begun as 'ignition'");
    }
  }

  void on_start(auto& cell) const {
    cell.follow_inputs(cell[ignition]);
    if (cell[ignition]) ignite_if_dry(cell);
  }

  void on_change(auto& cell) const {
    if (cell[phase] != Phase::unburnt || find_fuel_model(cell[fuel]) == nullptr) return;
    if (cell[ignition]) return ignite_if_dry(cell);
    cell.follow_inputs(true);

    const Surroundings around = surroundings(cell);
    const double change = cell.inputs_changed_at();
    Threat& first = cell[threat];
    if (cell.inputs_changed() || first.duration == 0) first.change_pace(around.pace, cell.t());
    first.passage.weather_since = static_cast<float>(change);
    if (around.pace.burns()) {
      for (const auto n : cell.changed()) {
        if (!n[passage].pace.burns()) continue;
        first.consider(n[passage].weather_since == first.passage.weather_since ||
                               n[passage].time > change
                           ? around.carry_on(n[passage], step_from(n))
                           : around.carry_through_change(n[passage], step_from(n), change));
      }
      // After a change, the fire may come sooner from another side.
      for (const auto n : cell.neighbors()) {
        if (!cell.inputs_changed()) break;
        if (n[passage].pace.burns()) first.consider(around.set_out(step_from(n), cell.t()));
      }
    }
    cell.wake_at(first.is_moving() ? std::max(first.passage.time, cell.t()) : infinity);
  }

  void on_timer(auto& cell) const {
    if (cell[phase] == Phase::burning) {
      cell[phase] = Phase::burnt;
    } else {
      ignite(cell, cell[threat].passage);
    }
  }

  /// No front crosses half a cell sooner. Slow cells speak early, in case the wind gets up.
  double delay(const auto& cell) const {
    constexpr double least_rate = 0.25;
    return cell.cell_size() / (2 * std::max(head_rate_of(cell), least_rate));
  }
  double lookahead(const auto& cell) const { return delay(cell); }

  void observe(auto& cell) const {
    if (cell[phase] == Phase::unburnt) cell[head_rate] = static_cast<float>(head_rate_of(cell));
  }

  void review(const auto& cell, auto raise) const {
    const bool is_fuel = find_fuel_model(cell[fuel]) != nullptr;
    if (!is_fuel && !is_unburnable_code(cell[fuel])) raise(unknown_fuel);
    if (!cell[ignition]) return;
    raise(ignited);
    if (cell[phase] == Phase::unburnt) return raise(is_fuel ? on_wet_fuel : on_bare_ground);
    const Surroundings around = surroundings(cell);
    bool has_way_out = false;
    for (const auto n : cell.neighbors()) {
      has_way_out = has_way_out || n[passage].pace.burns() || around.set_out(step_from(n), 0);
    }
    if (!has_way_out) raise(enclosed);
  }

 private:
  static Step step_from(const auto& n) {
    return {static_cast<int>(-n.dcol()), static_cast<int>(n.drow())};
  }

  static Weather weather(const auto& cell) {
    return {cell[moisture_1h],    cell[moisture_10h], cell[moisture_100h], cell[moisture_herb],
            cell[moisture_woody], cell[wind_speed],   cell[wind_from]};
  }

  /// From elevations it fits a plane with Horn's weights, which also serves at edges and holes.
  Vector rise(const auto& cell) const {
    if (has_slope_) {
      constexpr double steepest = 89;
      if (cell[aspect] < 0) return {};
      return -std::tan(std::min<double>(cell[slope], steepest) * (M_PI / 180)) *
             Vector::toward(cell[aspect]);
    }
    constexpr double ridge = 1e-9;  // Keeps the plane level where no neighbor tilts it.
    double xx = ridge;
    double yy = ridge;
    double xy = 0;
    Vector climb;
    for (const auto n : cell.neighbors()) {
      const Vector to{static_cast<double>(n.dcol()), static_cast<double>(-n.drow())};
      const double weight = 3 - dot(to, to);
      xx += weight * to.east * to.east;
      yy += weight * to.north * to.north;
      xy += weight * to.east * to.north;
      climb = climb + weight * (double{n[elevation]} - cell[elevation]) * to;
    }
    const Grid& grid = cell.patch().grid();
    const double determinant = xx * yy - xy * xy;
    return {(yy * climb.east - xy * climb.north) / (determinant * grid.cell_width),
            (xx * climb.north - xy * climb.east) / (determinant * grid.cell_height)};
  }

  Behavior behavior(const auto& cell) const {
    return beds_.behavior(cell[fuel], weather(cell), rise(cell));
  }

  double head_rate_of(const auto& cell) const {
    return beds_.head_rate(cell[fuel], weather(cell), rise(cell));
  }

  Surroundings surroundings(const auto& cell) const {
    const Grid& grid = cell.patch().grid();
    Surroundings around{beds_, weather(cell), rise(cell), {grid.cell_width, grid.cell_height}};
    around.pace = Pace(beds_.behavior(cell[fuel], around.weather, around.rise), around.rise);
    around.fuel_behind({}) = cell[fuel];
    for (const auto n : cell.neighbors()) around.fuel_behind(step_from(n)) = n[fuel];
    return around;
  }

  void ignite_if_dry(auto& cell) const {
    const Pace pace = surroundings(cell).pace;
    if (pace.burns())
      ignite(cell, {cell.t(), {}, pace, static_cast<float>(cell.inputs_changed_at())});
  }

  void ignite(auto& cell, const Passage& front) const {
    const Behavior fire = behavior(cell);
    const double speed =
        Vector(front.way) == Vector{} ? fire.head_rate : front.pace.front_speed(front.way);
    cell[passage] = front;
    cell[arrival] = cell.t();
    cell[phase] = Phase::burning;
    cell[head_rate] = static_cast<float>(fire.head_rate);
    cell[intensity] = static_cast<float>(fire.heat_per_area * speed);
    cell[flames] = static_cast<float>(flame_length(cell[intensity]));
    cell.follow_inputs(false);
    cell.wake_in(cell.cell_size() / speed + fire.residence_time);
  }

  FuelBeds beds_;
  bool has_slope_;
};

}  // namespace
}  // namespace fire

const CellModel& wildfire_model() { return event_model<fire::Wildfire>(); }

}  // namespace terrane
