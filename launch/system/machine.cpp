#include "launch/system/machine.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <regex>
#include <sstream>

#include "core/base/error.hpp"
#include "core/base/variable.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

/// The number after `key` in a file of the kernel's, or its first number if `key` is empty.
std::optional<double> kernel_number(const fs::path& file, std::string_view key = "") {
  std::ifstream stream(file);
  std::string word;
  while (word != key && stream >> word) {
  }
  double number = 0;
  return stream >> number ? std::optional(number) : std::nullopt;
}

/// Schedulers and containers set their limits on a control group, or on one above it.
double control_group_limit() {
  double limit = infinity;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool is_unified = line.starts_with("0::");
    if (!is_unified && line.find(":memory:") == std::string::npos) continue;
    const fs::path root = is_unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (fs::path group = line.substr(line.rfind(':') + 1);; group = group.parent_path()) {
      const fs::path file =
          root / group.relative_path() / (is_unified ? "memory.max" : "memory.limit_in_bytes");
      limit = std::min(limit, kernel_number(file).value_or(infinity));
      if (!group.has_relative_path()) break;
    }
  }
  return limit;
}

}  // namespace

int launcher_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"}) {
    if (const char* rank = std::getenv(name)) return std::atoi(rank);
  }
  return 0;
}

std::optional<std::string> launch_mistake(int ranks) {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  // A batch script has SLURM_NTASKS too, but it is no step.
  const bool is_step = is_set("SLURM_STEP_ID") || is_set("SLURM_STEPID") || launcher_rank() > 0;
  int copies = 1;
  for (const char* name : {is_step ? "SLURM_NTASKS" : "", "SLURM_STEP_NUM_TASKS", "PMI_SIZE",
                           "OMPI_COMM_WORLD_SIZE"}) {
    if (is_set(name)) copies = std::atoi(std::getenv(name));
  }
  // Without a process manager that it knows, Open MPI may not even start.
  const bool is_managed =
      is_set("PMIX_RANK") || is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMI_RANK");
  if (copies <= 1 || ranks > 1 || (ranks == 0 && is_managed)) return std::nullopt;
  return fmt::format(
      "the launcher started {} copies of terrane that each believe they are alone; start it with "
      "'srun --mpi=pmix', or with the mpirun of the MPI that it was built with",
      copies);
}

int cores_on_node() { return static_cast<int>(sysconf(_SC_NPROCESSORS_ONLN)); }

double wall_seconds(const std::string& text, const std::string& option) {
  if (text.empty()) return infinity;
  static const std::regex clock_time(R"((?:(\d{1,4})-)?(\d{1,6})(?::(\d\d?))?(?::(\d\d?))?)");
  std::smatch parts;
  double seconds = static_cast<double>(parse_duration(text).value_or(0) / one_second);
  if (text.find_first_of("-:") != std::string::npos && text.size() < 20 &&
      std::regex_match(text, parts, clock_time)) {
    const auto part = [&](std::size_t k) { return parts[k].matched ? std::stod(parts[k]) : 0; };
    const bool starts_with_hours = parts[1].matched || parts[4].matched;
    seconds = starts_with_hours ? 86400 * part(1) + 3600 * part(2) + 60 * part(3) + part(4)
                                : 60 * part(2) + part(3);
  }
  if (seconds > 0) return seconds;
  throw InputError(fmt::format("{} takes a duration above 0, such as '90 min' or 1:30:00, not '{}'",
                               option, text));
}

double seconds_since_process_start() {
  constexpr int fields_from_name_to_start = 20;
  std::string status;
  std::getline(std::ifstream("/proc/self/stat"), status);
  std::istringstream fields(status.substr(status.rfind(')') + 1));
  std::string field;
  for (int k = 0; k < fields_from_name_to_start; ++k) fields >> field;
  if (!fields) return 0;
  timespec now{};
  clock_gettime(CLOCK_BOOTTIME, &now);
  const double started = std::stod(field) / static_cast<double>(sysconf(_SC_CLK_TCK));
  return std::max(
      0.0, static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec) - started);
}

std::int64_t peak_memory_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss * 1024;
}

double free_memory_on_node() {
  return std::min(1024 * kernel_number("/proc/meminfo", "MemAvailable:").value_or(infinity),
                  control_group_limit());
}

double memory_limit_of_process() {
  const auto left_of = [](int resource, std::string_view used) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return infinity;
    return static_cast<double>(limit.rlim_cur) -
           1024 * kernel_number("/proc/self/status", used).value_or(0);
  };
  return std::min(left_of(RLIMIT_AS, "VmSize:"), left_of(RLIMIT_DATA, "VmData:"));
}

double memory_for_each_rank() {
  int ranks = 1;
  // SLURM's list, such as "16(x3),8", starts with the fullest node.
  for (const char* name : {"SLURM_STEP_TASKS_PER_NODE", "OMPI_COMM_WORLD_LOCAL_SIZE"}) {
    if (const char* count = std::getenv(name)) ranks = std::max(1, std::atoi(count));
  }
  return std::min(free_memory_on_node() / ranks, memory_limit_of_process());
}

std::string format_bytes(double bytes) {
  for (const char* unit : {"bytes", "kB", "MB", "GB", "TB"}) {
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1000;
  }
  return fmt::format("{:.3g} PB", bytes);
}

}  // namespace terrane
