#pragma once

#include <sstream>

#include "io/results/diff.hpp"
#include "io/text/text.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

using Lines = std::vector<std::string>;

inline Lines lines_of(const std::filesystem::path& file, std::string_view holding = "") {
  std::istringstream text(read_text(file, 1 << 28));
  Lines lines;
  for (std::string line; std::getline(text, line);) {
    if (line.find(holding) != std::string::npos) lines.push_back(line);
  }
  return lines;
}

class NetworkRuns : public Runs {
 protected:
  NetworkRuns() { backend = "reference"; }

  /// A scenario whose one component is `c`.
  static std::string around(const std::string& component, const std::string& end) {
    return fmt::format("terrane: 1\ntime: {{end: {}}}\ncomponents:\n  c: {{{}}}\n", end, component);
  }

  void run_file(RunOptions options, const std::string& out = "out") const {
    options.scenario = folder / options.scenario;
    options.folder = folder / out;
    options.overwrite = options.quiet = true;
    options.backend = backend;
    run_command(world, options);
  }

  /// The rows of the exported trace that hold some text.
  Lines events(std::string_view holding = "") const {
    on_root([&] {
      export_command({.folder = folder / "out", .format = "csv", .target = folder / "events.csv"});
    });
    return lines_of(folder / "events.csv", holding);
  }

  double total(const std::string& name, const std::string& component = "c") const {
    return report().at("components").at(component).at(name).number();
  }
};

}  // namespace terrane::test
