#include "launch/commands/command_line.hpp"

#include <iostream>

#include "comm/mpi/world.hpp"
#include "core/base/error.hpp"
#include "launch/system/machine.hpp"
#include "launch/system/session_folder.hpp"

namespace terrane {

int on_all_ranks(const std::function<Ending(const World&)>& command) {
  const auto is_launched_wrongly = [](int ranks) {
    const std::optional<std::string> advice = launch_mistake(ranks);
    if (advice && launcher_rank() == 0) std::cerr << *advice << '\n';
    return advice.has_value();
  };
  if (is_launched_wrongly(0)) return bad_input_status;
  const SessionFolder folder;
  const MpiSession session;
  folder.hide();
  const World world;
  if (is_launched_wrongly(world.size())) return bad_input_status;
  try {
    const Ending ending = command(world);
    std::cout.flush();
    world.max(0);
    constexpr std::array statuses{EXIT_SUCCESS, EXIT_SUCCESS, EXIT_FAILURE, stopped_status};
    return statuses[static_cast<std::size_t>(ending)];
  } catch (const SharedError& error) {
    if (world.is_root()) std::cerr << error.what() << std::endl;
    // A launcher ends the job when one rank fails, which must not cut the message short.
    world.max(0);
    return error.bad_input ? bad_input_status : EXIT_FAILURE;
  } catch (const std::exception& error) {
    world.abort(error.what());
  }
}

int on_first_rank(const Action& action) {
  if (launcher_rank() > 0) return EXIT_SUCCESS;
  try {
    return action();
  } catch (const InputError& error) {
    std::cerr << error.what() << '\n';
    return bad_input_status;
  }
}

void add_stylesheet(CLI::App& command, std::filesystem::path& stylesheet) {
  command.add_option("--xslt", stylesheet, "Turn XML of another dialect into PDEVS on the way in")
      ->type_name("FILE");
}

void add_native_code(CLI::App& command, bool& is_allowed) {
  command.add_flag("--allow-native-code", is_allowed,
                   "Trust atomic models whose functions are C++");
}

void add_reading(CLI::App& command, RunOptions& options) {
  command
      .add_option("--set", options.overrides,
                  "Change the scenario at a dotted path, as in --set time.end='2 h'")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  add_stylesheet(command, options.stylesheet);
  add_native_code(command, options.allows_native_code);
}

void does(CLI::App& command, Action& action, const Action& work) {
  command.callback([&action, work] { action = [work] { return on_first_rank(work); }; });
}

int print(const Printout& printout) {
  for (const std::string& warning : printout.warnings) std::cerr << warning << '\n';
  std::cout << printout.text;
  return EXIT_SUCCESS;
}

void add_scenario(CLI::App& command, RunOptions& options) {
  command.add_option("SCENARIO", options.scenario, "A scenario, or a network in YAML, XML or JSON")
      ->required();
  command.add_option("--until", options.until, "The end; a network needs one")
      ->type_name("DURATION");
  add_reading(command, options);
}

}  // namespace terrane
