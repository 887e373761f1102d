#pragma once

#include <mpi.h>

#include <chrono>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace terrane {

class ExactSum;

/// Keeps MPI initialised while it lives.
class MpiSession {
 public:
  MpiSession();
  ~MpiSession();

  /// Whether mpirun or srun started this process. It can be asked before MPI starts.
  static bool has_launcher();

 private:
  struct Environment;
  std::unique_ptr<Environment> environment_;
};

/// An error that all ranks have agreed on and throw together, so they can go on communicating.
class SharedError : public std::runtime_error {
 public:
  SharedError(const std::string& what, bool is_bad_input)
      : runtime_error(what), bad_input(is_bad_input) {}

  bool bad_input;
};

/// What this rank has sent and how long it has waited.
struct Traffic {
  std::int64_t messages = 0;
  std::int64_t bytes = 0;
  double waiting_seconds = 0;
  double halo_seconds = 0;  ///< Packing, sending and unpacking, without the waits.
};

/// Adds the time for which it lives to a total.
class Stopwatch {
 public:
  explicit Stopwatch(double& seconds) : seconds_(seconds) {}
  Stopwatch(const Stopwatch&) = delete;
  ~Stopwatch() { seconds_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;

  double& seconds_;
  Clock::time_point start_ = Clock::now();
};

/// Adds the time for which it lives, less any waiting, to `halo_seconds`.
class HaloTimer {
 public:
  explicit HaloTimer(Traffic& traffic) : traffic_(traffic), watch_(traffic.halo_seconds) {
    traffic.halo_seconds += traffic.waiting_seconds;
  }
  HaloTimer(const HaloTimer&) = delete;
  ~HaloTimer() { traffic_.halo_seconds -= traffic_.waiting_seconds; }

 private:
  Traffic& traffic_;
  Stopwatch watch_;
};

/// The ranks of one run. Every method but the accessors is collective.
class World {
 public:
  explicit World(MPI_Comm communicator = MPI_COMM_WORLD);

  MPI_Comm communicator() const { return communicator_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank_ == 0; }
  Traffic& traffic() const { return *traffic_; }

  /// A tag for messages that may stay on their way while others pass. It does not communicate, but
  /// all ranks must ask in the same order.
  int new_tag() const;

  /// Integer sums are exact, and unsigned ones wrap, so neither depends on the ranks.
  std::int64_t sum(std::int64_t value) const;
  std::uint64_t sum(std::uint64_t value) const;
  double sum(const ExactSum& part) const;
  std::int64_t min(std::int64_t value) const;
  std::int64_t max(std::int64_t value) const;
  /// Sets each byte that is set on any rank.
  void merge(std::span<std::uint8_t> flags) const;
  /// The sum over the ranks that share this one's memory.
  double sum_on_node(double value) const;
  /// Every rank's text, on the root only.
  std::vector<std::string> gather(const std::string& text) const;
  /// Every rank's few values, in the order of ranks, on all of them.
  std::vector<double> all_gather(std::span<const double> values) const;
  std::vector<std::uint64_t> all_gather(std::span<const std::uint64_t> values) const;
  /// Gives every rank the values of the root. They have one size on all.
  void broadcast(std::span<std::int32_t> values) const;
  /// Runs `work` with the ranks that give the same number as a world of their own.
  void in_groups(int number, const std::function<void(const World&)>& work) const;
  /// Runs `work` on the root alone, as `together` does.
  void on_root(const std::function<void()>& work) const {
    together([&] {
      if (is_root()) work();
    });
  }
  /// The sum over the ranks before this one.
  std::int64_t sum_before(std::int64_t value) const;

  /// Runs `work`, which must not communicate. If it throws on any rank, every rank throws the same
  /// SharedError. This is how one rank's trouble never leaves the others waiting.
  void together(const std::function<void()>& work) const;
  /// Throws the first of the ranks' errors on all of them. At least one rank has an error.
  [[noreturn]] void throw_first(const std::exception_ptr& error) const;
  /// Prints `what` and ends the whole job with status 1, from one rank. This is for a failure in
  /// the middle of a collective call, where the ranks cannot agree on anything any more.
  [[noreturn]] void abort(const std::string& what) const;

 private:
  MPI_Comm communicator_;
  int rank_ = 0;
  int size_ = 1;
  std::shared_ptr<Traffic> traffic_ = std::make_shared<Traffic>();
  std::shared_ptr<std::int64_t> tags_given_ = std::make_shared<std::int64_t>();
};

}  // namespace terrane
