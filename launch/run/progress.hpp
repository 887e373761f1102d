#pragma once

#include <chrono>
#include <cstdint>

#include "io/scenario/scenario.hpp"

namespace terrane {

/// Tells on standard error how far a run has come.
class ProgressLine {
 public:
  enum class Style : std::uint8_t {
    silent,
    log,   ///< A new line now and then, ever more rarely.
    live,  ///< One line that is rewritten.
  };

  ProgressLine(const Clock& clock, Style style) : clock_(clock), style_(style) {}
  ProgressLine(const ProgressLine&) = delete;
  ~ProgressLine();

  void show(Tick now);
  void show_end();

 private:
  double elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }
  void print(Tick now);

  const Clock& clock_;
  Style style_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double shown_at_ = 0;
  bool line_is_open_ = false;
};

}  // namespace terrane
