#include "launch/run/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

namespace terrane {

ProgressLine::~ProgressLine() {
  if (line_is_open_) std::fputc('\n', stderr);
}

void ProgressLine::show(Tick now) {
  if (style_ == Style::silent) return;
  const double pause = style_ == Style::live ? 0.1 : std::clamp(shown_at_ / 4, 10.0, 600.0);
  if (elapsed() - shown_at_ >= pause) print(now);
}

void ProgressLine::show_end() {
  if (style_ == Style::live) print(clock_.end);
}

void ProgressLine::print(Tick now) {
  constexpr int bar_width = 30;
  shown_at_ = elapsed();
  const double share =
      clock_.end > 0 ? static_cast<double>(now) / static_cast<double>(clock_.end) : 1;
  const std::string text = fmt::format("{:3.0f}% of {} simulated in {:.1f} s", 100 * share,
                                       format_duration(clock_.end * clock_.resolution), shown_at_);
  line_is_open_ = style_ == Style::live;
  const std::string bar(static_cast<std::size_t>(share * bar_width), '#');
  std::fputs(
      (line_is_open_ ? fmt::format("\r[{:<{}}] {}", bar, bar_width, text) : text + '\n').c_str(),
      stderr);
}

}  // namespace terrane
