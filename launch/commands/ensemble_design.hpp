#pragma once

#include "launch/commands/cluster_commands.hpp"

namespace terrane {

/// The members of an ensemble: each seed, with each combination of the varied values, with each
/// sample of a Latin hypercube. More seeds add members at the end.
class EnsembleDesign {
 public:
  EnsembleDesign(const EnsembleOptions& options, std::uint64_t first_seed);

  std::int64_t size() const { return size_; }
  /// Dotted paths, starting with "seed".
  const std::vector<std::string>& keys() const { return keys_; }
  /// One for each key.
  std::vector<std::string> values(std::int64_t member) const;

 private:
  std::string add_key(const std::string& assignment, const char* option);

  std::uint64_t first_seed_;
  std::vector<std::string> keys_{"seed"};
  std::vector<std::vector<std::string>> varied_;
  std::vector<std::vector<std::string>> sampled_;
  std::int64_t samples_;
  std::int64_t size_;
};

}  // namespace terrane
