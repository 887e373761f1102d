#include <cstdlib>
#include <iostream>

#include "io/results/results_folder.hpp"
#include "io/text/text.hpp"
#include "launch/commands/command_line.hpp"
#include "launch/commands/installed_files.hpp"
#include "launch/system/machine.hpp"
#include "launch/system/process.hpp"
#include "serve/service.hpp"

namespace terrane {
namespace {

struct SiteArguments {
  serve::Access access;
  std::filesystem::path token_file;

  serve::SiteOptions options() const {
    constexpr std::uintmax_t largest_token_file = 1 << 20;
    serve::SiteOptions site{access, share_folder() / "web", models_command({.json = true})};
    if (!token_file.empty()) site.access.token = trimmed(read_text(token_file, largest_token_file));
    return site;
  }
};

std::shared_ptr<SiteArguments> add_site(CLI::App& command) {
  constexpr int last_port = 65535;
  auto site = std::make_shared<SiteArguments>();
  command.add_option("--port", site->access.port, "0 takes any that is free")
      ->check(CLI::Range(0, last_port))
      ->capture_default_str();
  command
      .add_option("--host", site->access.host,
                  "The address to listen on; any but loopback needs a token")
      ->capture_default_str();
  command
      .add_option("--token", site->access.token,
                  "What clients must send. Other users can see it here, but not in the environment")
      ->envname("TERRANE_TOKEN");
  command.add_option("--token-file", site->token_file, "A file that holds the token")
      ->type_name("FILE");
  command
      .add_option("--allow-host", site->access.other_hosts,
                  "Another name of this server, such as a proxy's")
      ->type_name("NAME")
      ->allow_extra_args(false);
  command
      .add_option("--allow-origin", site->access.other_origins,
                  "A site whose pages may call, such as https://maps.example")
      ->type_name("URL")
      ->allow_extra_args(false);
  return site;
}

void add_limits(CLI::App& command, serve::Limits& limits) {
  constexpr int largest = 100'000'000;
  constexpr int most_jobs = 1000;
  const auto add = [&](const char* name, auto& value, const char* help, int least, int most) {
    command.add_option(name, value, help)
        ->check(CLI::Range(least, most))
        ->capture_default_str()
        ->group("Limits");
  };
  add("--max-upload", limits.upload_megabytes, "Megabytes of a request, once it is unpacked", 1,
      largest);
  add("--max-memory", limits.memory_megabytes, "Megabytes of each rank; 0 for no limit", 0,
      largest);
  add("--max-file", limits.file_megabytes,
      "Megabytes of each file that a run writes; 0 for no limit", 0, largest);
  add("--ranks", limits.ranks, "Ranks of a run, unless it asks for fewer", 1, largest);
  add("--jobs", limits.running_jobs, "Runs at a time", 1, most_jobs);
  add("--queue", limits.waiting_jobs, "Runs that may wait", 0, most_jobs);
}

}  // namespace

void add_serve(CLI::App& app, Action& action) {
  const auto options = std::make_shared<serve::ServiceOptions>();
  const auto longest_run = std::make_shared<std::string>("1 h");
  CLI::App& command =
      *app.add_subcommand("serve", "Serve models, workflows, runs and the viewer over HTTP");
  command.add_option("--root", options->root, "The store, which is made if need be")
      ->type_name("DIR")
      ->required();
  const auto site = add_site(command);
  command
      .add_option("--examples", options->examples,
                  "The examples behind the experiment pages; by default Terrane's own")
      ->type_name("DIR")
      ->check(CLI::ExistingDirectory);
  command.add_flag("--slurm", options->uses_slurm, "Start runs with srun, and not mpirun");
  command
      .add_option("--slurm-option", options->slurm_options,
                  "For srun, as in --slurm-option=--partition=short")
      ->allow_extra_args(false);
  command.add_option("--max-time", *longest_run, "Wall time of a run")
      ->type_name("DURATION")
      ->capture_default_str()
      ->group("Limits");
  add_limits(command, options->limits);
  command.footer("It describes its routes at /api/openapi.json.");
  does(command, action, [=] {
    options->site = site->options();
    options->program = own_program();
    options->limits.run_seconds = wall_seconds(*longest_run, "--max-time");
    options->examples = std::filesystem::absolute(
        options->examples.empty() ? share_folder() / "examples" : options->examples);
    serve::run_service(*options);
    return EXIT_SUCCESS;
  });
}

void add_view(CLI::App& app, Action& action) {
  const auto folder = std::make_shared<std::filesystem::path>();
  CLI::App& command = *app.add_subcommand("view", "Show a run in a web browser");
  command
      .add_option("DIR", *folder,
                  "A folder of results, or one with structure.json and messages.log")
      ->required();
  const auto site = add_site(command);
  does(command, action, [=] {
    serve::run_viewer(site->options(), *folder, [&](const std::filesystem::path& target) {
      if (std::filesystem::exists(events_path(*folder)))
        export_command({.folder = *folder, .format = "web", .target = target});
    });
    return EXIT_SUCCESS;
  });
}

}  // namespace terrane
