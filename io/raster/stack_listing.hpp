#pragma once

// Which rasters a stack has, and their times.

#include <filesystem>
#include <vector>

#include "io/gis/band_index.hpp"

namespace terrane {

struct StackListing {
  struct Entry {
    std::size_t file = 0;
    /// Empty for a file that is not opened before it is due.
    std::vector<int> bands{};
    BandTime time{};
  };

  std::vector<std::filesystem::path> files{};
  std::vector<Entry> entries{};  ///< In the order of the files and their bands.
  bool is_dated = false;
  /// The times are the files' own, or those in their names, and not the scenario's.
  bool are_times_found = false;
  bool has_model_calendar = false;
  std::string units{};  ///< Those that the first file states, if it was opened.
  std::vector<std::string> warnings{};
};

/// Throws unless every file is there and has a time. `layers` are the grid's.
StackListing list_stack(const StackSpec& spec, std::int64_t layers);

}  // namespace terrane
