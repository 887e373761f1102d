#include "io/results/results_folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "core/base/error.hpp"
#include "io/results/run_report.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

bool is_there(const fs::path& file) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(file, ignored));
}

void require_writable(const fs::path& folder) {
  fs::path nearest = fs::absolute(folder);
  while (!is_there(nearest)) nearest = nearest.parent_path();
  if (!fs::is_directory(nearest)) {
    throw InputError(Location{folder.string()},
                     fmt::format("results go in a folder, and {} is a file", nearest.string()));
  }
  if (access(nearest.c_str(), W_OK | X_OK) != 0) {
    throw InputError(
        Location{folder.string()},
        fmt::format("you may not write in {}; choose another folder", nearest.string()));
  }
}

/// A damaged run.json must not stand in the way of --overwrite.
StoredRun earlier_run(const fs::path& folder) {
  try {
    return read_report(folder);
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace

fs::path trace_path(const fs::path& folder, const std::string& component) {
  return folder / (component + ".nc");
}

fs::path maps_path(const fs::path& folder, const std::string& component) {
  return folder / (component + ".maps");
}

fs::path totals_path(const fs::path& folder, const std::string& component) {
  return folder / (component + ".totals.csv");
}

fs::path agents_path(const fs::path& folder, const std::string& component) {
  return folder / (component + ".agents.h5");
}

fs::path events_path(const fs::path& folder) { return folder / "events.h5"; }

fs::path checkpoints_path(const fs::path& folder) { return folder / "checkpoints"; }

fs::path successor_of(const fs::path& file) { return fs::path(file) += ".part"; }

std::vector<std::string> traced_components(const fs::path& folder) {
  return components_with(trace_path, folder);
}

std::vector<std::string> components_with(decltype(trace_path)* path_of, const fs::path& folder) {
  if (!fs::is_directory(folder))
    throw InputError(Location{folder.string()}, "there is no such folder of results");
  std::set<std::string> all;
  if (is_there(folder / report_name)) {
    for (const auto& [name, component] : read_report(folder).components) all.insert(name);
  } else {
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
      const std::string file = entry.path().filename();
      const std::string name = file.substr(0, file.find('.'));
      for (const auto kind : {trace_path, totals_path, agents_path}) {
        if (kind(folder, name).filename() == file) all.insert(name);
      }
    }
    if (all.empty() && !is_there(events_path(folder)))
      throw InputError(Location{folder.string()}, "this folder holds no results of 'terrane run'");
  }
  std::erase_if(all, [&](const std::string& name) { return !is_there(path_of(folder, name)); });
  return {all.begin(), all.end()};
}

ResultsFolder::ResultsFolder(fs::path folder, const std::vector<std::string>& components,
                             const std::vector<fs::path>& inputs, bool overwrite)
    : folder_(std::move(folder)),
      files_{folder_ / report_name, events_path(folder_), checkpoints_path(folder_)} {
  if (folder_.empty()) throw InputError("-o needs the name of a folder");
  require_writable(folder_);
  const auto add = [&](const std::string& name) {
    files_.insert(files_.end(), {trace_path(folder_, name), maps_path(folder_, name),
                                 totals_path(folder_, name), agents_path(folder_, name)});
  };
  std::ranges::for_each(components, add);
  for (const auto& [name, component] : earlier_run(folder_).components) add(name);

  const Location where{folder_.string()};
  for (const fs::path& file : files_) {
    std::error_code ignored;
    if (std::ranges::any_of(inputs, [&](const fs::path& input) {
          return fs::equivalent(input, file, ignored) ||
                 fs::equivalent(input.parent_path(), file, ignored);
        })) {
      throw InputError(
          where,
          fmt::format("the results would replace {}, which this run reads; choose another folder",
                      file.string()));
    }
  }
  if (!overwrite && (std::ranges::any_of(files_, is_there) || is_there(set_aside()))) {
    throw InputError(
        where,
        "this folder holds results already; choose another, or pass --overwrite or --resume");
  }
}

void ResultsFolder::open() const {
  fs::create_directories(folder_);
  // What a killed run set aside is the last whole result, unless a later run finished.
  if (is_there(folder_ / report_name) && earlier_run(folder_).status != "stopped")
    fs::remove_all(set_aside());
  const bool has_whole_aside = is_there(set_aside());
  for (const fs::path& file : files_) {
    fs::remove(successor_of(file));
    if (!is_there(file)) continue;
    fs::create_directory(set_aside());
    if (has_whole_aside &&
        (is_there(set_aside() / report_name) || is_there(set_aside() / file.filename()))) {
      fs::remove_all(file);
    } else {
      fs::rename(file, set_aside() / file.filename());
    }
  }
}

void ResultsFolder::reopen() const { fs::remove(folder_ / report_name); }

void ResultsFolder::keep_new_results() const { fs::remove_all(set_aside()); }

bool ResultsFolder::restore_earlier_results() const {
  if (!is_there(set_aside())) return false;
  for (const fs::path& file : files_) fs::remove_all(file);
  const std::vector<fs::path> earlier(fs::directory_iterator(set_aside()),
                                      fs::directory_iterator{});
  // run.json comes last, as the sign that the results are whole.
  for (const bool reports : {false, true}) {
    for (const fs::path& file : earlier) {
      if ((file.filename() == report_name) == reports) fs::rename(file, folder_ / file.filename());
    }
  }
  fs::remove(set_aside());
  return true;
}

}  // namespace terrane
