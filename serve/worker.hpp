#pragma once

// Whatever reads an upload's data or runs its models is a `terrane` of its own, within limits.

#include <atomic>
#include <chrono>

#include "serve/files.hpp"
#include "serve/service.hpp"

namespace terrane::serve {

/// What to do in a folder whose `in` holds the files.
struct Order {
  std::string config{};  ///< A scenario or network. Without one, workflow.json is composed first.
  bool simulates = true;
  std::string duration{};
  std::int64_t steps = 0;
  std::vector<std::string> overrides{};
  int ranks = 1;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Order, config, simulates, duration, steps, overrides, ranks)

inline constexpr const char* experiment_name = ".experiment.json";

class Worker {
 public:
  Worker(const ServiceOptions& options, fs::path folder);

  /// Leaves the composed model in `made`, and the results in `out`, each with its warnings if there
  /// are any. Throws a Refusal.
  void perform(const Order& order);
  /// Of composing and running, without the folders of the service.
  const std::vector<std::string>& warnings() const { return warnings_; }
  /// Runs a command of `terrane`, and returns what it printed.
  std::string terrane(const std::vector<std::string>& arguments, int ranks = 0);

  // Other threads may call these.
  void cancel() { is_cancelled_ = true; }
  bool is_cancelled() const { return is_cancelled_; }
  /// From 0 to 1.
  double progress() const;

 private:
  std::vector<std::string> launcher(int ranks) const;
  int start(std::vector<std::string> command, const fs::path& session) const;
  int wait_for(int child, bool is_timed) const;
  bool has_oversized_file() const;
  void keep_warnings(const std::vector<std::string>& more, const fs::path& folder);
  void simulate(const Order& order, const fs::path& scenario, const std::string& until,
                const fs::path& results);

  const ServiceOptions& options_;
  fs::path folder_;
  std::optional<std::chrono::steady_clock::time_point> began_;
  std::vector<std::string> warnings_;
  std::atomic<bool> is_cancelled_ = false;
};

}  // namespace terrane::serve
