#pragma once

// What Linux and the launcher tell a process about itself.

#include <cstdint>
#include <optional>
#include <string>

namespace terrane {

/// The rank that mpirun or srun gave this process, without starting MPI; 0 if it runs alone.
int launcher_rank();
/// Advice if a launcher has started several copies, but MPI has `ranks` that are each alone. Before
/// MPI starts, pass 0.
std::optional<std::string> launch_mistake(int ranks);

int cores_on_node();
/// A duration such as "90 min", or SLURM's [D-]HH:MM:SS; infinite if it is empty. Errors name
/// `option`.
double wall_seconds(const std::string& text, const std::string& option);

double seconds_since_process_start();
std::int64_t peak_memory_bytes();

/// What the ranks on this node may still allocate together, within their job's limit.
double free_memory_on_node();
/// What this process alone may allocate.
double memory_limit_of_process();

/// What this process may allocate if the other ranks on its node allocate as much, without asking
/// them.
double memory_for_each_rank();

/// "3.2 GB"
std::string format_bytes(double bytes);

}  // namespace terrane
