#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>

#include "comm/world.hpp"
#include "core/event_cells.hpp"

namespace terrane {

/// MPI counts in int, so longer messages go in pieces.
inline constexpr std::size_t largest_message = std::size_t{1} << 30;

/// Swaps serialized mail with the neighboring ranks, and with no others. Every receive names its
/// source, so the order of arrival never matters.
class PostOffice {
 public:
  explicit PostOffice(World world, std::size_t piece_size = largest_message);
  ~PostOffice();

  /// The mail for `rank`, which must open a box for this rank too. The reference stays valid.
  Mail& outbox(int rank);

  /// Sends and empties the outboxes, and calls `receive` with what came, in the order of ranks.
  void exchange(const std::function<void(const Mail&)>& receive);

 private:
  struct Neighbor;

  void send(int rank, Neighbor& neighbor);
  void fetch(int rank, Neighbor& neighbor);

  World world_;
  std::size_t piece_size_;
  std::map<int, std::unique_ptr<Neighbor>> neighbors_;
  std::vector<MPI_Request> sends_;
  Mail inbox_;
};

}  // namespace terrane
