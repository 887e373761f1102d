#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "comm/mpi/world.hpp"
#include "core/cells/patch.hpp"
#include "io/results/file_mark.hpp"
#include "io/text/date_time.hpp"
#include "partition/partition.hpp"

namespace terrane {

inline constexpr int trace_format = 1;

/// What to record of a cell component.
struct Recording {
  std::vector<std::size_t> frames;  ///< Slots.
  std::vector<std::size_t> finals;
  Tick every = never;
  int compression = 0;

  bool empty() const { return frames.empty() && finals.empty(); }
};

/// Whether the trace's own coordinates have that name.
bool is_coordinate_name(std::string_view name, const Grid& grid);

/// Writes a cell component's netCDF-4/CF file from all ranks. Every method is collective.
///
/// A failed write often fails on one rank only, and HDF5 cannot go on from that. So it ends the
/// whole job at once, which leaves the frames before it readable.
class TraceWriter {
 public:
  TraceWriter(const World& world, const std::filesystem::path& file, const Patch& patch,
              const Partition& partition, const Recording& recording,
              std::optional<DateTime> start);
  ~TraceWriter();

  /// Appends the variables under `frames`, and flushes.
  void write_frame(double seconds);
  /// Writes the variables under `final`, and closes the file.
  void finish(double seconds);

  /// The tiles have moved.
  void follow(const Patch& patch, const Partition& partition);
  FileMark mark() const;
  /// Starts with the frames of an earlier trace up to a mark. Returns whether they were whole.
  bool copy_frames(const std::filesystem::path& earlier, FileMark wanted);

 private:
  class File;
  std::unique_ptr<File> file_;
};

}  // namespace terrane
