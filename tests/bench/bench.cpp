// Times Terrane beside single-purpose programs. See docs/performance.md.
//
// Usage: terrane_bench YARDSTICKS [life] [diffusion] [spread] [wildfire] [memory] [generated]
// [link] [agents] [networks]

#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "core/variable.hpp"
#include "io/text.hpp"
#include "io/yaml.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/process.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {
namespace {

namespace fs = std::filesystem;

constexpr int rounds = 3;

class Bench {
 public:
  explicit Bench(const fs::path& yardsticks) : yardsticks_(fs::absolute(yardsticks)) {}
  Bench(const Bench&) = delete;
  ~Bench() {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
  }

  void stepped(const std::string& model, int steps) {
    const bool is_life = model == "life";
    write_map(4096,
              [&] { return is_life ? static_cast<double>(dice_.chance(0.35)) : dice_.real(); });
    const std::string scenario =
        scenario_of("like: map.tif", std::to_string(steps),
                    fmt::format("model: {}, edges: wrap, record: none, data: {{{}: map.tif}}",
                                model, is_life ? "alive" : "value"));
    for (const int ranks : {1, 2}) {
      compare(
          fmt::format("{}, {} rank(s)", model, ranks), [&] { return seconds(scenario, ranks); },
          "stencil",
          [&] {
            return yardstick("stencil", ranks, {model, "4096", std::to_string(steps)});
          });
    }
  }

  void spread() {
    write_map(2048, [&] { return dice_.real(1, 10); });
    compare(
        "spread from the centre, 1 rank", [&] { return seconds(spread_from(1024), 1); }, "dijkstra",
        [&] { return yardstick("dijkstra", 1, {"2048"}); });
    compare(
        "spread from the centre, 2 ranks", [&] { return seconds(spread_from(1024), 2); },
        "dijkstra", [&] { return yardstick("dijkstra", 1, {"2048"}); });
    speedup("spread from a corner", spread_from(0));
  }

  /// Each model file, compiled as a user's would be, against the same model in C++.
  void generated() {
    for (const std::string model : {"life", "diffusion", "spread"}) {
      const bool is_life = model == "life";
      write_map(model == "spread" ? 2048 : 4096, [&] {
        return is_life ? static_cast<double>(dice_.chance(0.35)) : dice_.real(1, 10);
      });
      const std::string scenario =
          model == "spread"
              ? spread_from(1024)
              : scenario_of(
                    "like: map.tif", is_life ? "400" : "80",
                    fmt::format("model: x, edges: wrap, record: none, data: {{{}: map.tif}}",
                                is_life ? "alive" : "value"));
      output_of(
          terrane_command({"build", source_folder() / "tests/bench/by_hand" / (model + ".cpp"),
                           "-o", "by_hand.so"}));
      const auto with = [&](const std::string& file) {
        return seconds(scenario, 1, {"--set", "components.c.model=" + file});
      };
      compare(
          model + ", generated",
          [&] { return with(source_folder() / "models" / model / (model + ".yaml")); }, "in C++",
          [&] { return with("by_hand.so"); });
    }
    write_text(
        folder_ / "new.yaml",
        fmt::format(
            "model: m{}\ntiming: stepped\nneighborhood: moore\nstate: {{a: bool}}\noutputs: a\n"
            "step: a = sum(n.a for n in neighbors) == 2\n",
            std::random_device()()));
    const auto setup = [&](const char* backend) {
      return run(scenario_of("shape: [9, 9]", "1", "model: new.yaml"), 0, {"--backend", backend})
          .at("seconds")
          .at("setup")
          .number();
    };
    for (const char* backend : {"reference", "native", "native"})
      fmt::print("set-up, {}: {:.3f} s\n", backend, setup(backend));
  }

  /// The cost of one delivery, in steps of diffusion on the source's grid.
  void link() {
    constexpr int deliveries = 20;
    write_map(4096, [&] { return dice_.real(); });
    write_text(
        folder_ / "sink.yaml",
        "model: sink\ntiming: stepped\ninputs: {u: {default: 0}}\nstate: {v: bool}\nstep: pass\n");
    for (const int cell : {31, 71}) {
      const std::string apart = fmt::format(
          "terrane: 1\ntime: {{end: {}}}\ngrids:\n  f: {{like: map.tif}}\n  g: {{bounds: [330011, "
          "4687000, 452800, 4809983], cell: {}}}\n"
          "components:\n  a: {{model: diffusion, grid: f, data: {{value: map.tif}}, record: "
          "none}}\n  c: {{model: sink.yaml, grid: g, record: none}}\n",
          deliveries, cell);
      for (const int ranks : {1, 2}) {
        std::array<double, 2> best{infinity, infinity};
        for (int round = 0; round < 2 * rounds; ++round) {
          const std::string link =
              round % 2 == 0 ? "" : "links: [{from: a.value, to: c.u, space: sum}]\n";
          best[round % 2] = std::min(best[round % 2], seconds(apart + link, ranks));
        }
        fmt::print(
            "sum link from 30 m to {} m, {} rank(s): {:.1f} ms, or {:.2f} steps of diffusion\n",
            cell, ranks, 1000 * (best[1] - best[0]) / deliveries, best[1] / best[0] - 1);
      }
    }
  }

  /// Four gatherers in each cell, with food enough for all.
  void agents() {
    double bare_bytes = 0;
    for (const int side : {1, 158, 500, 1581}) {
      const Node report =
          run(scenario_of(fmt::format("shape: [{0}, {0}]", side), "20 d",
                          "model: gatherers, period: 1 d, record: none, parameters: "
                          "{breeding_time: 99, lifespan: 99}, "
                          "data: {count: 4, food: {expression: 1000 + 1000 * uniform()}}"),
              1, {});
      const double count = report.at("components").at("c").at("agents").number();
      const double bytes = report.at("by_rank").items().front().at("peak_memory_bytes").number();
      if (side == 1) bare_bytes = bytes;
      if (side == 1) continue;
      fmt::print("{} gatherers: {:.0f} ns for each in a step, {:.0f} bytes each\n", count,
                 1e9 * report.at("seconds").at("simulate").number() / 20 / count,
                 (bytes - bare_bytes) / count);
    }
  }

  void networks() {
    const auto alone = [](const char* end, const char* component) {
      return fmt::format("terrane: 1\ntime: {{end: {}}}\ncomponents: {{c: {{record: none, {}}}}}\n",
                         end, component);
    };
    const std::string phold =
        alone("300", "model: phold, parameters: {processes: 1024, tokens: 16}");
    const auto by_hand = [&] { return yardstick("phold", 1, {"1024", "16", "300"}); };
    compare(
        "PHOLD, 1 rank", [&] { return seconds(phold, 1); }, "phold", by_hand);
    speedup("PHOLD", phold);
    const std::string stone =
        alone("1", "model: devstone, parameters: {kind: HI, width: 200, depth: 200}");
    compare(
        "DEVStone HI 200 x 200", [&] { return seconds(stone, 1); }, "phold", by_hand);
    for (const char* million :
         {"model: devstone, parameters: {kind: LI, width: 1001, depth: 1001}",
          "model: emergency_area, count: 1000000, parameters: {population: 900}"}) {
      for (const int ranks : {1, 2}) {
        const Node report = run(alone("1", million), ranks, {});
        double bytes = 0;
        for (const Node& rank : report.at("by_rank").items())
          bytes += rank.at("peak_memory_bytes").number();
        fmt::print("{}, {} rank(s): set-up {:.2f} s, {:.0f} bytes each\n", million, ranks,
                   report.at("seconds").at("setup").number(), bytes / 1e6);
      }
    }
  }

  void wildfire() {
    fs::copy(source_folder() / "models/wildfire", folder_);
    speedup("wildfire", read_text(folder_ / "example.yaml", largest_yaml_file),
            {"--set", "grids.land.cell=5.5", "--set", "components.fire.record=none"});
  }

  /// What a rank's peak grows by for each cell that it owns.
  void memory() {
    constexpr std::array<std::int64_t, 2> sides{64, 4096};
    for (const std::string& scenario :
         {scenario_of("like: map.tif", "2", "model: diffusion, data: {value: map.tif}"),
          spread_from(0, "final: [arrival]")}) {
      for (const int ranks : {1, 2}) {
        double bytes = 0;
        for (const std::int64_t side : sides) {
          write_map(side, [&] { return dice_.real(1, 10); });
          const Node report = run(scenario, ranks, {});
          double peak = 0;
          for (const Node& rank : report.at("by_rank").items())
            peak = std::max(peak, rank.at("peak_memory_bytes").number());
          bytes = peak - bytes;
        }
        fmt::print("{}, {} rank(s): {:.1f} bytes a cell\n",
                   scenario.find("spread") == std::string::npos ? "diffusion" : "spread", ranks,
                   bytes * ranks / static_cast<double>(sides[1] * sides[1]));
      }
    }
  }

 private:
  static std::string spread_from(int cell, const std::string& record = "final: []") {
    return scenario_of("like: map.tif", "30 d",
                       fmt::format("model: spread, record: {{{0}}}, data: {{pace: map.tif, source: "
                                   "{{cells: [[{1}, {1}]]}}}}",
                                   record, cell));
  }

  void write_map(std::int64_t side, const std::function<double()>& draw) const {
    write_raster(folder_ / "map.tif", Map({1, side, side}, [&](Index) { return draw(); }));
  }

  std::string output_of(const Words& command) const {
    const Outcome outcome = execute(command, folder_);
    if (outcome.status != 0) throw std::runtime_error(outcome.errors);
    return outcome.out;
  }

  Node run(const std::string& scenario, int ranks, Words options) const {
    write_text(folder_ / "scenario.yaml", scenario);
    options.insert(options.begin(), {"run", "scenario.yaml", "-o", "out", "--overwrite"});
    output_of(on_ranks(ranks, terrane_command(options)));
    return read_yaml(folder_ / "out/run.json");
  }

  double seconds(const std::string& scenario, int ranks, const Words& options = {}) const {
    return run(scenario, ranks, options).at("seconds").at("simulate").number();
  }

  double yardstick(const std::string& name, int ranks, Words arguments) const {
    if (!fs::exists(folder_ / name)) {
      output_of({"mpicxx", "-std=c++20", "-O3", "-march=native", "-ffp-contract=off",
                 "-DOMPI_SKIP_MPICXX", yardsticks_ / (name + ".cpp"), "-o", name});
    }
    arguments.insert(arguments.begin(), folder_ / name);
    return std::stod(output_of(on_ranks(ranks, arguments)));
  }

  /// The two take turns, so that a slow spell of the machine hits both.
  static void compare(const std::string& name, const std::function<double()>& ours,
                      const std::string& other_name, const std::function<double()>& other) {
    double our_best = infinity;
    double other_best = infinity;
    for (int round = 0; round < rounds; ++round) {
      our_best = std::min(our_best, ours());
      other_best = std::min(other_best, other());
    }
    std::cout << fmt::format("{}: {:.3f} s; {}: {:.3f} s; ratio {:.2f}", name, our_best, other_name,
                             other_best, other_best / our_best)
              << std::endl;
  }

  void speedup(const std::string& name, const std::string& scenario,
               const Words& options = {}) const {
    compare(
        name + ", 2 ranks", [&] { return seconds(scenario, 2, options); }, "1 rank",
        [&] { return seconds(scenario, 1, options); });
  }

  fs::path yardsticks_;
  fs::path folder_ = make_temporary_folder();
  Dice dice_{1};
};

void run_benchmarks(const Words& arguments) {
  if (arguments.empty())
    throw std::runtime_error(
        "usage: terrane_bench YARDSTICKS [life] [diffusion] [spread] [wildfire] [memory] "
        "[generated] [link] [agents] [networks]");
  const auto wants = [&](const char* name) {
    return arguments.size() == 1 || std::ranges::count(arguments, name) > 0;
  };
  Bench bench(arguments[0]);
  if (wants("life")) bench.stepped("life", 400);
  if (wants("diffusion")) bench.stepped("diffusion", 80);
  if (wants("spread")) bench.spread();
  if (wants("wildfire")) bench.wildfire();
  if (wants("memory")) bench.memory();
  if (wants("generated")) bench.generated();
  if (wants("link")) bench.link();
  if (wants("agents")) bench.agents();
  if (wants("networks")) bench.networks();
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
