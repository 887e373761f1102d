#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "io/export/ensemble_maps.hpp"
#include "io/results/columns.hpp"
#include "io/results/results_folder.hpp"
#include "io/results/run_report.hpp"
#include "io/results/totals.hpp"
#include "io/text/file_lock.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"
#include "launch/commands/ensemble_design.hpp"
#include "launch/study/study.hpp"
#include "launch/system/machine.hpp"
#include "launch/system/signals.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

/// By "component.variable".
using Conditions = std::multimap<std::string, MappedCondition>;

Conditions read_conditions(const std::vector<std::string>& texts, const Study& study) {
  std::vector<std::string> recorded;
  for (const CellBinding& binding : study.bindings()) {
    for (const auto* slots : {&binding.recording.frames, &binding.recording.finals}) {
      for (const std::size_t slot : *slots)
        recorded.push_back(
            fmt::format("{}.{}", binding.plan.name, binding.model.info().variables[slot].name));
    }
  }
  Conditions conditions;
  for (const std::string& text : texts) {
    const std::size_t sign = text.find_first_of("<>");
    const std::optional<double> limit =
        sign == std::string::npos ? std::nullopt : parse_number(trimmed(text.substr(sign + 1)));
    if (!limit)
      throw InputError(
          fmt::format("--probability takes a variable, < or >, and a number, as in "
                      "'fire.arrival<3600', not '{}'",
                      text));
    const std::string name(trimmed(text.substr(0, sign)));
    if (std::ranges::count(recorded, name) == 0)
      throw InputError(
          fmt::format("--probability: '{}' is not recorded; {}", name, suggestion(name, recorded)));
    const bool is_below = text[sign] == '<';
    conditions.emplace(name, MappedCondition{fmt::format("probability_{}_{}",
                                                         is_below ? "below" : "above", *limit),
                                             [is_below, limit](double value) {
                                               return is_below ? value < *limit : value > *limit;
                                             }});
  }
  return conditions;
}

/// Which of how many.
std::pair<std::int64_t, std::int64_t> read_part(const std::string& text) {
  if (text.empty()) return {0, 1};
  const std::size_t slash = text.find('/');
  const Node origin{.where = {"--part " + text}};
  const std::int64_t count =
      scalar_at(origin, "n of k/n", slash == std::string::npos ? "" : text.substr(slash + 1))
          .integer(1, 1'000'000);
  return {scalar_at(origin, "k of k/n", text.substr(0, slash)).integer(0, count - 1), count};
}

class Ensemble {
 public:
  Ensemble(const EnsembleOptions& options, const Study& study)
      : options_(options),
        design_(options, study.scenario().seed),
        conditions_(read_conditions(options.conditions, study)),
        part_(read_part(options.part)),
        wall_limit_(wall_seconds(options.run.wall_limit, "--wall-limit")) {
    for (const std::string& key : design_.keys()) {
      Node trial = study.scenario().source;
      override_value(trial, key + "=0");
    }
  }

  /// Each group of ranks takes its members in turn. Returns whether it came through all of them.
  bool run_members(const World& group, std::int64_t number, std::int64_t groups) const {
    // Every job gets further, however short its limit.
    bool has_worked = false;
    for (std::int64_t member = part_.first + part_.second * number; member < design_.size();
         member += part_.second * groups) {
      if (group.max(has_worked &&
                            (is_asked_to_stop() || seconds_since_process_start() > wall_limit_)
                        ? 1
                        : 0) != 0)
        return false;
      const Ending ending = run_member(group, member);
      if (ending == Ending::stopped) return false;
      has_worked = has_worked || ending == Ending::finished;
    }
    return true;
  }

  /// Returns how many have failed, and how many are still to come.
  std::pair<std::int64_t, std::int64_t> write_table() const {
    std::vector<std::string> header{"member", "status"};
    header.insert(header.end(), design_.keys().begin(), design_.keys().end());
    std::vector<std::map<std::string, std::string>> rows;
    std::pair<std::int64_t, std::int64_t> counts;
    for (std::int64_t member = 0; member < design_.size(); ++member) {
      std::map<std::string, std::string>& row = rows.emplace_back(row_of(member));
      counts.first += row["status"] == "failed" ? 1 : 0;
      counts.second += row["status"] == "waiting" ? 1 : 0;
      for (const auto& [key, value] : row) {
        if (std::ranges::count(header, key) == 0) header.push_back(key);
      }
    }
    const auto line = [&](auto field_of) {
      std::vector<std::string> fields;
      for (const std::string& key : header) fields.push_back(csv_field(field_of(key)));
      return fmt::format("{}\n", fmt::join(fields, ","));
    };
    std::string text = line(std::identity{});
    for (auto& row : rows) text += line([&](const std::string& key) { return row[key]; });
    write_text(options_.run.folder / "members.csv", text);
    return counts;
  }

  /// The ranks take the variables in turn.
  void write_maps(int rank, int ranks) const {
    std::vector<fs::path> finished;
    for (std::int64_t member = 0; member < design_.size(); ++member) {
      if (status_of(member) == "finished") finished.push_back(folder_of(member));
    }
    if (finished.empty()) return;
    for (int turn = 0; const std::string& component : traced_components(finished.front())) {
      std::vector<fs::path> traces;
      for (const fs::path& folder : finished) traces.push_back(trace_path(folder, component));
      const TraceReader first(traces.front());
      for (const TraceVariable& variable : first.variables()) {
        if (turn++ % ranks != rank) continue;
        std::vector<MappedCondition> wanted;
        for (const auto& [name, condition] : conditions_) {
          if (name == component + "." + variable.name) wanted.push_back(condition);
        }
        fs::create_directories(options_.run.folder / "maps");
        write_ensemble_maps(traces, variable, wanted,
                            options_.run.folder / "maps" / (component + "_" + variable.name));
      }
    }
  }

  std::int64_t size() const { return design_.size(); }

 private:
  fs::path folder_of(std::int64_t member) const {
    return options_.run.folder / "members" / fmt::format("{:05}", member);
  }
  fs::path failure_of(std::int64_t member) const { return folder_of(member) += ".error"; }

  std::string status_of(std::int64_t member) const {
    if (fs::exists(failure_of(member))) return "failed";
    return read_report(folder_of(member)).status == "finished" ? "finished" : "waiting";
  }

  Ending run_member(const World& group, std::int64_t member) const {
    RunOptions run = options_.run;
    const std::vector<std::string> values = design_.values(member);
    for (std::size_t k = 0; k < values.size(); ++k)
      run.overrides.push_back(design_.keys()[k] + "=" + values[k]);
    run.folder = folder_of(member);
    run.resume = !run.overwrite;
    run.quiet = true;
    run.prints_warnings = member == 0;
    run.began = seconds_since_process_start();
    try {
      group.on_root([&] {
        fs::create_directories(run.folder.parent_path());
        fs::remove(failure_of(member));
      });
      const Ending ending = run_command(group, run);
      if (group.is_root() && !options_.run.quiet && ending == Ending::finished)
        std::cout << fmt::format("Member {} has finished.", member) << std::endl;
      return ending;
    } catch (const SharedError& error) {
      group.on_root([&] {
        std::cerr << fmt::format("member {}: {}\n", member, error.what());
        write_text(failure_of(member), error.what());
      });
      return Ending::failed_in_part;
    }
  }

  std::map<std::string, std::string> row_of(std::int64_t member) const {
    std::map<std::string, std::string> row{{"member", std::to_string(member)},
                                           {"status", status_of(member)}};
    const std::vector<std::string> values = design_.values(member);
    for (std::size_t k = 0; k < values.size(); ++k) row[design_.keys()[k]] = values[k];
    if (row["status"] == "failed") row["error"] = read_text(failure_of(member), largest_yaml_file);
    if (row["status"] != "finished") return row;
    const Node report = read_json(folder_of(member) / report_name);
    for (const Node& component : report.at("components").entries()) {
      for (const Node& fact : component.entries()) {
        if (fact.is_scalar() && (!fact.is_text || fact.key == "digest") &&
            fact.key != "lookahead_seconds")
          row[component.key + "." + fact.key] = fact.scalar;
      }
      const fs::path totals = totals_path(folder_of(member), component.key);
      for (const TotalSeries& series :
           fs::exists(totals) ? read_totals(totals) : std::vector<TotalSeries>{})
        row[fmt::format("{}.{}{}{}", component.key, series.total, series.zone.empty() ? "" : ".",
                        series.zone)] = fmt::format("{}", series.points.back().second);
    }
    return row;
  }

  const EnsembleOptions& options_;
  EnsembleDesign design_;
  Conditions conditions_;
  std::pair<std::int64_t, std::int64_t> part_;
  double wall_limit_;
};

}  // namespace

Ending ensemble_command(const World& world, const EnsembleOptions& options) {
  std::optional<Ensemble> ensemble;
  world.together([&] {
    ensemble.emplace(options, Study(options.run, 1));
    if (world.size() % options.group_size != 0)
      throw InputError(fmt::format("{} ranks do not make groups of {}; change one or the other",
                                   world.size(), options.group_size));
  });
  const std::int64_t number = world.rank() / options.group_size;
  bool is_through = false;
  world.in_groups(static_cast<int>(number), [&](const World& group) {
    world.together([&] {
      is_through = ensemble->run_members(group, number, world.size() / options.group_size);
    });
  });

  // The jobs of an array may end together.
  std::optional<FileLock> turn;
  std::pair<std::int64_t, std::int64_t> counts;
  world.on_root([&] {
    fs::create_directories(options.run.folder);
    turn.emplace(options.run.folder / ".lock");
    counts = ensemble->write_table();
  });
  const std::int64_t failed = world.max(counts.first);
  const std::int64_t waiting = world.max(counts.second);
  if (waiting == 0) world.together([&] { ensemble->write_maps(world.rank(), world.size()); });
  if (world.is_root() && !options.run.quiet) {
    std::cout << fmt::format(
        "Of {} members, {} have finished, {} have failed and {} are still to run.\nTable: {}\n",
        ensemble->size(), ensemble->size() - failed - waiting, failed, waiting,
        (options.run.folder / "members.csv").string());
    if (waiting == 0 && fs::exists(options.run.folder / "maps"))
      std::cout << "Maps: " << (options.run.folder / "maps").string() << '\n';
  }
  if (world.min(is_through ? 1 : 0) == 0) return Ending::stopped;
  return failed > 0 ? Ending::failed_in_part : Ending::finished;
}

}  // namespace terrane
