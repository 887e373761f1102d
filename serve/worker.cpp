#include "serve/worker.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>
#include <thread>

#include "io/results/results_folder.hpp"
#include "io/results/run_report.hpp"
#include "io/text/confinement.hpp"
#include "io/text/text.hpp"
#include "serve/refusal.hpp"

namespace terrane::serve {
namespace {

using std::chrono::steady_clock;

constexpr int by_signal = 128;
constexpr const char* session_setting = "OMPI_MCA_orte_tmpdir_base";

std::vector<char*> pointers_to(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) pointers[k] = words[k].data();
  return pointers;
}

std::string end_of(const fs::path& log) {
  constexpr std::streamoff longest = 8192;
  std::ifstream stream(log, std::ios::ate);
  stream.seekg(std::max<std::streamoff>(0, stream.tellg() - longest));
  return {std::istreambuf_iterator<char>(stream), {}};
}

/// Without the progress line and what the launcher adds.
std::string complaint_in(const fs::path& log) {
  std::istringstream lines(end_of(log));
  std::string text;
  for (std::string line; std::getline(lines, line);) {
    if (line.find('\r') == std::string::npos) text += line + '\n';
  }
  // A form has a part where the command has an option.
  constexpr std::string_view option = "--until ";
  if (const std::size_t at = text.find(option); at != std::string::npos)
    text.replace(at, option.size(), "duration=");
  return std::string(trimmed(text));
}

std::int64_t frames_in(const fs::path& log) {
  std::ifstream lines(log);
  std::int64_t count = 0;
  for (std::string line; std::getline(lines, line);)
    count += line.find(';') == std::string::npos ? 1 : 0;
  return count;
}

/// A warning may go on for some lines, to show the code that it is about.
std::vector<std::string> warnings_in(const fs::path& log) {
  std::ifstream lines(log);
  std::vector<std::string> warnings;
  for (std::string line; std::getline(lines, line);) {
    if (line.find("warning: ") != std::string::npos || line.find("note: ") != std::string::npos) {
      warnings.push_back(line);
    } else if (!warnings.empty() && line.starts_with(' ')) {
      warnings.back() += '\n' + line;
    }
  }
  return warnings;
}

/// The system's limit also holds for the files that MPI shares memory through, and with too little
/// room for those no run can start. A lower limit is checked when a command has ended.
std::int64_t enforced_file_megabytes(const Limits& limits) {
  constexpr std::int64_t for_mpi = 64;
  return limits.file_megabytes > 0 ? std::max(for_mpi, limits.file_megabytes) : 0;
}

void limit_to(int resource, std::int64_t megabytes) {
  const auto bytes = static_cast<rlim_t>(megabytes) << megabyte_bits;
  const rlimit limit{bytes, bytes};
  if (megabytes > 0) setrlimit(resource, &limit);
}

}  // namespace

Worker::Worker(const ServiceOptions& options, fs::path folder)
    : options_(options), folder_(std::move(folder)) {}

std::vector<std::string> Worker::launcher(int ranks) const {
  if (ranks == 0) return {};
  if (!options_.uses_slurm) {
    std::vector<std::string> words{"mpirun", "--quiet", "--oversubscribe",    "--bind-to",
                                   "none",   "-n",      std::to_string(ranks)};
    if (geteuid() == 0) words.emplace_back("--allow-run-as-root");
    return words;
  }
  std::vector<std::string> words{
      "srun",
      "--mpi=pmix",
      "--quiet",
      "--job-name=terrane",
      fmt::format("--ntasks={}", ranks),
      fmt::format("--time={}", std::ceil(options_.limits.run_seconds / 60))};
  words.insert(words.end(), options_.slurm_options.begin(), options_.slurm_options.end());
  return words;
}

int Worker::start(std::vector<std::string> command, const fs::path& session) const {
  std::vector<std::string> settings{fmt::format("{}={}", confinement_setting, folder_.string())};
  for (char** setting = environ; *setting != nullptr; ++setting) {
    const std::string_view text = *setting;
    if (!text.starts_with("TERRANE_TOKEN=") && !text.starts_with(confinement_setting))
      settings.emplace_back(text);
  }
  if (!session.empty()) settings.push_back(fmt::format("{}={}", session_setting, session.string()));
  const std::vector<char*> words = pointers_to(command);
  const std::vector<char*> environment = pointers_to(settings);
  const pid_t service = getpid();
  const pid_t child = fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start a run");
  if (child > 0) return child;
  // Nothing may be allocated from here on.
  constexpr int most_files = 4096;
  constexpr int fresh = O_WRONLY | O_CREAT | O_TRUNC;
  sigset_t none;
  sigemptyset(&none);
  for (const int number : {SIGPIPE, SIGINT, SIGTERM}) std::signal(number, SIG_DFL);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  if (getppid() != service || chdir(folder_.c_str()) != 0) _exit(EXIT_FAILURE);
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(open(".printed", fresh, 0644), STDOUT_FILENO);
  dup2(open(".log", fresh, 0644), STDERR_FILENO);
  for (int file = STDERR_FILENO + 1; file < most_files; ++file) close(file);
  limit_to(RLIMIT_DATA, options_.limits.memory_megabytes);
  limit_to(RLIMIT_FSIZE, enforced_file_megabytes(options_.limits));
  execvpe(words[0], words.data(), environment.data());
  _exit(by_signal - 1);
}

int Worker::wait_for(int child, bool is_timed) const {
  constexpr std::chrono::seconds grace(5);
  const std::chrono::duration<double> limit(options_.limits.run_seconds);
  std::optional<steady_clock::time_point> asked;
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    const steady_clock::time_point now = steady_clock::now();
    if (!asked && (is_cancelled_ || (is_timed && now - began_.value_or(now) > limit))) {
      asked = now;
      kill(child, SIGTERM);
    }
    if (asked && now - *asked > grace) kill(-child, SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  if (is_cancelled_) throw Refusal(Status::conflict, "the run was cancelled");
  if (asked)
    throw Refusal(Status::over_limit, fmt::format("the run took more than the limit of {} s",
                                                  options_.limits.run_seconds));
  return WIFEXITED(status) ? WEXITSTATUS(status) : by_signal + WTERMSIG(status);
}

/// A write that crosses the system's limit is cut short without a signal, and the run then fails as
/// it does on a full disk. It leaves a file of just that size.
bool Worker::has_oversized_file() const {
  const Limits& limits = options_.limits;
  if (limits.file_megabytes <= 0) return false;
  const auto too_large =
      static_cast<std::uintmax_t>(std::min((limits.file_megabytes << megabyte_bits) + 1,
                                           enforced_file_megabytes(limits) << megabyte_bits));
  std::error_code error;
  for (const char* name : {"made", "drafts"}) {
    for (const auto& entry : fs::recursive_directory_iterator(folder_ / name, error)) {
      // One with several links is a published model, and not the run's.
      if (entry.is_regular_file(error) && entry.file_size(error) >= too_large && !error &&
          entry.hard_link_count(error) == 1)
        return true;
    }
  }
  return false;
}

std::string Worker::terrane(const std::vector<std::string>& arguments, int ranks) {
  constexpr int bad_input = 2;
  std::vector<std::string> command = launcher(ranks);
  command.push_back(options_.program);
  command.insert(command.end(), arguments.begin(), arguments.end());
  if (!began_) began_ = steady_clock::now();
  // SLURM keeps the time of its jobs, and waiting in its queue does not count.
  const bool is_queued = ranks > 0 && options_.uses_slurm;
  // Each mpirun removes the user's session folder if it is empty, while another may be starting.
  std::optional<Draft> session;
  if (ranks > 0 && !is_queued && std::getenv(session_setting) == nullptr)
    session.emplace(fs::temp_directory_path());
  const int status = wait_for(start(command, session ? session->folder() : ""), !is_queued);
  if (is_queued) began_.reset();
  const std::string complaint = status == 0 ? "" : complaint_in(folder_ / ".log");
  if (status == by_signal + SIGXFSZ || has_oversized_file() ||
      complaint.find(std::strerror(EFBIG)) != std::string::npos)
    throw Refusal(Status::over_limit, fmt::format("a file grew past the limit of {} MB",
                                                  options_.limits.file_megabytes));
  if (status == 0) return read_text(folder_ / ".printed", std::uintmax_t{1} << 28);
  if (status == bad_input) throw Refusal(Status::bad_request, complaint);
  if (complaint.find("bad_alloc") != std::string::npos ||
      complaint.find("out of memory") != std::string::npos)
    throw Refusal(Status::over_limit,
                  fmt::format("the run needs more than the limit of {} MB of memory",
                              options_.limits.memory_megabytes));
  throw Refusal(Status::failure,
                fmt::format("{} ended with status {}. {}", fs::path(command[0]).filename().string(),
                            status, complaint));
}

double Worker::progress() const {
  const std::string text = end_of(folder_ / ".log");
  const std::size_t sign = text.rfind("% of ");
  if (sign == std::string::npos || sign < 3) return 0;
  return parse_number(trimmed(text.substr(sign - 3, 3))).value_or(0) / 100;
}

void Worker::simulate(const Order& order, const fs::path& scenario, const std::string& until,
                      const fs::path& results) {
  std::vector<std::string> words{"run",         scenario,     "-o",     results,
                                 "--overwrite", "--progress", "--quiet"};
  if (!until.empty()) words.push_back("--until=" + until);
  for (const std::string& assignment : order.overrides) words.push_back("--set=" + assignment);
  terrane(words, order.ranks);
  if (fs::exists(events_path(results)))
    terrane(
        {"export", results, "--to", "web", "-o", results, fmt::format("--steps={}", order.steps)});
}

void Worker::keep_warnings(const std::vector<std::string>& more, const fs::path& folder) {
  const fs::path store = folder_.parent_path().parent_path();
  for (const std::string& warning : more) warnings_.push_back(without_folders(warning, store));
  if (!warnings_.empty()) write_text(folder / warnings_name, json_text(warnings_));
}

void Worker::perform(const Order& order) {
  const fs::path in = folder_ / "in";
  fs::path scenario = in / order.config;
  if (order.config.empty()) {
    terrane({"compose", in / "workflow.json", "-o", folder_ / "made", "--params",
             in / experiment_name});
    keep_warnings(warnings_in(folder_ / ".log"), folder_ / "made");
    scenario = folder_ / "made/auto_coupled.json";
  }
  if (!order.simulates) return;
  // The ranks of a service that was killed may still be writing to their own.
  fs::remove_all(folder_ / "out");
  std::error_code ignored;
  fs::remove_all(folder_ / "drafts", ignored);
  const Draft results(folder_ / "drafts");
  if (order.steps == 0) simulate(order, scenario, order.duration, results.folder());
  // How long some steps take is not known before they are run.
  constexpr int most_tries = 5;
  for (int tries = 0; order.steps > 0 && tries < most_tries; ++tries) {
    simulate(order, scenario, std::to_string(order.steps << 4 * tries), results.folder());
    if (frames_in(results / "messages.log") > order.steps + 1) break;
  }
  keep_warnings(read_report(results.folder()).warnings, results.folder());
  if (fs::exists(in / "visualization.json"))
    share_file(in / "visualization.json", results / "visualization.json");
  fs::rename(results.folder(), folder_ / "out");
}

}  // namespace terrane::serve
