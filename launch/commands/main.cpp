#include <CLI/CLI.hpp>
#include <cstdlib>
#include <functional>
#include <iostream>

#include "comm/mpi/world.hpp"
#include "core/base/error.hpp"
#include "core/version.hpp"
#include "io/results/diff.hpp"
#include "lang/codegen/compiler.hpp"
#include "launch/commands/command_line.hpp"
#include "launch/commands/installed_files.hpp"
#include "launch/system/signals.hpp"

namespace terrane {
namespace {

void add_run(CLI::App& app, Action& action) {
  const auto options = std::make_shared<RunOptions>();
  CLI::App& command = *app.add_subcommand("run", "Simulate a scenario and write its results");
  add_scenario(command, *options);
  command.add_option("-o,--output", options->folder, "The folder for the traces and run.json")
      ->type_name("DIR")
      ->required();
  command
      .add_option("--backend", options->backend, "How model files run: compiled, or interpreted")
      ->check(CLI::IsMember({"native", "reference"}));
  CLI::Option* overwrite = command.add_flag(
      "--overwrite", options->overwrite, "Replace the results in DIR, once this run has finished");
  command
      .add_flag("--resume", options->resume,
                "Go on from the newest checkpoint in DIR, if there is one")
      ->excludes(overwrite);
  command
      .add_option("--wall-limit", options->wall_limit,
                  "Stop with a checkpoint after this much wall time")
      ->type_name("DURATION");
  command.add_flag("--progress", options->progress,
                   "Show a progress line, even without a terminal");
  command.add_flag("-q,--quiet", options->quiet, "Print only warnings and errors");
  command.footer(
      "The results are the same on any number of ranks:\n  mpirun -n 8 terrane run fire.yaml -o "
      "results");
  command.callback([&action, options] {
    action = [options] {
      listen_for_stop();
      return on_all_ranks([&](const World& world) { return run_command(world, *options); });
    };
  });
}

void add_check(CLI::App& app, Action& action) {
  const auto options = std::make_shared<RunOptions>();
  CLI::App& command = *app.add_subcommand(
      "check", "Validate a scenario and its data, a model, metadata or a workflow");
  command.add_option("FILE", options->scenario, "The scenario or model file")->required();
  add_reading(command, *options);
  command.footer("It reads every data file, but needs little memory, so it suits a login node.");
  command.callback([&action, options] {
    action = [options] {
      return on_all_ranks([&](const World& world) { return check_command(world, *options); });
    };
  });
}

void add_models(CLI::App& app, Action& action) {
  const auto options = std::make_shared<ModelsOptions>();
  CLI::App& command = *app.add_subcommand("models", "List the library, or describe one model");
  command.add_option("NAME", options->name,
                     "A name or a model file, whose parameters, inputs and state to show");
  command.add_flag("--json", options->json, "Print metadata as JSON");
  command.add_option("--subject", options->subject,
                     "Only models with this in their subject, title or description");
  command.add_option("--place", options->place,
                     "Only models that cover this place: a name, or LON,LAT");
  command.add_option("--port", options->port, "Only models with such a port");
  command
      .add_option("--in", options->folder,
                  "Also search the model and metadata files in this folder")
      ->type_name("DIR");
  does(command, action, [options] {
    std::cout << models_command(*options);
    return EXIT_SUCCESS;
  });
}

void add_build(CLI::App& app, Action& action) {
  const auto options = std::make_shared<BuildOptions>();
  CLI::App& command =
      *app.add_subcommand("build", "Compile a model ahead of time, or print a lower level of it");
  command.add_option("MODEL", options->model, "A model file, a library name, or a plug-in's .cpp")
      ->required();
  command.add_option("--emit", options->emit, "Print this level instead")
      ->check(CLI::IsMember({"formalism", "cpp"}));
  command
      .add_option("-o,--output", options->target, "Where a plug-in, or the text of --emit, goes")
      ->type_name("FILE");
  command.footer(
      "A model file is compiled into the cache: TERRANE_CACHE, or ~/.cache/terrane. Nodes that "
      "see\n"
      "that folder then need no compiler.");
  add_native_code(command, options->allows_native_code);
  does(command, action, [options] { return print(build_command(*options)); });
}

void add_convert(CLI::App& app, Action& action) {
  const auto options = std::make_shared<ConvertOptions>();
  CLI::App& command =
      *app.add_subcommand("convert", "Rewrite a network as YAML, XML or a JSON scenario");
  command.add_option("IN", options->source, "A network in any of these forms")->required();
  command.add_option("OUT", options->target, "A name that ends in .yaml, .xml or .json")
      ->required();
  add_stylesheet(command, options->stylesheet);
  command.footer("Everything is kept but comments.");
  does(command, action, [options] { return print(convert_command(*options)); });
}

void add_compose(CLI::App& app, Action& action) {
  const auto options = std::make_shared<ComposeOptions>();
  CLI::App& command =
      *app.add_subcommand("compose", "Build a coupled model from map layers by a workflow");
  command.add_option("WORKFLOW", options->workflow, "A workflow.json")->required();
  command
      .add_option("-o,--output", options->folder, "The folder for auto_coupled.json and the layers")
      ->type_name("DIR")
      ->required();
  command.add_option("--params", options->experiment, "The experiment's parameters, a JSON object")
      ->type_name("FILE");
  does(command, action, [options] { return print(compose_command(*options)); });
}

void add_diff(CLI::App& app, Action& action) {
  const auto folders = std::make_shared<std::array<std::filesystem::path, 2>>();
  CLI::App& command = *app.add_subcommand("diff", "Compare the results of two runs");
  command.add_option("LEFT", folders->front(), "A folder of results")->required();
  command.add_option("RIGHT", folders->back(), "Another")->required();
  command.footer(
      "Values must be exactly equal. If they are not, it prints the first difference and exits "
      "with 1.");
  does(command, action, [folders] {
    const std::optional<std::string> difference =
        first_difference(folders->front(), folders->back());
    std::cout << difference.value_or("The results are the same.") << '\n';
    return difference ? EXIT_FAILURE : EXIT_SUCCESS;
  });
}

void add_export(CLI::App& app, Action& action) {
  const auto options = std::make_shared<ExportOptions>();
  CLI::App& command =
      *app.add_subcommand("export", "Turn results into GIS rasters, pictures or tables");
  command.add_option("DIR", options->folder, "A folder of results")->required();
  command
      .add_option("--to", options->format,
                  "Of maps: geotiff, asc, image, png or gif. Of totals: plot. Of agents: csv. Of "
                  "events: csv, devs-log, web, geojson or gpkg")
      ->type_name("FORMAT")
      ->required();
  command
      .add_option("-o,--output", options->target,
                  "A file for one variable, or a folder for all of them")
      ->type_name("PATH")
      ->required();
  command.add_option("--component", options->component, "Only this component")->type_name("NAME");
  command
      .add_option("--variable", options->variable,
                  "Only this variable; a file gets the first by default")
      ->type_name("NAME");
  command
      .add_option("--time", options->time,
                  "The frame, as in '90 min'; by default a GeoTIFF gets all, the others the last")
      ->type_name("DURATION");
  command.add_option(
      "--layer", options->layer,
      "The layer of a 3-D grid; by default a GeoTIFF gets all, the others the first");
  command
      .add_option("--terrain", options->terrain,
                  "Elevations for a picture's hillshade; by default the run's own")
      ->type_name("RASTER");
  command
      .add_option("--features", options->features,
                  "The layers to join states to; by default those that the run came from")
      ->type_name("FILE");
  command.add_option("--id", options->id_field, "Their field that names a model; id by default")
      ->type_name("FIELD");
  command.add_option("--steps", options->steps, "End a devs-log after this many steps")
      ->check(CLI::Range(std::int64_t{0}, INT64_MAX - 1))
      ->type_name("N");
  command.add_option("--range", options->range, "The ends of a picture's scale")
      ->type_name("LOW HIGH")
      ->expected(2);
  command.footer("Example:\n  terrane export results --to png --variable arrival -o arrival.png");
  does(command, action, [options] {
    for (const std::filesystem::path& file : export_command(*options))
      std::cout << file.string() << '\n';
    return EXIT_SUCCESS;
  });
}

void add_example(CLI::App& app, Action& action) {
  const auto name = std::make_shared<std::string>();
  const auto folder = std::make_shared<std::filesystem::path>();
  CLI::App& command = *app.add_subcommand("example", "Copy an example into a folder, or list them");
  command.add_option("NAME", *name, "Such as wildfire or town");
  command.add_option("DIR", *folder, "By default a folder of that name");
  does(command, action, [=] { return print(example_command(*name, *folder)); });
}

int run_program(int count, char** arguments) {
  CLI::App app("Terrane simulates landscapes, on one core or on many MPI ranks.", "terrane");
  app.set_version_flag("--version", std::string("terrane ") + program_version);
  app.add_flag_callback(
      "--interface", [] { throw CLI::CallForVersion(lang::interface_hash(), EXIT_SUCCESS); },
      "Print the hash of the headers that plug-ins must be built with");
  app.require_subcommand(0, 1);
  app.footer(
      "Exit status: 0 done, 2 bad input, 75 stopped with a checkpoint, 1 anything else. 'terrane "
      "COMMAND --help' tells more.");
  Action action = [&] {
    return on_first_rank([&] {
      std::cerr << app.help();
      return bad_input_status;
    });
  };
  for (const auto add :
       {add_run, add_check, add_models, add_example, add_build, add_convert, add_compose, add_diff,
        add_export, add_ensemble, add_slurm, add_scale, add_view, add_serve})
    add(app, action);
  try {
    app.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return on_first_rank([&] { return app.exit(error) == 0 ? EXIT_SUCCESS : bad_input_status; });
  }
  return action();
}

}  // namespace
}  // namespace terrane

int main(int argc, char** argv) {
  try {
    return terrane::run_program(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return EXIT_FAILURE;
  }
}
