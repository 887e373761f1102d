#pragma once

#include <string>
#include <vector>

#include "tests/support/dice.hpp"

namespace terrane::test {

/// Writes valid models at random. Now and then one breaks a rule as it runs.
class RandomModel {
 public:
  explicit RandomModel(std::uint64_t seed) : dice_(seed), kind_(seed % 3) {}

  /// Without its `model` line.
  std::string text();

 private:
  std::string pick(const std::vector<std::string>& choices) {
    return choices[dice_.between(0, std::ssize(choices) - 1)];
  }
  /// Fills in <w>hole numbers, <r>eals, <t>ruths and <c>lasses.
  std::string fill(const std::string& pattern, int depth);
  std::string expression(char type, int depth);
  std::string statements(int count, const std::string& indent);

  Dice dice_;
  std::uint64_t kind_;  ///< Stepped, events or hybrid.
  bool draws_ = false;
  int neighbor_loops_ = 0;
};

}  // namespace terrane::test
