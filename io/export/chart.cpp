#include "io/export/chart.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/base/time.hpp"
#include "io/export/drawing.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

constexpr double chart_width = 820;
constexpr double chart_height = 480;

/// Round numbers that span some values.
struct ChartAxis {
  explicit ChartAxis(std::array<double, 2> extremes) {
    const auto [least, most] = extremes[0] <= extremes[1] ? extremes : std::array{0.0, 1.0};
    step = round_step(
        std::max({most / 8 - least / 8, 1e-9 * std::abs(most), most == least ? 1 : 1e-300}));
    first = std::floor(least / step);
    count = std::max(1, static_cast<int>(std::ceil(most / step) - first));
  }

  double share(double value) const { return (value / step - first) / count; }
  std::string label(int k) const { return fmt::format("{:.10g}", (first + k) * step); }

  double step;
  double first;
  int count;
};

/// Colors that people with any color vision tell apart, then the same with dashes.
void stroke_line(const Sheet& sheet, std::size_t number) {
  constexpr std::array<Color, 8> colors{{{0, 0.45, 0.70},
                                         {0.84, 0.37, 0},
                                         {0, 0.62, 0.45},
                                         {0.80, 0.47, 0.65},
                                         {0.90, 0.62, 0},
                                         {0.34, 0.71, 0.91},
                                         {0, 0, 0},
                                         {0.55, 0.55, 0.55}}};
  const std::size_t round = number / colors.size();
  const double dash = 12 / static_cast<double>(round + 1);
  cairo_set_dash(sheet.pen(), &dash, round > 0 ? 1 : 0, 0);
  sheet.stroke(2, colors[number % colors.size()]);
}

void trace_line(cairo_t* pen, const ChartLine& line,
                const std::function<double(double)>& share_across, const ChartAxis& up) {
  constexpr double dot = 4;
  for (const bool dots : {false, true}) {
    for (const auto& [first, value] : line.points) {
      if (!std::isfinite(first + value) || (dots && !line.has_dots)) continue;
      const double x = chart_width * share_across(first);
      const double y = chart_height * (1 - up.share(value));
      if (dots) cairo_new_sub_path(pen);
      dots ? cairo_arc(pen, x, y, dot, 0, 2 * M_PI) : cairo_line_to(pen, x, y);
    }
  }
}

}  // namespace

void write_chart(const std::string& title, const std::vector<ChartLine>& lines,
                 const std::filesystem::path& file, Across kind) {
  const bool by_ranks = kind == Across::ranks;
  std::array<double, 2> times{infinity, -infinity};
  std::array<double, 2> values{infinity, -infinity};
  for (const ChartLine& line : lines) {
    for (const auto& [time, value] : line.points) {
      widen(times, {&time, 1});
      widen(values, {&value, 1});
    }
  }
  std::string unit = "s";
  for (const char* name : {"min", "h", "d", "y"}) {
    if (times[1] * one_second >= 5 * *time_unit(name)) unit = name;
  }
  const auto seconds = static_cast<double>(*time_unit(unit) / one_second);
  const auto place_of = [&](double first) { return by_ranks ? std::log2(first) : first / seconds; };
  ChartAxis across({place_of(times[0]), place_of(times[1])});
  if (by_ranks) {
    across.first = 0;
    across.step = 1;
    across.count = std::max(1, static_cast<int>(std::ceil(place_of(times[1]))));
    values[0] = 0;
  }
  const ChartAxis up(values);

  const Sheet sheet(1260, 620);
  cairo_t* pen = sheet.pen();
  cairo_translate(pen, 110.5, 64.5);
  sheet.write(title, 0, -24, 20);
  for (int k = 0; k <= up.count; ++k) {
    const double y = std::round(chart_height * (up.count - k) / up.count);
    cairo_move_to(pen, 0, y);
    cairo_line_to(pen, chart_width, y);
    sheet.stroke(1, k == 0 ? ink : Color{0.88, 0.88, 0.88});
    sheet.write(up.label(k), -10, y + 5, 13, 1);
  }
  for (int k = 0; k <= across.count; ++k)
    sheet.write(by_ranks ? std::to_string(1LL << k) : across.label(k),
                chart_width * k / across.count, chart_height + 22, 13, 0.5);
  sheet.write(by_ranks ? "ranks" : fmt::format("time ({})", unit), chart_width / 2,
              chart_height + 50, 14, 0.5);

  constexpr std::size_t most_labels = 22;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    trace_line(
        pen, lines[k], [&](double first) { return across.share(place_of(first)); }, up);
    stroke_line(sheet, k);
    const double y = 10 + 22 * static_cast<double>(k);
    if (k == most_labels)
      sheet.write(fmt::format("and {} more", lines.size() - k), chart_width + 24, y + 5, 13);
    if (k >= most_labels) continue;
    cairo_move_to(pen, chart_width + 24, y);
    cairo_line_to(pen, chart_width + 54, y);
    stroke_line(sheet, k);
    sheet.write(lines[k].label, chart_width + 62, y + 5, 13);
  }
  write_text(file, sheet.png());
}

}  // namespace terrane
