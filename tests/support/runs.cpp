#include "tests/support/runs.hpp"

#include "io/results/trace_reader.hpp"
#include "io/text/text.hpp"

namespace terrane::test {

std::string error_from(const std::function<void()>& work) {
  try {
    work();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "";
}

std::string scenario_of(const std::string& grid, const std::string& end,
                        const std::string& component) {
  return fmt::format(
      "terrane: 1\ntime: {{end: {}}}\ngrids:\n  g: {{{}}}\ncomponents:\n  c: {{grid: g, {}}}\n",
      end, grid, component);
}

Runs::Runs() {
  std::string name = world.is_root() ? make_temporary_folder().string() : "";
  name.resize(world.max(std::ssize(name)));
  MPI_Bcast(name.data(), static_cast<int>(name.size()), MPI_CHAR, 0, world.communicator());
  folder = name;
}

Runs::~Runs() {
  MPI_Barrier(world.communicator());
  std::error_code ignored;
  if (world.is_root()) std::filesystem::remove_all(folder, ignored);
}

void Runs::on_root(const std::function<void()>& work) const {
  MPI_Barrier(world.communicator());
  world.together([&] {
    if (world.is_root()) work();
  });
}

void Runs::write(const std::string& name, const std::string& text) const {
  on_root([&] { write_text(folder / name, text); });
}

void Runs::write(const std::string& name, const Map& map, const Placement& placement) const {
  on_root([&] { write_raster(folder / name, map, placement); });
}

void Runs::run(const std::string& scenario, const std::string& out) const {
  write("scenario.yaml", scenario);
  run_command(world, {.scenario = folder / "scenario.yaml",
                      .folder = folder / out,
                      .overwrite = true,
                      .quiet = true,
                      .backend = backend});
}

void Runs::run_alone(const std::string& scenario, const std::string& out) const {
  write("scenario.yaml", scenario);
  on_root([&] {
    run_command(World(MPI_COMM_SELF), {.scenario = folder / "scenario.yaml",
                                       .folder = folder / out,
                                       .overwrite = true,
                                       .quiet = true,
                                       .backend = backend});
  });
}

std::string Runs::refusal(const std::string& scenario) const {
  try {
    run(scenario);
  } catch (const SharedError& error) {
    return error.bad_input ? error.what() : "not bad input";
  }
  return "no error";
}

Map Runs::read(const std::string& variable, std::size_t frame, const std::string& component) const {
  const TraceReader trace(folder / "out" / (component + ".nc"));
  Map map(trace.grid().shape, [](Index) { return 0; });
  const auto found = std::ranges::find(trace.variables(), variable, &TraceVariable::name);
  if (found == trace.variables().end()) throw std::runtime_error(variable + " was not recorded");
  trace.read(*found, frame, map.box(), map.values);
  return map;
}

Node Runs::report(const std::string& out) const { return read_yaml(folder / out / "run.json"); }

std::string Runs::warnings() const {
  const Node run = report();
  std::string all;
  for (const Node& warning : run.at("warnings").items()) all += warning.text() + '\n';
  return all;
}

}  // namespace terrane::test
