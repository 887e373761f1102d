#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/time.hpp"

namespace terrane {

/// A place in a user's file. Line 0 stands for the whole file.
struct Location {
  std::string file{};
  int line = 0;
  int column = 0;  ///< From 1; given only within code.

  /// "file:line: what", the form of every error and warning.
  std::string say(std::string_view what) const;
};

/// A mistake in what the user gave us, as opposed to a failure of ours or of the machine.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  InputError(const Location& where, std::string_view what) : runtime_error(where.say(what)) {}
};

/// An input error in one cell. Of several, the first by time and then by cell is reported, so the
/// message does not depend on the ranks.
class CellError : public InputError {
 public:
  CellError(Time when, std::int64_t cell_id, const std::string& what)
      : InputError(what), time(when), cell(cell_id) {}

  bool precedes(const CellError& other) const {
    return time != other.time ? time < other.time : cell < other.cell;
  }

  Time time;
  std::int64_t cell;
};

inline void keep_first(std::optional<CellError>& first, const CellError& error) {
  if (!first || error.precedes(*first)) first = error;
}

/// "a, b, c"
std::string listed(const std::vector<std::string>& names);

/// "did you mean 'x'?" if one of `known` is close to `word`, or else the list to choose from.
std::string suggestion(std::string_view word, const std::vector<std::string>& known);

}  // namespace terrane
