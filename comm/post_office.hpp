#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>

#include "comm/courier.hpp"
#include "core/event_cells.hpp"

namespace terrane {

/// Swaps serialized mail with the neighboring ranks, and with no others.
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

  World world_;
  Courier courier_;
  std::map<int, std::unique_ptr<Neighbor>> neighbors_;
  Mail inbox_;
};

}  // namespace terrane
