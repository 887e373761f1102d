#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace terrane {

std::filesystem::path trace_path(const std::filesystem::path& folder, const std::string& component);
/// The folder of the maps that are exported during the run.
std::filesystem::path maps_path(const std::filesystem::path& folder, const std::string& component);

std::filesystem::path totals_path(const std::filesystem::path& folder,
                                  const std::string& component);
std::filesystem::path agents_path(const std::filesystem::path& folder,
                                  const std::string& component);

std::filesystem::path events_path(const std::filesystem::path& folder);

std::filesystem::path checkpoints_path(const std::filesystem::path& folder);
/// Where a file is written while the earlier one is still being read.
std::filesystem::path successor_of(const std::filesystem::path& file);

/// The components whose traces are in a folder of results, in order of name. Throws if the folder
/// holds no results.
std::vector<std::string> traced_components(const std::filesystem::path& folder);
/// Likewise for another kind of file, such as `totals_path`.
std::vector<std::string> components_with(decltype(trace_path)* path_of,
                                         const std::filesystem::path& folder);

/// The folder that a run writes to. Earlier results are set aside until the run has finished, so a
/// run that fails loses nothing. One rank does all of this.
class ResultsFolder {
 public:
  /// Changes nothing yet. Throws if the run may not write there.
  ResultsFolder(std::filesystem::path folder, const std::vector<std::string>& components,
                const std::vector<std::filesystem::path>& inputs, bool overwrite);

  /// Creates the folder, or sets its results aside.
  void open() const;
  /// For a run that goes on: the report no longer holds.
  void reopen() const;
  /// Drops what was set aside.
  void keep_new_results() const;
  /// Returns false, and does nothing, if there were none.
  bool restore_earlier_results() const;

 private:
  std::filesystem::path set_aside() const { return folder_ / ".previous"; }

  std::filesystem::path folder_;
  /// The results that are there and those that will be.
  std::vector<std::filesystem::path> files_;
};

}  // namespace terrane
