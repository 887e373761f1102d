#pragma once

#include <map>
#include <utility>
#include <vector>

#include "comm/mpi/channel.hpp"

namespace terrane {

/// The mail of a component whose turn is `addressed`: it may go to any rank, and only those that
/// have some for each other talk.
class SparseExchange {
 public:
  explicit SparseExchange(World world) : world_(std::move(world)) {}

  WordList& to(int rank) { return outgoing_[rank]; }
  bool empty() const { return outgoing_.empty(); }
  std::vector<int> addressees() const { return others_in(world_, outgoing_); }
  void expect(int sender) { senders_.push_back(sender); }

  /// Returns what came, by sender, and is empty afterwards.
  std::map<int, WordList> exchange() {
    const HaloTimer timer(world_.traffic());
    return redistribute(world_, std::exchange(outgoing_, {}), std::exchange(senders_, {}));
  }

 private:
  World world_;
  std::map<int, WordList> outgoing_;
  std::vector<int> senders_;
};

}  // namespace terrane
