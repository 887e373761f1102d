#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>

#include "comm/mpi/channel.hpp"
#include "core/events/event_cells.hpp"

namespace terrane {

/// Swaps serialized mail with the neighboring ranks, and with no others.
class NeighborExchange {
 public:
  /// All ranks make theirs in the same order.
  explicit NeighborExchange(World world, std::size_t piece_size = largest_message);
  ~NeighborExchange();

  /// The mail for `rank`, which must open a box for this rank too. The reference stays valid.
  Mail& outbox(int rank);
  /// Makes it quicker within a node. All ranks call it, once their boxes are open.
  /// Returns whether no mail of this rank needs MPI now.
  bool use_shared_memory();

  using Receiver = std::function<void(const Mail&)>;
  /// Sends and empties the outboxes, and calls `receive` with what came, in the order of ranks.
  void exchange(const Receiver& receive) { trade(false, receive); }
  /// The same, but what is sent now is received by the next call of either. So a rank waits only
  /// for one that is a whole call behind.
  void exchange_late(const Receiver& receive) { trade(true, receive); }

 private:
  struct Neighbor;

  void trade(bool is_late, const Receiver& receive);
  void send();
  void fetch(std::size_t batches);
  void deliver(std::size_t batches, const Receiver& receive);

  World world_;
  Channel channel_;
  std::map<int, std::unique_ptr<Neighbor>> neighbors_;
  Mail inbox_;
  bool has_batch_in_flight_ = false;
};

}  // namespace terrane
