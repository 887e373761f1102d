// Times Terrane beside other programs. See docs/performance.md.
//
// Usage: terrane_bench YARDSTICKS [BENCHMARK...]

#include "tests/bench/bench.hpp"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <future>
#include <iostream>

#include "io/text/json.hpp"
#include "io/text/text.hpp"

namespace terrane::test {

Bench::~Bench() {
  std::error_code ignored;
  std::filesystem::remove_all(folder, ignored);
}

void Bench::write_map(std::int64_t side, const std::function<double()>& draw) const {
  write_raster(folder / "map.tif", Map({1, side, side}, [&](Index) { return draw(); }));
}

std::string Bench::output_of(const Words& command) const {
  const Outcome outcome = execute(command, folder);
  if (outcome.status != 0) throw std::runtime_error(outcome.errors);
  return outcome.out;
}

Node Bench::run(const std::string& scenario, int ranks, Words options) {
  write_text(folder / "scenario.yaml", scenario);
  std::filesystem::remove_all(folder / "out");
  options.insert(options.begin(), {"run", "scenario.yaml", "-o", "out"});
  output_of(on_ranks(ranks, terrane_command(options)));
  Node report = read_json(folder / "out/run.json");
  least_setup_ = std::min(least_setup_, report.at("seconds").at("setup").number());
  return report;
}

double Bench::seconds(const std::string& scenario, int ranks, const Words& options) {
  return run(scenario, ranks, options).at("seconds").at("simulate").number();
}

double Bench::seconds_side_by_side(const std::string& scenario) const {
  write_text(folder / "scenario.yaml", scenario);
  const auto seconds_in = [&](const std::string& out) {
    output_of(terrane_command({"run", "scenario.yaml", "-o", out, "--overwrite"}));
    return read_json(folder / out / "run.json").at("seconds").at("simulate").number();
  };
  std::future<double> other = std::async(std::launch::async, seconds_in, "beside");
  const double own = seconds_in("out");
  return std::max(own, other.get());
}

double Bench::yardstick(const std::string& name, int ranks, Words arguments) const {
  if (!std::filesystem::exists(folder / name))
    output_of({"mpicxx", "-std=c++20", "-O3", "-march=native", "-ffp-contract=off",
               "-DOMPI_SKIP_MPICXX", yardsticks_ / (name + ".cpp"), "-o", name});
  arguments.insert(arguments.begin(), folder / name);
  return std::stod(output_of(on_ranks(ranks, arguments)));
}

double Bench::wall_seconds(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

std::array<double, 2> Bench::race(const Seconds& ours, const Seconds& other) {
  std::array<std::array<double, 2>, 5> pairs{};
  for (auto& pair : pairs) pair = {ours(), other()};
  std::ranges::sort(pairs, {}, [](const auto& pair) { return pair[1] / pair[0]; });
  return pairs[pairs.size() / 2];
}

void Bench::compare(const std::string& work, const Seconds& ours, const std::string& against,
                    const Seconds& other) {
  double setup = infinity;
  const auto [own, theirs] = race(
      [&] {
        least_setup_ = infinity;
        const double time = ours();
        setup = std::min(setup, least_setup_);
        return time;
      },
      other);
  const std::string row = fmt::format("| {} | {:.2f} s | {:.2f} s | {} | {:.2f} s | **{:.2f}** |\n",
                                      work, setup, own, against, theirs, theirs / own);
  std::cout << row << std::flush;
  ratios_ += row;
}

void Bench::speedup(const std::string& work, const std::string& scenario, const Words& options) {
  compare(
      work + ", 2 ranks", [&] { return seconds(scenario, 2, options); }, "itself on 1 rank",
      [&] { return seconds(scenario, 1, options); });
}

void Bench::note(const std::string& what, const std::string& figure) {
  const std::string row = fmt::format("| {} | {} |\n", what, figure);
  std::cout << row << std::flush;
  notes_ += row;
}

std::string Bench::tables() const {
  std::ifstream facts("/proc/cpuinfo");
  std::string processor;
  while (std::getline(facts, processor) && !processor.starts_with("model name")) {
  }
  return fmt::format(
      "\n| work | set-up | Terrane | against | its time | ratio "
      "|\n|---|---|---|---|---|---|\n{}\n| what | figure |\n|---|---|\n{}\n"
      "Taken on {} cores of an {}, with g++ {}.\n\n",
      ratios_, notes_, sysconf(_SC_NPROCESSORS_ONLN),
      trimmed(processor.substr(processor.find(':') + 1)), __VERSION__);
}

namespace {

void rewrite_manual(const std::string& tables) {
  const std::filesystem::path page = source_folder() / "docs/performance.md";
  std::string text = read_text(page, largest_yaml_file);
  const std::string heading = "## Figures\n";
  const std::size_t first = text.find(heading) + heading.size();
  write_text(page, text.replace(first, text.find("## ", first) - first, tables));
}

void run_benchmarks(const Words& arguments) {
  std::vector<std::string> names;
  for (const auto& [name, work] : benchmarks()) names.push_back(name);
  const auto is_known = [&](const std::string& name) {
    return std::ranges::count(names, name) > 0;
  };
  if (arguments.empty() || !std::all_of(arguments.begin() + 1, arguments.end(), is_known))
    throw std::runtime_error(
        fmt::format("usage: terrane_bench YARDSTICKS [{}]", fmt::join(names, "] [")));
  Bench bench(arguments[0]);
  for (const auto& [name, work] : benchmarks()) {
    if (arguments.size() == 1 || std::ranges::count(arguments, name) > 0) work(bench);
  }
  if (arguments.size() == 1) rewrite_manual(bench.tables());
}

}  // namespace
}  // namespace terrane::test

int main(int argc, char** argv) {
  try {
    terrane::test::run_benchmarks({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
