#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/export/chart.hpp"
#include "io/results/run_report.hpp"
#include "io/text/text.hpp"
#include "launch/commands/cluster_commands.hpp"
#include "launch/commands/scaling.hpp"
#include "launch/study/study.hpp"

namespace terrane {
namespace {

/// Overrides that give the scenario `factor` times the cells, or that multiply the numbers under
/// `grown`.
std::vector<std::string> enlarged(const Study& study, const std::vector<std::string>& grown,
                                  int factor) {
  std::vector<std::string> overrides;
  for (const std::string& key : grown) {
    const Node* node = &study.scenario().source;
    for (std::size_t start = 0; start <= key.size();) {
      const std::size_t stop = std::min(key.find('.', start), key.size());
      const std::string step = key.substr(start, stop - start);
      node = node->is_list() ? &node->items()[scalar_at(*node, key, step)
                                                  .integer(0, std::ssize(node->items()) - 1)]
                             : &node->at(step);
      start = stop + 1;
    }
    overrides.push_back(fmt::format("{}={}", key, node->number() * factor));
  }
  if (!grown.empty()) return overrides;
  if (study.bindings().empty())
    throw InputError(
        "--weak needs a grid to refine, or --grow KEY for a number to multiply by the ranks");
  std::set<std::size_t> done;
  for (std::size_t k = 0; k < study.bindings().size(); ++k) {
    const std::size_t number = study.scenario().components[k].grid;
    const GridSpec& spec = study.scenario().grids[number];
    const Grid& grid = study.bindings()[k].plan.setup.grid;
    if (factor == 1 || !done.insert(number).second) continue;
    overrides.push_back(
        spec.shape.empty()
            ? fmt::format("grids.{}.cell=[{}, {}]", spec.name, grid.cell_width / std::sqrt(factor),
                          grid.cell_height / std::sqrt(factor))
            : fmt::format("grids.{}.shape.0={}", spec.name, spec.shape[0] * factor));
  }
  return overrides;
}

class ScalingExperiment {
 public:
  explicit ScalingExperiment(const ScaleOptions& options)
      : options_(options),
        study_(options.run, 1),
        ranks_(options.ranks.begin(), options.ranks.end()) {
    if (options.predicts && options.is_weak)
      throw InputError("--predict works from strong scaling; leave out --weak");
    if (options.predicts) ranks_.insert({1, 2});
    if (options.predicts && options.ranks.empty()) ranks_.insert({16, 64});
    if (ranks_.empty()) throw InputError("give the numbers of ranks, as in --ranks 1,2,4");
    std::filesystem::create_directories(options.run.folder);
  }

  /// Returns false if jobs were submitted for some of them.
  bool complete_runs() const {
    bool is_complete = true;
    for (const int ranks : ranks_) {
      std::string lines;
      for (int repeat = 0; repeat < options_.repeats; ++repeat) {
        const bool is_done =
            !options_.run.overwrite && read_report(folder_of(ranks, repeat)).status == "finished";
        const Arguments command = command_of(ranks, repeat, is_done);
        if (options_.uses_slurm && !is_done) {
          lines += shell_line(command) + '\n';
        } else if (const int status = run_process(command); status != 0) {
          const std::string what = fmt::format("the run on {} rank(s) failed", ranks);
          status == 2 ? throw InputError(what) : throw std::runtime_error(what);
        }
      }
      if (!lines.empty()) submit_job(ranks, lines);
      is_complete = is_complete && lines.empty();
    }
    return is_complete;
  }

  /// The quickest of each number of ranks.
  std::vector<ScalingPoint> points() const {
    std::vector<ScalingPoint> best;
    for (const int ranks : ranks_) {
      for (int repeat = 0; repeat < options_.repeats; ++repeat) {
        const ScalingPoint point(folder_of(ranks, repeat));
        if (repeat == 0) best.push_back(point);
        const ScalingPoint& peer = options_.is_weak ? best.back() : best.front();
        if (point.digests != peer.digests)
          throw std::runtime_error(fmt::format(
              "{} has other digests than a run on {} rank(s); compare them with 'terrane diff'",
              folder_of(ranks, repeat).string(), peer.ranks));
        if (point.seconds() < best.back().seconds()) best.back() = point;
      }
    }
    return best;
  }

 private:
  std::filesystem::path folder_of(int ranks, int repeat) const {
    return options_.run.folder / "runs" / fmt::format("{}-{}", ranks, repeat);
  }

  /// One process is enough to confirm that a finished run is of this scenario.
  Arguments command_of(int ranks, int repeat, bool is_done) const {
    RunOptions run = options_.run;
    if (options_.is_weak)
      std::ranges::copy(enlarged(study_, options_.grown, ranks), std::back_inserter(run.overrides));
    Arguments command = options_.uses_slurm
                            ? launcher_in_job(options_.job, ranks)
                            : Arguments{"mpirun", "--oversubscribe", "-n", std::to_string(ranks)};
    if (is_done) command.clear();
    std::ranges::copy(command_for("run", run, folder_of(ranks, repeat)),
                      std::back_inserter(command));
    command.insert(command.end(), {"--quiet", is_done ? "--resume" : "--overwrite"});
    return command;
  }

  void submit_job(int ranks, const std::string& lines) const {
    JobOptions job = options_.job;
    job.ranks_per_node = std::min(ranks, job.ranks_per_node > 0 ? job.ranks_per_node : ranks);
    job.nodes = static_cast<int>(divide_up(ranks, job.ranks_per_node));
    const std::filesystem::path script =
        options_.run.folder / fmt::format("ranks-{}.sbatch", ranks);
    write_text(script, script_head(job, fmt::format("scale-{}", ranks), {"--exclusive"}) +
                           "set -e\n" + lines);
    submit(script);
  }

  const ScaleOptions& options_;
  Study study_;
  std::set<int> ranks_;
};

std::string report_measurements(const std::vector<ScalingPoint>& points,
                                const ScaleOptions& options) {
  const ScalingPoint& first = points.front();
  std::string csv =
      "ranks,oversubscribed,seconds,speedup,efficiency,compute,waiting,halo,writing,windows,"
      "transitions,critical_path,most_messages,most_bytes,most_memory\n";
  std::string text = "ranks  seconds  speed-up  efficiency  compute  waiting     halo  writing\n";
  std::vector<ChartLine> speedups{{"measured", {}, true}, {"oversubscribed", {}, true}};
  std::vector<ChartLine> efficiencies = speedups;
  std::vector<ChartLine> split{
      {"compute", {}, true}, {"waiting", {}, true}, {"halo", {}, true}, {"writing", {}, true}};
  for (const ScalingPoint& point : points) {
    const double share = 1.0 * point.ranks / first.ranks;
    const double speedup = first.seconds() / point.seconds() * (options.is_weak ? share : 1);
    const std::array parts{point.compute(), point.waiting, point.halo, point.write};
    csv += fmt::format("{},{},{},{},{},{},{},{},{},{},{},{}\n", point.ranks,
                       point.is_oversubscribed, point.seconds(), speedup, speedup / share,
                       fmt::join(parts, ","), point.windows, point.transitions, point.critical_path,
                       point.messages, point.bytes, point.memory);
    text += fmt::format("{:5} {:8.3f} {:9.2f} {:11.2f} {:8.3f}{}\n", point.ranks, point.seconds(),
                        speedup, speedup / share, fmt::join(parts, " "),
                        point.is_oversubscribed ? "  oversubscribed" : "");
    speedups[point.is_oversubscribed ? 1 : 0].points.emplace_back(point.ranks, speedup);
    efficiencies[point.is_oversubscribed ? 1 : 0].points.emplace_back(point.ranks, speedup / share);
    for (std::size_t k = 0; k < parts.size(); ++k)
      split[k].points.emplace_back(point.ranks, parts[k]);
  }
  const std::filesystem::path& folder = options.run.folder;
  const std::string kind = options.is_weak ? "Weak scaling: " : "Strong scaling: ";
  if (speedups[1].points.empty()) {
    speedups.pop_back();
    efficiencies.pop_back();
  }
  write_text(folder / "scaling.csv", csv);
  write_chart(kind + "speed-up", speedups, folder / "speedup.png", Across::ranks);
  write_chart(kind + "efficiency", efficiencies, folder / "efficiency.png", Across::ranks);
  write_chart(kind + (speedups.size() > 1 ? "seconds, partly oversubscribed" : "seconds"), split,
              folder / "time.png", Across::ranks);
  return text + fmt::format("The digests agree. Table and plots: {}\n", folder.string());
}

std::string report_prediction(const std::vector<ScalingPoint>& points,
                              const ScaleOptions& options) {
  constexpr int most_ranks = 4096;
  const Interconnect network{options.latency_us * 1e-6, options.gigabytes_per_second * 1e9};
  const std::string title =
      fmt::format("Prediction, not a measurement: efficiency without writing, at {} us and {} GB/s",
                  options.latency_us, options.gigabytes_per_second);
  std::string csv = "ranks,predicted_seconds,predicted_efficiency\n";
  std::string text = fmt::format("\n{}\n", title);
  ChartLine line{"predicted", {}, true};
  for (int ranks = 1; ranks <= most_ranks; ranks *= 2) {
    const double seconds = predicted_seconds(points, ranks, network);
    const double efficiency = points.front().simulate / seconds / ranks;
    csv += fmt::format("{},{},{}\n", ranks, seconds, efficiency);
    text += fmt::format("{:5} {:8.3f} s {:6.2f}{}\n", ranks, seconds, efficiency,
                        ranks > points.back().ranks ? "  extrapolated" : "");
    line.points.emplace_back(ranks, efficiency);
  }
  write_text(options.run.folder / "prediction.csv", csv);
  write_chart(title, {line}, options.run.folder / "prediction.png", Across::ranks);
  const double predicted = predicted_seconds(points, 2, network);
  return text + fmt::format(
                    "At 2 ranks it predicts {:.3f} s, and {:.3f} s were measured{}: an error of "
                    "{:+.0f}%.\n",
                    predicted, points[1].simulate,
                    points[1].is_oversubscribed ? " (oversubscribed)" : "",
                    100 * (predicted / points[1].simulate - 1));
}

}  // namespace

Printout scale_command(const ScaleOptions& options) {
  const ScalingExperiment experiment(options);
  if (!experiment.complete_runs())
    return {"Once these jobs have ended, give the same command again to sum them up.\n"};
  const std::vector<ScalingPoint> points = experiment.points();
  const std::string text = report_measurements(points, options);
  return {options.predicts ? text + report_prediction(points, options) : text};
}

}  // namespace terrane
