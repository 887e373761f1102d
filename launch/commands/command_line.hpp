#pragma once

// What the commands share on the command line.

#include <CLI/CLI.hpp>
#include <functional>

#include "launch/commands/commands.hpp"

namespace terrane {

inline constexpr int bad_input_status = 2;
inline constexpr int stopped_status = 75;

/// What the command line asks for. It returns the exit status.
using Action = std::function<int()>;

/// For commands in which all ranks take part.
int on_all_ranks(const std::function<Ending(const World&)>& command);
/// For commands that one process does alone, even under a launcher.
int on_first_rank(const Action& action);
/// Makes `work` the action of such a command.
void does(CLI::App& command, Action& action, const Action& work);
int print(const Printout& printout);

void add_stylesheet(CLI::App& command, std::filesystem::path& stylesheet);
void add_native_code(CLI::App& command, bool& is_allowed);
/// The options that bear on how a file is read, and those with the scenario and its end.
void add_reading(CLI::App& command, RunOptions& options);
void add_scenario(CLI::App& command, RunOptions& options);

// cluster_options.cpp
void add_ensemble(CLI::App& app, Action& action);
void add_slurm(CLI::App& app, Action& action);
void add_scale(CLI::App& app, Action& action);

// service_options.cpp
void add_serve(CLI::App& app, Action& action);
void add_view(CLI::App& app, Action& action);

}  // namespace terrane
