#include "launch/run/checkpoints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "io/results/results_folder.hpp"

namespace terrane {

std::filesystem::path checkpoint_path(const std::filesystem::path& folder, Tick tick) {
  return checkpoints_path(folder) / fmt::format("{:019}.h5", tick);
}

std::vector<Tick> list_checkpoints(const World& world, const std::filesystem::path& folder) {
  std::vector<Word> found;
  world.on_root([&] {
    std::error_code ignored;
    for (const auto& entry :
         std::filesystem::directory_iterator(checkpoints_path(folder), ignored)) {
      const std::string name = entry.path().filename();
      Tick tick = 0;
      std::from_chars(name.data(), name.data() + name.size(), tick);
      if (checkpoint_path(folder, tick).filename() == name) found.push_back(to_word(tick));
    }
  });
  found = world.all_gather(std::span<const Word>(found));
  std::vector<Tick> ticks(found.begin(), found.end());
  std::ranges::sort(ticks, std::greater{});
  return ticks;
}

void prune_checkpoints(const World& world, const std::filesystem::path& folder, Tick tick) {
  const std::vector<Tick> ticks = list_checkpoints(world, folder);
  world.on_root([&] {
    for (int earlier = 0; const Tick other : ticks) {
      if (other > tick || (other < tick && ++earlier > 1))
        std::filesystem::remove(checkpoint_path(folder, other));
    }
  });
}

std::filesystem::path begin_file(const World& world, const std::filesystem::path& file,
                                 bool resumes) {
  std::filesystem::path name = resumes ? successor_of(file) : file;
  world.on_root([&] { std::filesystem::remove(name); });
  return name;
}

bool replace_file(const World& world, const std::filesystem::path& file, bool is_whole) {
  if (is_whole) world.on_root([&] { std::filesystem::rename(successor_of(file), file); });
  return is_whole;
}

}  // namespace terrane
