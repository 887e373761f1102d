#pragma once

#include "core/base/variable.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/process.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

/// Runs Terrane and its yardsticks in a scratch folder, and collects a table of the results.
class Bench {
 public:
  using Seconds = std::function<double()>;

  explicit Bench(const std::filesystem::path& yardsticks)
      : yardsticks_(std::filesystem::absolute(yardsticks)) {}
  Bench(const Bench&) = delete;
  ~Bench();

  /// Writes map.tif.
  void write_map(std::int64_t side, const std::function<double()>& draw) const;
  std::string output_of(const Words& command) const;
  /// Returns run.json. With 0 ranks there is no mpirun.
  Node run(const std::string& scenario, int ranks, Words options = {});
  double seconds(const std::string& scenario, int ranks, const Words& options = {});
  /// Of the slower of two runs on one rank each, at the same time.
  double seconds_side_by_side(const std::string& scenario) const;
  double yardstick(const std::string& name, int ranks, Words arguments) const;
  static double wall_seconds(const std::function<void()>& work);

  /// The two take turns, so that a slow spell of the machine hits both. Returns the pair of times
  /// with the median ratio.
  static std::array<double, 2> race(const Seconds& ours, const Seconds& other);
  void compare(const std::string& work, const Seconds& ours, const std::string& against,
               const Seconds& other);
  void speedup(const std::string& work, const std::string& scenario, const Words& options = {});
  void note(const std::string& what, const std::string& figure);

  std::string tables() const;

  std::filesystem::path folder = make_temporary_folder();
  Dice dice{1};

 private:
  std::filesystem::path yardsticks_;
  double least_setup_ = infinity;
  std::string ratios_;
  std::string notes_;
};

/// By the names that choose them.
const std::vector<std::pair<std::string, void (*)(Bench&)>>& benchmarks();

}  // namespace terrane::test
