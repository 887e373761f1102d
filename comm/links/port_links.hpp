#pragma once

// Links between a cell space and a network. They pass through ports of the network's top model.

#include <deque>

#include "comm/links/link.hpp"
#include "comm/links/zones.hpp"
#include "comm/mpi/sparse_exchange.hpp"
#include "comm/spaces/network_space.hpp"

namespace terrane {

/// What a field of a message stands for.
enum class FieldUse : std::uint8_t { value, layer, row, col, x, y, zone, ignored };

struct PortLinkPlan {
  Location where;
  std::size_t slot = 0;
  std::uint32_t port = 0;
  std::vector<Variable> fields;
  std::vector<FieldUse> uses;
  /// From cells: reduces the map first.
  std::optional<SpaceRule> space;
  Tick sample = never;
  std::function<void(std::span<double>)> convert;
};

/// Sends a message for each cell whose value has changed, all starting at 0. With a space rule it
/// sends one for each zone, at each step or sample, or else when that has changed. Every rank
/// sees these messages, so they suit what a few models can take in.
class CellsToPort final : public Component {
 public:
  CellsToPort(World world, PortLinkPlan plan, CellSpace& source, NetworkEngine& network,
              std::unique_ptr<CellFunction> expression, Zoning zoning);
  CellsToPort(const CellsToPort&) = delete;

  Time next_event() const override { return next_input_; }
  Time earliest_send() const override {
    return inputs_ ? next_input_ : std::min(next_input_, source_.next_event().after(0));
  }
  void advance(Time /*bound*/) override {}
  void exchange(Time reached) override;
  Turn turn() const override { return inputs_ ? Turn::in_order : Turn::on_news; }
  bool has_news(Time reached) const override {
    return reached == next_input_ || !changes_.empty() || error_.get();
  }
  void keep(Snapshot& snapshot) override;

 private:
  void read(std::size_t tile, const Box& box, double* values, Time now);
  void note_changes(std::size_t tile, const Box& box, Time now);
  void send(std::int64_t number, double value, Time now);

  World world_;
  PortLinkPlan plan_;
  CellSpace& source_;
  NetworkEngine& network_;
  std::unique_ptr<CellFunction> expression_;
  Zoning zoning_;
  std::optional<Schedule> inputs_;
  Time next_input_;
  std::vector<std::vector<double>> last_;
  std::map<std::int64_t, double> last_by_zone_;
  std::vector<double> changes_;  ///< Cells' ids and values, in turn.
  DeferredError error_;
};

/// Sets an input in the cell that a message names, or in all cells if it names none. A message
/// for one tile goes only to its owner.
class PortsToCells final : public Component {
 public:
  struct Outlet {
    PortLinkPlan plan;
    CellSpace* target;
    std::int64_t strays = 0;  ///< The messages of this rank that named a place off the grid.
  };

  /// There is an outlet for each output port of the top model, in order.
  PortsToCells(World world, NetworkEngine& network, std::vector<Outlet> outlets)
      : world_(std::move(world)),
        network_(network),
        outlets_(std::move(outlets)),
        outgoing_(world_) {}

  Time next_event() const override {
    return waiting_.empty() ? Time::infinity() : waiting_.begin()->first.arrival;
  }
  Time earliest_send() const override { return next_event(); }
  /// Sorts what the network has just sent by where it must go.
  void advance(Time bound) override;
  void exchange(Time reached) override;
  Turn turn() const override { return Turn::addressed; }
  bool has_news(Time reached) const override {
    return next_event() <= reached || !outgoing_.empty() || !for_all_.empty();
  }
  std::vector<int> addressees() const override { return outgoing_.addressees(); }
  void expect(int sender) override { outgoing_.expect(sender); }
  void keep(Snapshot& snapshot) override;
  /// One for each link that has dropped messages. Collective.
  std::vector<std::string> warnings() const;

 private:
  struct Label {
    Time arrival;
    Word order;
    Word port;

    auto operator<=>(const Label&) const = default;
  };
  static constexpr int all_ranks = -1;

  /// The rank that must have a message, or `all_ranks`. If it names no cell of the grid, `any`.
  int holder_of(Word port, std::span<const Word> value, int any) const;
  void take_in(std::span<const Word> mail);
  void store(const Label& label, std::span<const Word> message, Time now);

  World world_;
  NetworkEngine& network_;
  std::vector<Outlet> outlets_;
  SparseExchange outgoing_;
  NetworkEngine::MessageBuffer for_all_;
  std::multimap<Label, std::vector<Word>> waiting_;
};

}  // namespace terrane
