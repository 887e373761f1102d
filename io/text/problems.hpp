#pragma once

#include <string>
#include <vector>

#include "core/base/error.hpp"

namespace terrane {

/// Collects mistakes, so that the user hears of them all at once.
class Problems {
 public:
  void add(std::string line) { lines_.push_back(std::move(line)); }
  void add(const Location& where, std::string_view what) { add(where.say(what)); }
  void attempt(auto work) {
    try {
      work();
    } catch (const InputError& error) {
      add(error.what());
    }
  }

  bool empty() const { return lines_.empty(); }
  /// Throws an InputError with a line for each, if there are any.
  void raise() const {
    constexpr std::size_t most_shown = 50;
    std::string text;
    for (std::size_t k = 0; k < lines_.size() && k < most_shown; ++k)
      text.append(k > 0 ? "\n" : "").append(lines_[k]);
    if (lines_.size() > most_shown)
      text.append("\nand ").append(std::to_string(lines_.size() - most_shown)).append(" more");
    if (!empty()) throw InputError(text);
  }

 private:
  std::vector<std::string> lines_;
};

}  // namespace terrane
