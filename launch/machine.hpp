#pragma once

// What Linux and the launcher tell a process about itself.

#include <cstdint>
#include <string>

namespace terrane {

/// The rank that mpirun or srun gave this process, without starting MPI; 0 if it runs alone.
int launcher_rank();

double seconds_since_process_start();
std::int64_t peak_memory_bytes();

/// What the ranks on this node may still allocate together, within their job's limit.
double free_memory_on_node();
/// What this process alone may allocate.
double memory_limit_of_process();

/// "3.2 GB"
std::string format_bytes(double bytes);

}  // namespace terrane
