#include <map>

#include "comm/sync/coordinator.hpp"
#include "core/event_model.hpp"
#include "tests/comm/spaces/listed_feed.hpp"
#include "tests/comm/spaces/random_space.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {
namespace {

constexpr std::int64_t most_changes = 4;

/// Hashes all that it hears. Its output has few values, so that it often returns to an earlier one.
/// Its delay follows the lags that it sees around it, which reach it late if they change.
struct Gossip {
  static constexpr About about{.name = "gossip"};
  static constexpr Neighborhood neighborhood{};
  static constexpr State<"memory", std::int64_t> memory{};
  static constexpr Input<"lag", std::int32_t> lag{};
  static constexpr Input<"signal", std::int64_t> signal{};
  static constexpr State<"word", std::int64_t> word{};
  static constexpr State<"changes", std::int64_t> changes{};
  static constexpr std::tuple variables{memory, lag, signal, word, changes};
  static constexpr std::tuple outputs{word, lag};

  double lookahead(const auto& cell) const {
    std::int32_t least = cell[lag];
    for (const auto n : cell.neighbors()) least = std::min(least, n[lag]);
    return least;
  }
  double delay(const auto& cell) const {
    return lookahead(cell) + static_cast<double>(cell[memory] % 4);
  }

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
  struct Outputs {
    std::int64_t word = 0;
    std::int64_t lag = 0;

    bool operator==(const Outputs&) const = default;
  };
  struct Cell {
    std::int64_t memory = 0;
    std::int64_t lag = 0;
    std::int64_t word = 0;
    std::int64_t changes = 0;
    Outputs visible{};
    Time timer = Time::infinity();
    std::map<Time, Outputs> in_transit{};
    bool has_news = false;
  };

  /// `lags` holds a map for time 0, and one for each change.
  PlainGossip(const RandomSpace& space, const std::map<Tick, Map>& lags, bool inertial,
              InputChange change, Tick end)
      : space_(space), lags_(lags), inertial_(inertial), change_(change) {
    space.first.box().for_each([&](Index at) {
      if (space.is_active(at))
        cells[at] = {std::llround(space.first[at]), std::llround(lags.at(0)[at])};
    });
    for (auto& [at, cell] : cells) {
      cell.visible.lag = cell.lag;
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
    if (const auto later = lags_.upper_bound(now_.tick); later != lags_.end())
      next = std::min(next, {later->first, 0});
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
    const Outputs before{cell.word, cell.lag};
    if (lags_.contains(now_.tick)) cell.lag = std::llround(lags_.at(now_.tick)[at]);
    if (cell.timer == now_) {
      ++counts.internal;
      cell.memory = blend(cell.memory, now_.tick);
      cell.word = cell.memory % 3;
      cell.timer = ++cell.changes < most_changes ? now_.after(cell.memory % 7) : Time::infinity();
    }
    std::vector<std::int64_t> news;
    std::vector<std::int64_t> words;
    std::int64_t least_lag = cell.lag;
    for (const Index offset : space_.offsets) {
      const auto n = space_.neighbor(at, offset);
      if (!n) continue;
      words.push_back(cells[*n].visible.word);
      least_lag = std::min(least_lag, cells[*n].visible.lag);
      if (cells[*n].has_news) news.push_back(words.back() + 5 * offset.col);
    }
    if (!news.empty() || cell.lag != before.lag || now_ == Time{change_.tick, 0}) {
      ++counts.external;
      cell.memory = blend(
          cell.memory, (now_.tick >= change_.tick ? std::llround(change_.value) : 0) + now_.tick);
      for (const std::int64_t value : news) cell.memory = blend(cell.memory, value);
      for (const std::int64_t value : words) cell.memory = blend(cell.memory, value);
      if (cell.changes < most_changes)
        cell.timer = cell.memory % 8 == 0 ? Time::infinity() : now_.after(cell.memory % 3);
    }
    if (Outputs{cell.word, cell.lag} == before) return;
    if (inertial_) cell.in_transit.clear();
    cell.in_transit[now_.after(least_lag + cell.memory % 4)] = {cell.word, cell.lag};
  }

  const RandomSpace& space_;
  const std::map<Tick, Map>& lags_;
  bool inertial_;
  InputChange change_;
  Time now_;
};

/// For time 0 and for up to three changes, each of which gives some cells a lag of any length.
std::map<Tick, Map> random_lags(Dice& dice, Index shape) {
  const std::int64_t least = dice.between(0, 5);
  Map map(shape, [&](Index) { return static_cast<double>(dice.between(least, 6)); });
  std::map<Tick, Map> lags{{0, map}};
  for (std::int64_t count = dice.chance(0.4) ? 0 : dice.between(1, 3); count > 0; --count) {
    const double share = dice.real(0, 0.3);
    for (double& lag : map.values)
      lag = dice.chance(share) ? static_cast<double>(dice.between(0, 6)) : lag;
    lags.emplace(lags.rbegin()->first + dice.between(1, 5), map);
  }
  return lags;
}

SeriesFeed feed_of(const std::map<Tick, Map>& lags, CellSpace& cells) {
  std::vector<InputChange> changes;
  for (const auto& [tick, map] : lags) {
    if (tick > 0) changes.push_back({tick, 0});
  }
  return listed_feed(cells, changes, [&](double /*value*/, Time now) {
    cells.begin_input(now);
    for (std::size_t tile = 0; tile < cells.patch().tiles().size(); ++tile) {
      const Box& box = cells.patch().tiles()[tile].box;
      const Map part(box.shape(), [&](Index at) { return lags.at(now.tick)[at + box.low]; });
      cells.store_input(1, tile, box, part.values, CellSpace::Waking::on_change);
    }
  });
}

/// A front along a line, which starts at t = 3 and takes 1 for each cell. The lookahead is 10 until
/// then, by whichever sign of it the input `sign` picks.
struct Hasty {
  static constexpr About about{.name = "hasty"};
  static constexpr auto neighborhood = Neighborhood::moore();
  static constexpr State<"arrival", std::int64_t> arrival{};
  static constexpr Input<"sign", std::int32_t> sign{};
  static constexpr std::tuple variables{arrival, sign};
  static constexpr std::tuple outputs{arrival};
  enum : std::uint8_t { own_state, time, neighbors_state, news, signs };

  static bool is_reached(const auto& cell) {
    if (cell[sign] == own_state) return cell[arrival] > 0;
    if (cell[sign] == time) return cell.t() >= 3;
    if (cell.col() == 0) return true;
    if (cell[sign] == news) return cell.changed().size() > 0;
    bool found = false;
    for (const auto n : cell.neighbors()) found = found || n[arrival] > 0;
    return found;
  }
  double lookahead(const auto& cell) const { return is_reached(cell) ? 1 : 10; }
  double delay(const auto& /*cell*/) const { return 1; }
  void on_start(auto& cell) const {
    if (cell.col() == 0) cell.wake_in(3);
  }
  void on_timer(auto& cell) const { on_change(cell); }
  void on_change(auto& cell) const {
    if (cell[arrival] == 0) cell[arrival] = std::llround(cell.t());
  }
};

/// Twelve cells in tiles of two.
RandomSpace short_line(Dice& dice) {
  RandomSpace space(dice);
  space.grid = {1, {1, 1, 12}};
  space.tile_shape = {1, 1, 2};
  space.edges = Edges::open;
  space.first = Map(space.grid.shape, [](Index) { return 0; });
  return space;
}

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
  for (int seed = 0; seed < 120; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const RandomSpace space(dice);
    const bool inertial = dice.chance(0.3);
    Altered model(event_model<Gossip>());
    model.altered.neighborhood = Neighborhood::offsets(space.offsets);
    model.altered.about.delay_kind = inertial ? DelayKind::inertial : DelayKind::transport;
    const std::map<Tick, Map> lags = random_lags(dice, space.grid.shape);
    const InputChange change{dice.between(1, 15), 9};
    const Tick end = dice.between(0, 30);

    const auto cells = space.build(dice, model, {&space.first, &lags.at(0)},
                                   {Supply::map, lags.size() > 1 ? Supply::maps : Supply::map,
                                    Supply::series, Supply::fallback, Supply::fallback});
    SeriesFeed feed = listed_feed(*cells, {change},
                                  [&](double value, Time at) { cells->set_input(2, value, at); });
    SeriesFeed lag_feed = feed_of(lags, *cells);
    Coordinator coordinator(World(), {cells.get(), &feed, &lag_feed});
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
    RandomSpace space = short_line(dice);
    const Map vices(space.grid.shape, [&](Index) { return static_cast<double>(vice); });
    space.loop_limit = 50;
    const auto cells =
        space.build(dice, event_model<Rogue>(), {&space.first, &vices}, {Supply::map, Supply::map});
    EXPECT_THAT(error_from([&] { Coordinator(World(), {cells.get()}).run_through(10); }),
                AllOf(HasSubstr("[0, 5]"), HasSubstr("at 3 s"), HasSubstr(words[vice])));
  }
}

TEST(EventCells, ALookaheadThatShrinksByItselfRunsOnAnyRanks) {
  for (int sign = 0; sign < Hasty::signs; ++sign) {
    Dice dice(sign);
    const RandomSpace space = short_line(dice);
    const Map signs(space.grid.shape, [&](Index) { return sign; });
    const auto cells =
        space.build(dice, event_model<Hasty>(), {&space.first, &signs}, {Supply::map, Supply::map});
    Coordinator(World(), {cells.get()}).run_through(20);
    EXPECT_EQ(wrong_cells(cells->patch(), 0, [](Index at) { return 3 + at.col; }), 0) << sign;
  }
}

}  // namespace terrane::test
