#include "io/input_hash.hpp"

#include <xxhash.h>

#include <algorithm>
#include <fstream>
#include <set>

#include "core/error.hpp"
#include "core/grid.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

std::set<fs::path> files_of(const std::vector<fs::path>& inputs) {
  std::set<fs::path> files;
  for (const fs::path& input : inputs) {
    if (fs::is_regular_file(input)) files.insert(input.lexically_normal());
    if (!fs::is_directory(input)) continue;
    for (const fs::directory_entry& entry : fs::directory_iterator(input)) {
      if (entry.is_regular_file()) files.insert(entry.path().lexically_normal());
    }
  }
  return files;
}

InputHash hash_share(const World& world, const fs::path& file) {
  constexpr std::int64_t piece_size = 1 << 20;
  const auto bytes = static_cast<std::int64_t>(fs::file_size(file));
  const std::int64_t pieces = divide_up(bytes, piece_size);
  InputHash share{file, static_cast<std::uint64_t>(bytes)};
  const std::int64_t first = pieces * world.rank() / world.size();
  const std::int64_t stop = pieces * (world.rank() + 1) / world.size();
  if (first == stop) return share;
  std::ifstream stream(file, std::ios::binary);
  stream.seekg(first * piece_size);
  std::vector<char> piece(std::min(piece_size, bytes));
  for (std::int64_t number = first; number < stop; ++number) {
    const std::int64_t size = std::min(piece_size, bytes - number * piece_size);
    if (!stream.read(piece.data(), size))
      throw InputError(Location{file.string()}, "cannot read all of this file");
    share.hash += XXH3_64bits_withSeed(piece.data(), size, number);
  }
  return share;
}

}  // namespace

std::vector<InputHash> hash_inputs(const World& world, const std::vector<fs::path>& inputs) {
  std::vector<InputHash> hashes;
  world.together([&] {
    for (const fs::path& file : files_of(inputs)) hashes.push_back(hash_share(world, file));
  });
  for (InputHash& input : hashes) input.hash = world.sum(input.hash);
  return hashes;
}

}  // namespace terrane
