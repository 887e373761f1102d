#include <algorithm>

#include "io/text/text.hpp"
#include "tests/bench/bench.hpp"

namespace terrane::test {
namespace {

namespace fs = std::filesystem;

std::string on_ranks_text(const std::string& work, int ranks) {
  return fmt::format("{}, {} rank{}", work, ranks, ranks == 1 ? "" : "s");
}

std::string stepped_scenario(const std::string& model, int steps,
                             const std::string& record = "none") {
  return scenario_of("like: map.tif", std::to_string(steps),
                     fmt::format("model: {}, edges: wrap, record: {}, data: {{{}: map.tif}}", model,
                                 record, model == "life" ? "alive" : "value"));
}

std::string spread_from(std::int64_t cell, const std::string& record = "none") {
  return scenario_of(
      "like: map.tif", "30 d",
      fmt::format(
          "model: spread, record: {0}, data: {{pace: map.tif, source: {{cells: [[{1}, {1}]]}}}}",
          record, cell));
}

std::string network_scenario(const char* end, const std::string& component) {
  return fmt::format("terrane: 1\ntime: {{end: {}}}\ncomponents: {{c: {{record: none, {}}}}}\n",
                     end, component);
}

void write_map_for(Bench& bench, const std::string& model, std::int64_t side) {
  bench.write_map(side, [&] {
    return model == "life" ? static_cast<double>(bench.dice.chance(0.35)) : bench.dice.real(1, 10);
  });
}

double peak_bytes(const Node& report) {
  double peak = 0;
  for (const Node& rank : report.at("by_rank").items())
    peak = std::max(peak, rank.at("peak_memory_bytes").number());
  return peak;
}

void stencils(Bench& bench) {
  for (const std::string model : {"life", "diffusion"}) {
    const int steps = model == "life" ? 400 : 80;
    write_map_for(bench, model, 4096);
    for (const int ranks : {1, 2}) {
      bench.compare(
          on_ranks_text(fmt::format("`{}`, 4096 x 4096, {} steps", model, steps), ranks),
          [&] { return bench.seconds(stepped_scenario(model, steps), ranks); }, "an MPI stencil",
          [&] {
            return bench.yardstick("stencil", ranks, {model, "4096", std::to_string(steps)});
          });
    }
  }
}

void fronts(Bench& bench) {
  write_map_for(bench, "spread", 2048);
  bench.compare(
      "`spread`, 2048 x 2048, 1 rank", [&] { return bench.seconds(spread_from(1024), 1); },
      "Dijkstra with a heap", [&] { return bench.yardstick("dijkstra", 1, {"2048"}); });
  bench.speedup("`spread` from a corner", spread_from(0));
  const auto [alone, together] =
      Bench::race([&] { return bench.seconds(spread_from(0), 1); },
                  [&] { return bench.seconds_side_by_side(spread_from(0)); });
  bench.note(
      "two separate runs of that on 1 rank, one on each core",
      fmt::format(
          "the slower takes {:.2f} times as long as one alone, so no speed-up can pass {:.2f}",
          together / alone, 2 * alone / together));
}

void fires(Bench& bench) {
  fs::copy(source_folder() / "models/wildfire", bench.folder);
  bench.speedup("`wildfire`, the example at 4 million cells",
                read_text(bench.folder / "example.yaml", largest_yaml_file),
                {"--set", "grids.land.cell=5.5", "--set", "components.fire.record=none"});
  bench.speedup(
      "`thermal_fire`, 1024 x 1024",
      scenario_of(
          "bounds: [0, 0, 10240, 10240], cell: 10", "2 h",
          "model: thermal_fire, record: none, data: {burn_time: {expression: 8 + 50 * uniform()}, "
          "temperature: {cells: [[512, 511], [512, 512], [513, 512]], value: 600}}"));
}

void networks(Bench& bench) {
  const std::string phold =
      network_scenario("300", "model: phold, parameters: {processes: 1024, tokens: 16}");
  const auto by_hand = [&] { return bench.yardstick("phold", 1, {"1024", "16", "300"}); };
  bench.compare(
      "PHOLD, 1024 x 16 until 300, 1 rank", [&] { return bench.seconds(phold, 1); },
      "PHOLD with a heap", by_hand);
  bench.speedup("PHOLD", phold);
  const std::string stone =
      network_scenario("1", "model: devstone, parameters: {kind: HI, width: 200, depth: 200}");
  bench.compare(
      "DEVStone HI 200 x 200, 1 rank", [&] { return bench.seconds(stone, 1); }, "PHOLD with a heap",
      by_hand);
  for (const auto& [name, component] :
       {std::pair("DEVStone LI",
                  "model: devstone, parameters: {kind: LI, width: 1001, depth: 1001}"),
        {"`emergency_area`",
         "model: emergency_area, count: 1000000, parameters: {population: 900}"}}) {
    const Node report = bench.run(network_scenario("1", component), 1);
    bench.note(fmt::format("a million atomics of {}", name),
               fmt::format("built in {:.1f} s, {:.0f} bytes each",
                           report.at("seconds").at("setup").number(), peak_bytes(report) / 1e6));
  }
}

void writing(Bench& bench) {
  write_map_for(bench, "diffusion", 4096);
  for (const int ranks : {1, 2}) {
    const auto plain = [&](int frames) {
      return std::stod(
          bench.output_of(on_ranks(ranks, {TERRANE_PLAIN_WRITE, "plain.h5", std::to_string(frames),
                                           std::to_string(4096 * 4096 * 8)})));
    };
    const auto writing_of = [&](const std::string& record) {
      return bench.run(stepped_scenario("diffusion", 3, record), ranks)
          .at("seconds")
          .at("write")
          .number();
    };
    bench.compare(
        on_ranks_text("4 frames of 134 MB", ranks),
        [&] { return writing_of("{every: 1, frames: value}"); }, "a bare HDF5 write",
        [&] { return plain(4); });
    bench.compare(
        on_ranks_text("a checkpoint of 134 MB", ranks),
        [&] {
          return bench.run(stepped_scenario("diffusion", 1) + "checkpoint: {every: 1}", ranks)
              .at("checkpoints")
              .at("seconds")
              .number();
        },
        "a bare HDF5 write", [&] { return plain(1); });
  }
}

/// Whole processes, each reading its input and writing its result.
void peers(Bench& bench) {
  constexpr std::int64_t side = 2048;
  const Map soup({1, side, side},
                 [&](Index) { return static_cast<double>(bench.dice.chance(0.35)); });
  write_raster(bench.folder / "map.tif", soup);
  std::string pattern = fmt::format(
      "#CXRLE Pos=-{1},-{1}\nx = {0}, y = {0}, rule = B3/S23:T{0},{0}\n", side, side / 2);
  soup.box().for_each([&](Index at) {
    pattern.append(soup[at] != 0 ? "o" : "b")
        .append(at.col == side - 1 ? "$" : "")
        .append(at.col % 64 == 63 ? "\n" : "");
  });
  write_text(bench.folder / "soup.rle", pattern + "!\n");
  const auto whole = [&](const std::string& scenario) {
    return Bench::wall_seconds([&] { bench.run(scenario, 0); });
  };
  const auto other = [&](const Words& command) {
    return Bench::wall_seconds([&] { bench.output_of(command); });
  };
  bench.compare(
      "`life`, 2048 x 2048, 400 steps, whole process",
      [&] { return whole(stepped_scenario("life", 400, "{final: alive}")); }, "Golly's `bgolly`",
      [&] {
        return other({"bgolly", "-q", "-q", "-m", "400", "-o", "last.rle", "soup.rle"});
      });

  write_map_for(bench, "spread", side);
  bench.output_of({"grass", "-c", "map.tif", "-e", "place"});
  bench.output_of({"grass", "place/PERMANENT", "--exec", "r.in.gdal", "map.tif", "output=pace"});
  const Placement placement;
  const std::string centre =
      fmt::format("start_coordinates={},{}", placement.transform[0] + 30 * 1024.5,
                  placement.transform[3] - 30 * 1024.5);
  bench.compare(
      "`spread`, 2048 x 2048, whole process",
      [&] { return whole(spread_from(1024, "{final: arrival}")); }, "GRASS `r.cost`",
      [&] {
        return other({"grass", "place/PERMANENT", "--exec", "r.cost", "pace", "output=cost", centre,
                      "memory=2000", "--overwrite", "--quiet"});
      });
}

void growth(Bench& bench) {
  for (const std::string model : {"life", "diffusion", "spread"}) {
    std::vector<std::array<double, 2>> costs;
    const std::int64_t small = model == "spread" ? 1024 : 2048;
    for (const std::int64_t side : {std::int64_t{64}, small, small * 3162 / 1000}) {
      write_map_for(bench, model, side);
      const Node report =
          bench.run(model == "spread" ? spread_from(side / 2) : stepped_scenario(model, 64), 1);
      costs.push_back({report.at("seconds").at("simulate").number(), peak_bytes(report)});
    }
    const double bytes = costs[2][1] - costs[0][1];
    bench.note(fmt::format("`{}` on 10 times the cells of {} x {}", model, small, small),
               fmt::format("{:.1f} times the time, {:.1f} times the memory, {:.1f} bytes a cell",
                           costs[2][0] / costs[1][0], bytes / (costs[1][1] - costs[0][1]),
                           bytes / static_cast<double>(10 * small * small)));
  }
  const double bare = peak_bytes(bench.run(scenario_of("shape: [1]", "1", "model: life"), 1));
  for (const int side : {158, 500, 1581}) {
    // Four in each cell, with food enough for all.
    const Node report = bench.run(
        scenario_of(fmt::format("shape: [{0}, {0}]", side), "20 d",
                    "model: gatherers, period: 1 d, record: none, parameters: {breeding_time: 99, "
                    "lifespan: 99}, data: {count: 4, food: {expression: 1000 + 1000 * uniform()}}"),
        1);
    const double count = report.at("components").at("c").at("agents").number();
    bench.note(fmt::format("{:.1f} million gatherers", count / 1e6),
               fmt::format("{:.0f} ns each in a step, {:.0f} bytes each",
                           1e9 * report.at("seconds").at("simulate").number() / 20 / count,
                           (peak_bytes(report) - bare) / count));
  }
}

/// A model file, compiled as a user's would be, against the same model in C++.
void generated(Bench& bench) {
  for (const std::string model : {"life", "diffusion", "spread"}) {
    write_map_for(bench, model, model == "spread" ? 1024 : 2048);
    const std::string scenario = model == "spread"
                                     ? spread_from(512)
                                     : stepped_scenario(model, model == "life" ? 1600 : 320);
    bench.output_of(terrane_command(
        {"build", source_folder() / "tests/bench/by_hand" / (model + ".cpp"), "-o", "by_hand.so"}));
    const auto with = [&](const std::string& file) {
      return bench.seconds(scenario, 1, {"--set", "components.c.model=" + file});
    };
    bench.compare(
        fmt::format("`{}` from its model file, 1 rank", model),
        [&] { return with(source_folder() / "models" / model / (model + ".yaml")); },
        "a plug-in in C++", [&] { return with("by_hand.so"); });
  }
  write_text(bench.folder / "new.yaml",
             fmt::format("model: m{}\ntiming: stepped\nneighborhood: moore\nstate: {{a: "
                         "bool}}\noutputs: a\nstep: a = sum(n.a for n in neighbors) == 2\n",
                         std::random_device()()));
  std::vector<double> times;
  for (const char* backend : {"reference", "native", "native"})
    times.push_back(
        bench.run(scenario_of("shape: [9, 9]", "1", "model: new.yaml"), 0, {"--backend", backend})
            .at("seconds")
            .at("setup")
            .number());
  bench.note(
      "set-up of a model file",
      fmt::format("{:.2f} s interpreted, {:.2f} s when first compiled, {:.2f} s from the cache",
                  times[0], times[1], times[2]));
}

/// A link has its source step once at a time, and so does the run without it, which records one
/// cell.
void links(Bench& bench) {
  write_map_for(bench, "diffusion", 4096);
  write_text(
      bench.folder / "sink.yaml",
      "model: sink\ntiming: stepped\ninputs: {u: {default: 0}}\nstate: {v: bool}\nstep: pass\n");
  for (const int cell : {31, 71}) {
    const std::string apart = fmt::format(
        "terrane: 1\ntime: {{end: 10}}\ngrids:\n  f: {{like: map.tif}}\n  g: {{bounds: [330011, "
        "4687000, 452800, 4809983], cell: {}}}\n"
        "components:\n  a: {{model: diffusion, grid: f, data: {{value: map.tif}}, record: {{every: "
        "1, totals: {{of: value, cells: [0, 0]}}}}}}\n  c: {{model: sink.yaml, grid: g, record: "
        "none}}\n",
        cell);
    for (const int ranks : {1, 2}) {
      const auto [with, without] = Bench::race(
          [&] {
            return bench.seconds(apart + "links: [{from: a.value, to: c.u, space: sum}]\n", ranks);
          },
          [&] { return bench.seconds(apart, ranks); });
      bench.note(
          on_ranks_text(fmt::format("a `sum` link from 4096 x 4096 cells of 30 m to {} m", cell),
                        ranks),
          fmt::format("a delivery costs {:.1f} single steps of `diffusion`", with / without - 1));
    }
  }
}

/// The whole of `terrane compose` for a road matrix, on a made-up lattice of streets.
void roads(Bench& bench) {
  write_text(bench.folder / "workflow.json", R"({"output": {},
    "input": {"layers": {"r": "roads.csv", "a": "areas.csv", "c": "clinics.csv"}},
    "tasks": [{"name": "qneat3:OdMatrixFromLayersAsTable", "params": {"FROM_ID_FIELD": "id",
      "TO_ID_FIELD": "id", "INPUT": {"type": "layers", "name": "r"},
      "FROM_POINT_LAYER": {"type": "layers", "name": "a"},
      "TO_POINT_LAYER": {"type": "layers", "name": "c"}}}]})");
  const auto seconds = [&](int side, int areas) {
    std::string streets = "id;wkt\n";
    for (int k = 0; k < side * side; ++k)
      streets += fmt::format("e;LINESTRING({0} {1},{2} {1})\nn;LINESTRING({0} {1},{0} {3})\n",
                             k % side, k / side, k % side + 1, k / side + 1);
    write_text(bench.folder / "roads.csv", streets);
    for (const auto& [file, count] : {std::pair("areas.csv", areas), {"clinics.csv", 117}}) {
      std::string points = "id,x,y\n";
      for (int k = 0; k < count; ++k)
        points += fmt::format("{},{},{}\n", k, bench.dice.real(0, side), bench.dice.real(0, side));
      write_text(bench.folder / file, points);
    }
    return Bench::wall_seconds([&] {
      bench.output_of(terrane_command({"compose", "workflow.json", "-o", "made"}));
    });
  };
  const double small = seconds(64, 1227);
  bench.note("a road matrix of 1,227 x 117 on 8,192 streets, whole process",
             fmt::format("{:.2f} s; ten times the areas and streets take {:.1f} times as long",
                         small, seconds(202, 12'270) / small));
}

/// A band of costly cells drifts from one end of the grid.
void balance(Bench& bench) {
  write_text(bench.folder / "band.yaml",
             "model: band\ntiming: stepped\nneighborhood: von_neumann\nstate: {v: {init: "
             "1}}\noutputs: [v]\nstep: |\n"
             "  if abs(row - 128 - t / 4) < 100:\n      for k in range(8):\n          v = exp(-v) "
             "+ sum(n.v for n in neighbors) / 8\n");
  const std::string scenario =
      scenario_of("shape: [1024, 512]", "400", "model: band.yaml, record: none, tile: [16, 512]");
  bench.compare(
      "a drifting band of work, 2 ranks", [&] { return bench.seconds(scenario, 2); },
      "`balance: none`", [&] { return bench.seconds(scenario + "balance: none", 2); });
}

}  // namespace

const std::vector<std::pair<std::string, void (*)(Bench&)>>& benchmarks() {
  static const std::vector<std::pair<std::string, void (*)(Bench&)>> all{
      {"stencils", stencils}, {"fronts", fronts}, {"fires", fires},     {"networks", networks},
      {"writing", writing},   {"peers", peers},   {"balance", balance}, {"generated", generated},
      {"links", links},       {"growth", growth}, {"roads", roads}};
  return all;
}

}  // namespace terrane::test
