// Random circles and chains of links against a plain simulator, under several sets of names.

#include <algorithm>
#include <map>
#include <numeric>

#include "tests/support/dice.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {
namespace {

constexpr std::int64_t circle_end = 12;
constexpr std::int64_t circle_cols = 6;
constexpr double usual_u = 7;
/// The table `f` rises by 1 at each multiple of this.
constexpr std::int64_t row_spacing = 5;

/// A component, and the link that feeds its input `u`.
struct Station {
  /// `haste` is the chance of each choice that lets it take at the moment when another delivers.
  Station(Dice& dice, std::int64_t count, double haste)
      : period(dice.chance(0.5) ? dice.between(1, 3) : 0),
        first_u(dice.chance(0.5) ? 3 : usual_u),
        source(dice.between(0, count - 1)),
        takes_input(dice.chance(haste)),
        sample(dice.chance(haste) ? 1 : 2 * dice.between(0, 1)),
        delay(dice.chance(haste) ? 0 : dice.between(1, 4)),
        reads_every(dice.chance(haste) ? 0 : (period > 0 ? period : dice.between(1, 3))),
        rule(std::array{"latest", "sum", "mean"}[reads_every > 0 ? dice.between(0, 2) : 0]) {}

  std::int64_t period;  ///< 0 for event cells.
  double first_u;
  std::size_t source;
  bool takes_input;  ///< The source's `u`, and not its state `v`.
  std::int64_t sample;
  std::int64_t delay;
  std::int64_t reads_every;  ///< 0 if the link pushes.
  std::string rule;
};

/// One column of cells by the book. Within each moment, all links take before any delivers.
class PlainCircle {
 public:
  struct Cell {
    double u = 0;
    double v = 0;
    double w = 0;
    std::map<std::int64_t, double> stamped{};  ///< What its link has taken, with the delay added.
  };

  PlainCircle(const std::vector<Station>& stations, std::int64_t col)
      : stations_(stations), col_(static_cast<double>(col)) {
    for (const Station& station : stations)
      cells.push_back({station.first_u, station.period > 0 ? 0 : station.first_u + col_});
    for (; now_ <= circle_end; ++now_) {
      read_and_step();
      take_and_push(/*samples=*/false);
      take_and_push(/*samples=*/true);
    }
  }

  std::vector<Cell> cells;

 private:
  static double forcing(std::int64_t time) { return std::floor(1.0 * time / row_spacing); }

  std::optional<double> read(const Station& link, const Cell& cell) const {
    double sum = 0;
    double area = 0;
    double covered = 0;
    std::optional<double> held;
    for (std::int64_t time = 0; time < now_; ++time) {
      const bool is_new = cell.stamped.contains(time);
      if (is_new) held = cell.stamped.at(time);
      if (!held || time < now_ - link.reads_every) continue;
      sum += is_new ? *held : 0;
      area += *held;
      ++covered;
    }
    if (link.rule == "sum") return sum;
    return link.rule == "mean" && held ? area / covered : held;
  }

  void read_and_step() {
    for (std::size_t k = 0; k < cells.size() && now_ > 0; ++k) {
      const Station& station = stations_[k];
      Cell& cell = cells[k];
      if (station.reads_every > 0 && now_ % station.reads_every == 0)
        cell.u = read(station, cell).value_or(cell.u);
      if (station.period == 0 || now_ % station.period != 0) continue;
      cell.v = cell.v / 2 + cell.u / 4 + forcing(now_ - 1) + col_;
      cell.w += cell.v;
    }
    wake();
  }

  void take_and_push(bool samples) {
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const Station& link = stations_[k];
      const Cell& source = cells[link.source];
      if ((link.sample > 0) == samples &&
          now_ % (samples ? link.sample : stations_[link.source].period) == 0)
        cells[k].stamped[now_ + link.delay] = link.takes_input ? source.u : source.v;
    }
    for (std::size_t k = 0; k < cells.size(); ++k) {
      if (stations_[k].reads_every == 0 && cells[k].stamped.contains(now_))
        cells[k].u = cells[k].stamped[now_];
    }
    wake();
  }

  void wake() {
    for (std::size_t k = 0; k < cells.size(); ++k) {
      if (stations_[k].period > 0) continue;
      Cell& cell = cells[k];
      const double before = std::exchange(cell.v, cell.u + forcing(now_) + col_);
      cell.w += (before - cell.v) * static_cast<double>(now_);
    }
  }

  const std::vector<Station>& stations_;
  double col_;
  std::int64_t now_ = 0;
};

std::string circle_scenario(const std::vector<Station>& stations, const std::string& names) {
  std::string components;
  std::string links;
  for (std::size_t k = 0; k < stations.size(); ++k) {
    const Station& one = stations[k];
    components += fmt::format(
        "  {}: {{grid: g, tile: [2], model: {}, data: {{{}f: {{file: f.csv, column: f}}}}}}\n",
        names[k], one.period > 0 ? fmt::format("steps.yaml, period: {}", one.period) : "wakes.yaml",
        one.first_u != usual_u ? fmt::format("u: {}, ", one.first_u) : "");
    links += fmt::format("  - {{from: {}.{}, to: {}.u, time: {}, delay: {}", names[one.source],
                         one.takes_input ? 'u' : 'v', names[k], one.rule, one.delay);
    // Events come at whole seconds here, so their latest value is that of the last sample.
    const bool reads_directly = stations[one.source].period == 0 && one.sample == 1 &&
                                one.reads_every > 0 && one.rule == "latest" && one.delay == 0;
    if (one.sample > 0 && !reads_directly) links += fmt::format(", sample: {}", one.sample);
    if (one.reads_every == 0) links += ", output: push";
    if (one.reads_every > 0 && one.period == 0)
      links += fmt::format(", every: {}", one.reads_every);
    links += "}\n";
  }
  return fmt::format(
      "terrane: 1\ntime: {{end: {}}}\ngrids: {{g: {{shape: [{}]}}}}\ncomponents:\n{}links:\n{}",
      circle_end, circle_cols, components, links);
}

}  // namespace

using RandomLinks = Runs;

TEST_F(RandomLinks, AgreeWithAPlainSimulatorUnderAnyNames) {
  backend = "reference";
  const std::string head = fmt::format(
      "model: m\ninputs: {{u: {{default: {}}}, f: float64}}\nstate: {{v: float64, w: float64}}\n",
      usual_u);
  write("steps.yaml", head + "timing: stepped\nstep: v = v / 2 + u / 4 + f + col; w += v\n");
  write("wakes.yaml", head +
                          "timing: events\non_start: v = u + f + col\n"
                          "on_change: w += (v - (u + f + col)) * t; v = u + f + col\n");
  write("f.csv", fmt::format("time,f\n0,0\n{},1\n{},2\n", row_spacing, 2 * row_spacing));
  for (int seed = 0; seed < 12; ++seed) {
    Dice dice(seed);
    std::string names = "abcdef";
    std::vector<Station> stations;
    while (stations.size() < names.size())
      stations.emplace_back(dice, names.size(), seed % 2 == 0 ? 0.35 : 0.75);
    for (Station& one : stations) {
      if (stations[one.source].period == 0) one.sample = std::max<std::int64_t>(1, one.sample);
    }
    std::vector<PlainCircle> plain;
    while (std::ssize(plain) < circle_cols) plain.emplace_back(stations, std::ssize(plain));
    // Moving the tiles saves and restores every link, also amid its first delay.
    for (const std::string more : {"", "balance: {every: 5}\n"}) {
      SCOPED_TRACE(circle_scenario(stations, names) + more);
      run(circle_scenario(stations, names) + more);
      for (std::size_t k = 0; k < stations.size(); ++k) {
        const Map wanted({1, 1, circle_cols}, [&](Index at) { return plain[at.col].cells[k].w; });
        EXPECT_EQ(difference(read("w", 0, {names[k]}), wanted, 1e-7), "") << names[k];
      }
      std::ranges::reverse(names);
    }
  }
}

}  // namespace terrane::test
