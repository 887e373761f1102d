#pragma once

// The maps of one variable of a file are its bands. This says where each stands in time and on the
// file's other axes, in one way for all formats.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "io/scenario/scenario.hpp"

namespace terrane {

/// When a band holds.
struct BandTime {
  Nanoseconds stamp = 0;
  /// The start and the end of the time that its values stand for.
  std::optional<std::array<Nanoseconds, 2>> span{};
  /// When its forecast began.
  std::optional<Nanoseconds> reference{};
  bool is_sum = false;  ///< Its values are amounts that gathered up to some time.
  bool exists = true;   ///< Its date is one of the real calendar.

  Nanoseconds start() const { return span ? span->front() : stamp; }
};

/// An axis besides those of rows and columns.
struct BandAxis {
  enum class Kind : std::uint8_t {
    other,
    dates,
    durations,
    plain,  ///< The bands of an image, of which the file says nothing more.
  };
  struct Place {
    std::string label;
    std::vector<double> numbers{};  ///< Any of which names it too.
    Nanoseconds time = 0;
  };

  std::string name;
  Kind kind = Kind::other;
  std::vector<Place> places{};

  bool counts_time() const { return kind == Kind::dates || kind == Kind::durations; }
};

struct Band {
  int number = 0;                   ///< What its reader knows it by.
  std::vector<std::size_t> places;  ///< On each axis.
  std::optional<BandTime> time{};
};

/// The bands of one time: one, or one for each layer of a grid.
struct Slice {
  std::vector<int> bands;
  std::optional<BandTime> time{};
};

struct BandIndex {
  std::vector<BandAxis> axes{};
  std::vector<Band> bands{};
  bool is_dated = false;  ///< Otherwise times are durations.
  /// Its calendar lacks some real days, so gaps of a day or two are no flaw.
  bool has_model_calendar = false;

  /// Keeps the bands that the `select` and the `band` of a scenario pick.
  void narrow(const MapFileSpec& spec);
  /// In the file's order. Bands that differ in more than time are an error, unless they fill the
  /// `layers` of a grid, or the scenario gives them their times.
  std::vector<Slice> slices(const MapFileSpec& spec, std::int64_t layers, bool are_timed,
                            std::vector<std::string>& warnings) const;
  bool has_several_times() const;
};

}  // namespace terrane
