#pragma once

// The checkpoints in a folder of results, and the files that a run takes over when it resumes.

#include "io/results/checkpoint_file.hpp"

namespace terrane {

/// The ticks of the folder's checkpoints, newest first. Collective.
std::vector<Tick> list_checkpoints(const World& world, const std::filesystem::path& folder);
std::filesystem::path checkpoint_path(const std::filesystem::path& folder, Tick tick);
/// Keeps that of `tick` and the one before it. Collective.
void prune_checkpoints(const World& world, const std::filesystem::path& folder, Tick tick);

/// Where to write `file`. A kill may have left HDF5's own books in any state, so a run that resumes
/// copies what is whole into a new file. Collective.
std::filesystem::path begin_file(const World& world, const std::filesystem::path& file,
                                 bool resumes);
/// Gives that new file its name if it `is_whole`, which it returns. Collective.
bool replace_file(const World& world, const std::filesystem::path& file, bool is_whole);

}  // namespace terrane
