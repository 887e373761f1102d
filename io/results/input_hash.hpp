#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "comm/mpi/world.hpp"

namespace terrane {

struct InputHash {
  std::filesystem::path file;
  std::uint64_t bytes = 0;
  std::uint64_t hash = 0;
  bool is_indirect = false;  ///< No scenario names it; see indirect_inputs.hpp.
};

/// The hash of a file is the sum of the XXH3 hashes of its pieces of 1 MiB, each seeded with its
/// number, so the ranks can share out the reading. A folder stands for the files in it, and a file
/// in an archive for the archive. Collective.
std::vector<InputHash> hash_inputs(const World& world,
                                   const std::vector<std::filesystem::path>& inputs);

}  // namespace terrane
