#include "io/results/input_hash.hpp"

#include <xxhash.h>

#include <algorithm>
#include <fstream>
#include <set>
#include <sstream>

#include "core/base/error.hpp"
#include "core/base/grid.hpp"
#include "io/gis/indirect_inputs.hpp"
#include "io/text/archive.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

std::set<fs::path> files_of(const std::set<fs::path>& inputs) {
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

/// The piece of a small file goes to the rank whose `turn` it is, so that one does not get them
/// all.
InputHash hash_share(const World& world, const fs::path& file, std::int64_t turn) {
  constexpr std::int64_t piece_size = 1 << 20;
  const auto bytes = static_cast<std::int64_t>(fs::file_size(file));
  const std::int64_t pieces = divide_up(bytes, piece_size);
  InputHash share{file, static_cast<std::uint64_t>(bytes)};
  const std::int64_t place = (world.rank() + turn) % world.size();
  const std::int64_t first = pieces * place / world.size();
  const std::int64_t stop = pieces * (place + 1) / world.size();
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

/// Each file's hash is multiplied by an odd one of its name, so that swapping two changes the sum.
InputHash hash_folder_share(const World& world, const fs::path& folder) {
  InputHash share{folder};
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    if (!entry.is_regular_file() || entry.path().string().ends_with(".aux.xml")) continue;
    const std::string name = entry.path().lexically_relative(folder);
    const std::uint64_t of_name = XXH3_64bits(name.data(), name.size());
    const InputHash part =
        hash_share(world, entry.path(), static_cast<std::int64_t>(of_name >> 32));
    share.bytes += part.bytes;
    share.hash += part.hash * (of_name | 1);
  }
  return share;
}

/// The root looks for them, and tells the others.
std::vector<fs::path> shared_indirect_inputs(const World& world, const std::set<fs::path>& inputs) {
  std::vector<std::int32_t> letters;
  world.on_root([&] {
    for (const fs::path& file : indirect_inputs(inputs))
      letters.insert(letters.end(), file.c_str(), file.c_str() + file.native().size() + 1);
  });
  letters.resize(world.max(std::ssize(letters)));
  world.broadcast(letters);
  std::istringstream names(std::string(letters.begin(), letters.end()));
  std::vector<fs::path> files;
  for (std::string name; std::getline(names, name, '\0');) files.emplace_back(name);
  return files;
}

}  // namespace

std::vector<InputHash> hash_inputs(const World& world, const std::vector<fs::path>& inputs) {
  std::set<fs::path> named;
  for (const fs::path& input : inputs)
    named.insert(archive_of(input).value_or(input).lexically_normal());
  const std::vector<fs::path> indirect = shared_indirect_inputs(world, named);
  std::vector<InputHash> hashes;
  world.together([&] {
    for (const fs::path& file : files_of(named))
      hashes.push_back(hash_share(world, file, std::ssize(hashes)));
    for (const fs::path& file : indirect) {
      hashes.push_back(fs::is_directory(file) ? hash_folder_share(world, file)
                                              : hash_share(world, file, std::ssize(hashes)));
      hashes.back().is_indirect = true;
    }
  });
  for (InputHash& input : hashes) input.hash = world.sum(input.hash);
  return hashes;
}

}  // namespace terrane
