#include <map>

#include "comm/coordinator.hpp"
#include "comm/series_feed.hpp"
#include "core/event_model.hpp"
#include "tests/comm/random_space.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {
namespace {

constexpr std::int64_t most_changes = 4;

/// Hashes all that it hears. Its output has few values, so that it often returns to an earlier one.
struct Gossip {
  static constexpr About about{.name = "gossip"};
  static constexpr Neighborhood neighborhood{};
  static constexpr State<"memory", std::int64_t> memory{};
  static constexpr Input<"lag", std::int32_t> lag{};
  static constexpr Input<"signal", std::int64_t> signal{};
  static constexpr State<"word", std::int64_t> word{};
  static constexpr State<"changes", std::int64_t> changes{};
  static constexpr std::tuple variables{memory, lag, signal, word, changes};
  static constexpr std::tuple outputs{word};

  double lookahead(const auto& cell) const { return cell[lag]; }
  double delay(const auto& cell) const { return static_cast<double>(cell[lag] + cell[memory] % 4); }

  void on_start(auto& cell) const {
    if (cell[memory] % 3 == 0) cell.wake_in(static_cast<double>(cell[memory] % 5));
  }
  void on_timer(auto& cell) const {
    cell[memory] = blend(cell[memory], std::llround(cell.t()));
    cell[word] = cell[memory] % 3;
    if (++cell[changes] < most_changes) cell.wake_in(static_cast<double>(cell[memory] % 7));
  }
  void on_change(auto& cell) const {
    cell[memory] = blend(cell[memory], cell[signal] + std::llround(cell.t()));
    for (const auto n : cell.changed()) cell[memory] = blend(cell[memory], n[word] + 5 * n.dcol());
    for (const auto n : cell.neighbors()) cell[memory] = blend(cell[memory], n[word]);
    if (cell[changes] < most_changes)
      cell.wake_in(cell[memory] % 8 == 0 ? infinity : static_cast<double>(cell[memory] % 3));
  }
};

/// Gossip by the book: it looks at every cell at every instant.
class PlainGossip {
 public:
  struct Cell {
    std::int64_t memory = 0;
    std::int64_t lag = 0;
    std::int64_t word = 0;
    std::int64_t changes = 0;
    std::int64_t visible = 0;
    Time timer = Time::infinity();
    std::map<Time, std::int64_t> in_transit{};
    bool has_news = false;
  };

  PlainGossip(const RandomSpace& space, const Map& lags, bool inertial, SeriesFeed::Change change,
              Tick end)
      : space_(space), inertial_(inertial), change_(change) {
    space.first.box().for_each([&](Index at) {
      if (space.is_active(at)) cells[at] = {std::llround(space.first[at]), std::llround(lags[at])};
    });
    for (auto& [at, cell] : cells) {
      if (cell.memory % 3 == 0) cell.timer = {cell.memory % 5, 0};
    }
    for (; now_.tick <= end; now_ = next_instant()) {
      for (auto& [at, cell] : cells) deliver(cell);
      for (auto& [at, cell] : cells) transition(at, cell);
    }
  }

  std::map<Index, Cell> cells;
  Transitions counts;

 private:
  Time next_instant() const {
    Time next = now_.tick < change_.tick ? Time{change_.tick, 0} : Time::infinity();
    for (const auto& [at, cell] : cells) {
      next = std::min(
          {next, cell.timer, cell.in_transit.empty() ? next : cell.in_transit.begin()->first});
    }
    return next;
  }

  void deliver(Cell& cell) const {
    const auto arrived = cell.in_transit.extract(now_);
    cell.has_news = arrived && (!inertial_ || arrived.mapped() != cell.visible);
    if (arrived) cell.visible = arrived.mapped();
  }

  void transition(Index at, Cell& cell) {
    const std::int64_t before = cell.word;
    if (cell.timer == now_) {
      ++counts.internal;
      cell.memory = blend(cell.memory, now_.tick);
      cell.word = cell.memory % 3;
      cell.timer = ++cell.changes < most_changes ? now_.after(cell.memory % 7) : Time::infinity();
    }
    std::vector<std::int64_t> news;
    std::vector<std::int64_t> words;
    for (const Index offset : space_.offsets) {
      const auto n = space_.neighbor(at, offset);
      if (n) words.push_back(cells[*n].visible);
      if (n && cells[*n].has_news) news.push_back(words.back() + 5 * offset.col);
    }
    if (!news.empty() || now_ == Time{change_.tick, 0}) {
      ++counts.external;
      cell.memory = blend(
          cell.memory, (now_.tick >= change_.tick ? std::llround(change_.value) : 0) + now_.tick);
      for (const std::int64_t value : news) cell.memory = blend(cell.memory, value);
      for (const std::int64_t value : words) cell.memory = blend(cell.memory, value);
      if (cell.changes < most_changes)
        cell.timer = cell.memory % 8 == 0 ? Time::infinity() : now_.after(cell.memory % 3);
    }
    if (cell.word == before) return;
    if (inertial_) cell.in_transit.clear();
    cell.in_transit[now_.after(cell.lag + cell.memory % 4)] = cell.word;
  }

  const RandomSpace& space_;
  bool inertial_;
  SeriesFeed::Change change_;
  Time now_;
};

/// Cell 5 breaks the rule that the input `vice` picks.
struct Rogue {
  static constexpr About about{.name = "rogue"};
  static constexpr auto neighborhood = Neighborhood::moore();
  static constexpr State<"count", std::int64_t> count{};
  static constexpr Input<"vice", std::int32_t> vice{};
  static constexpr std::tuple variables{count, vice};
  static constexpr std::tuple outputs{count};
  enum : std::uint8_t { false_lookahead, negative_delay, past_timer, endless_loop };

  double lookahead(const auto& cell) const { return cell[vice] == false_lookahead ? 2 : 0; }
  double delay(const auto& cell) const { return cell[vice] == negative_delay ? -1 : 1; }
  void on_start(auto& cell) const {
    if (cell.col() == 5) cell.wake_in(3);
  }
  void on_timer(auto& cell) const {
    ++cell[count];
    if (cell[vice] >= past_timer) cell.wake_at(cell[vice] == past_timer ? -5 : 3);
  }
};

}  // namespace

TEST(EventCells, RandomSpacesAgreeWithAPlainSimulator) {
  std::int64_t transitions = 0;
  for (int seed = 0; seed < 80; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const RandomSpace space(dice);
    const bool inertial = dice.chance(0.3);
    Altered model(event_model<Gossip>());
    model.altered.neighborhood = Neighborhood::offsets(space.offsets);
    model.altered.about.delay_kind = inertial ? DelayKind::inertial : DelayKind::transport;
    const std::int64_t least_lag = dice.between(0, 3);
    const Map lags(space.grid.shape,
                   [&](Index) { return static_cast<double>(dice.between(least_lag, 5)); });
    const SeriesFeed::Change change{dice.between(1, 15), 9};
    const Tick end = dice.between(0, 30);

    const auto cells =
        space.build(dice, model, {&space.first, &lags},
                    {Supply::map, Supply::map, Supply::series, Supply::fallback, Supply::fallback});
    SeriesFeed feed(*cells, {change},
                    [&](double value, Time at) { cells->set_input(2, value, at); });
    Coordinator coordinator(World(), {cells.get(), &feed});
    coordinator.run_through(dice.between(0, end));
    coordinator.run_through(end);

    const PlainGossip plain(space, lags, inertial, change, end);
    EXPECT_EQ(wrong_cells(cells->patch(), 0, [&](Index at) { return plain.cells.at(at).memory; }),
              0);
    const Transitions counts = cells->summarize().transitions;
    EXPECT_EQ(counts.internal, plain.counts.internal);
    EXPECT_EQ(counts.external, plain.counts.external);
    transitions += counts.external;
  }
  EXPECT_GT(transitions, 10'000);
}

TEST(EventCells, ABrokenRuleStopsAllRanksAndNamesTheCell) {
  const std::array words{"shorter than the lookahead", "cannot be negative", "sets its timer",
                         "zero-time loop"};
  for (std::size_t vice = 0; vice < words.size(); ++vice) {
    Dice dice(vice);
    RandomSpace space(dice);
    space.grid = {1, {1, 1, 12}};
    space.tile_shape = {1, 1, 2};
    space.first = Map(space.grid.shape, [](Index) { return 0; });
    const Map vices(space.grid.shape, [&](Index) { return static_cast<double>(vice); });
    space.loop_limit = 50;
    const auto cells =
        space.build(dice, event_model<Rogue>(), {&space.first, &vices}, {Supply::map, Supply::map});
    EXPECT_THAT(error_from([&] { Coordinator(World(), {cells.get()}).run_through(10); }),
                AllOf(HasSubstr("[0, 5]"), HasSubstr("at 3 s"), HasSubstr(words[vice])));
  }
}

}  // namespace terrane::test
