#pragma once

#include <mutex>

#include "serve/grid_tiles.hpp"
#include "serve/message_log.hpp"

namespace terrane::serve {

/// What the viewer can show of a folder: results, a DEVS log and its layers, or a scenario.
class RunView {
 public:
  enum class Holds : std::uint8_t { results, log, example };

  /// A file is looked for in each folder in turn. Traces are in the first.
  RunView(std::vector<fs::path> folders, Holds holds);

  Json describe();
  /// Of a kind that a page may load.
  fs::path file(const std::string& name) const;
  GridTiles& grid(const std::string& component);
  const MessageLog& log();
  Json totals() const;

 private:
  std::map<std::string, fs::path> files() const;
  void add_traces();
  void add_warnings(const fs::path& file);
  void add_scenario(const fs::path& file);

  std::vector<fs::path> folders_;
  std::map<std::string, GridTiles> grids_;
  std::vector<std::string> with_totals_;
  std::vector<std::string> warnings_;
  std::mutex indexing_;
  std::optional<MessageLog> log_;
};

/// Keeps the views that were used last, for as long as their folders stay the same.
class RunViews {
 public:
  std::shared_ptr<RunView> of(const std::vector<fs::path>& folders,
                              RunView::Holds holds = RunView::Holds::results);

 private:
  struct Kept {
    fs::path folder;
    fs::file_time_type changed;
    std::shared_ptr<RunView> view;
  };

  std::mutex mutex_;
  std::deque<Kept> kept_;
};

}  // namespace terrane::serve
