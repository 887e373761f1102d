#include "io/results/diff.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "io/gis/gdal.hpp"
#include "io/results/columns.hpp"
#include "io/results/results_folder.hpp"
#include "io/results/run_report.hpp"
#include "io/results/trace_reader.hpp"

namespace terrane {
namespace {

using Difference = std::optional<std::string>;

/// Up to a million cells, in row-major order.
std::vector<Box> slabs_of(Index shape) {
  constexpr std::int64_t cells = 1 << 20;
  const Index slab{1, std::max<std::int64_t>(1, cells / shape.col), cells};
  std::vector<Box> slabs;
  Box{{}, per_axis(divide_up, shape, slab)}.for_each([&](Index at) {
    slabs.push_back(Box{at * slab, at * slab + slab} & Box{{}, shape});
  });
  return slabs;
}

std::string value_text(double value) {
  return std::isnan(value) ? "no value" : fmt::format("{}", value);
}

Difference compare_slab(const TraceReader& left, const TraceReader& right,
                        const TraceVariable& variable, std::size_t frame, const Box& slab) {
  const auto compare = [&]<class T>(auto read, auto same, auto text) -> Difference {
    std::vector<T> a(slab.volume());
    std::vector<T> b(a.size());
    (left.*read)(variable, frame, slab, a);
    (right.*read)(variable, frame, slab, b);
    const auto [here, there] = std::ranges::mismatch(a, b, same);
    if (here == a.end()) return std::nullopt;
    return fmt::format("{} in cell {}{} is {} against {}", variable.name,
                       left.grid().name(slab.low + unflatten(here - a.begin(), slab.shape())),
                       variable.framed ? fmt::format(" at {} s", left.times()[frame]) : "",
                       text(*here), text(*there));
  };
  if (variable.type == Type::int64) {
    return compare.operator()<std::int64_t>(&TraceReader::read_integers, std::equal_to{},
                                            std::identity{});
  }
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  return compare.operator()<double>(&TraceReader::read, same, value_text);
}

std::vector<std::string> contents_of(const TraceReader& trace) {
  std::vector<std::string> names;
  for (const TraceVariable& variable : trace.variables()) {
    names.push_back(fmt::format("{} ({} {})", variable.name, type_name(variable.type),
                                variable.framed ? "frames" : "final"));
  }
  std::ranges::sort(names);
  return names;
}

Difference compare_layouts(const TraceReader& left, const TraceReader& right) {
  const Grid& a = left.grid();
  const Grid& b = right.grid();
  if (a.shape != b.shape || a.dimensions != b.dimensions) {
    return fmt::format("the grid has {} cells against {}", a.shape_text(), b.shape_text());
  }
  if (geo_transform_of(a) != geo_transform_of(b) || a.crs.empty() != b.crs.empty() ||
      crs_differ(a.crs, b.crs)) {
    return "the grids lie in different places";
  }
  if (contents_of(left) != contents_of(right)) {
    return fmt::format("it records {} against {}", listed(contents_of(left)),
                       listed(contents_of(right)));
  }
  return std::nullopt;
}

Difference compare_frame(const TraceReader& left, const TraceReader& right,
                         std::optional<std::size_t> frame) {
  for (const TraceVariable& variable : left.variables()) {
    if (variable.framed != frame.has_value()) continue;
    for (const Box& slab : slabs_of(left.grid().shape)) {
      if (Difference found = compare_slab(left, right, variable, frame.value_or(0), slab))
        return found;
    }
  }
  return std::nullopt;
}

Difference compare_traces(const TraceReader& left, const TraceReader& right) {
  if (Difference found = compare_layouts(left, right)) return found;
  const std::vector<double>& a = left.times();
  const std::vector<double>& b = right.times();
  for (std::size_t frame = 0; frame < std::min(a.size(), b.size()); ++frame) {
    if (a[frame] != b[frame])
      return fmt::format("frame {} is at {} s against {} s", frame, a[frame], b[frame]);
    if (Difference found = compare_frame(left, right, frame)) return found;
  }
  if (a.size() != b.size()) return fmt::format("it has {} frames against {}", a.size(), b.size());
  return compare_frame(left, right, std::nullopt);
}

Difference compare_totals(const std::filesystem::path& left, const std::filesystem::path& right) {
  std::ifstream a(left);
  std::ifstream b(right);
  for (std::string here, there; a || b; here.clear(), there.clear()) {
    std::getline(a, here);
    std::getline(b, there);
    if (here != there) return fmt::format("its totals have '{}' against '{}'", here, there);
  }
  return std::nullopt;
}

Difference compare_tables(const std::filesystem::path& left, const std::filesystem::path& right) {
  constexpr std::int64_t batch = 1 << 16;
  const ColumnReader a(left);
  const ColumnReader b(right);
  if (a.columns() != b.columns())
    return fmt::format("{} has other columns", left.filename().string());
  for (std::int64_t first = 0; first < std::min(a.size(), b.size()); first += batch) {
    const std::vector<std::uint64_t> here = a.read(first, batch);
    const std::vector<std::uint64_t> there = b.read(first, batch);
    const auto [mine, theirs] = std::ranges::mismatch(here, there);
    if (mine == here.end() || theirs == there.end()) continue;
    const std::int64_t row = first + (mine - here.begin()) / std::ssize(a.columns());
    return fmt::format("{} has [{}] against [{}]", left.filename().string(),
                       listed(a.read_text(row, 1)[0]), listed(b.read_text(row, 1)[0]));
  }
  if (a.size() == b.size()) return std::nullopt;
  return fmt::format("{} has {} rows against {}", left.filename().string(), a.size(), b.size());
}

Difference compare_digests(const StoredRun& left, const StoredRun& right) {
  if (left.components.empty() != right.components.empty())
    return "only one of the runs came to an end";
  for (const StoredRun* run : {&left, &right}) {
    for (const auto& [name, component] : run->components) {
      if (!left.components.contains(name) || !right.components.contains(name)) {
        return fmt::format("only one of the runs has the component '{}'", name);
      }
      const std::string& a = left.components.at(name).digest;
      const std::string& b = right.components.at(name).digest;
      if (a.empty() != b.empty()) return "only one of the runs finished";
      if (a != b)
        return fmt::format(
            "{}: the final state has the digest {} against {}, in variables that were not recorded",
            name, a, b);
    }
  }
  return std::nullopt;
}

}  // namespace

Difference first_difference(const std::filesystem::path& left, const std::filesystem::path& right) {
  using Path = const std::filesystem::path&;
  struct Kind {
    const char* name;
    decltype(trace_path)* path;
    Difference (*compare)(Path, Path);
  };
  const auto compare_files = [](Path a, Path b) {
    return compare_traces(TraceReader(a), TraceReader(b));
  };
  for (const Kind& kind :
       {Kind{"traces", trace_path, compare_files}, Kind{"totals", totals_path, compare_totals},
        Kind{"agents", agents_path, compare_tables}}) {
    const std::vector<std::string> names = components_with(kind.path, left);
    const std::vector<std::string> others = components_with(kind.path, right);
    if (names != others)
      return fmt::format("the {} are [{}] against [{}]", kind.name, listed(names), listed(others));
    for (const std::string& name : names) {
      if (const Difference found = kind.compare(kind.path(left, name), kind.path(right, name)))
        return name + ": " + *found;
    }
  }
  const bool has_events = std::filesystem::exists(events_path(left));
  if (has_events != std::filesystem::exists(events_path(right)))
    return "only one of the runs recorded events";
  if (Difference found =
          has_events ? compare_tables(events_path(left), events_path(right)) : std::nullopt)
    return found;
  return compare_digests(read_report(left), read_report(right));
}

}  // namespace terrane
