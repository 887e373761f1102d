#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/base/grid.hpp"
#include "core/base/variable.hpp"
#include "io/text/date_time.hpp"

namespace terrane {

struct TraceVariable {
  std::string name;
  std::string description;
  std::string units;
  Type type = Type::float64;
  std::vector<std::string> classes;
  bool framed = false;
};

/// Reads a cell component's trace, a box at a time, on one rank.
class TraceReader {
 public:
  explicit TraceReader(const std::filesystem::path& file);
  TraceReader(TraceReader&&) noexcept;
  ~TraceReader();

  const std::filesystem::path& file() const { return file_; }
  const Grid& grid() const { return grid_; }
  /// Of the frames, in seconds.
  const std::vector<double>& times() const { return times_; }
  /// The date of time 0, if the run had one.
  std::optional<DateTime> start() const { return start_; }
  /// In the order in which they were recorded.
  const std::vector<TraceVariable>& variables() const { return variables_; }

  /// With NaN for inactive cells. `frame` is ignored for a final value.
  void read(const TraceVariable& variable, std::size_t frame, const Box& box,
            std::span<double> values) const {
    read_every({1, 1, 1}, variable, frame, box, values);
  }
  void read_every(Index stride, const TraceVariable& variable, std::size_t frame, const Box& box,
                  std::span<double> values) const;
  /// The values as they are stored, which for int64 is more than a double holds.
  void read_integers(const TraceVariable& variable, std::size_t frame, const Box& box,
                     std::span<std::int64_t> values) const;

 private:
  struct Handles;

  void open();
  void read_as(std::int64_t type, const TraceVariable& variable, std::size_t frame, const Box& box,
               Index stride, void* values) const;

  std::filesystem::path file_;
  std::unique_ptr<Handles> handles_;
  Grid grid_;
  std::vector<double> times_;
  std::optional<DateTime> start_;
  std::vector<TraceVariable> variables_;
};

}  // namespace terrane
