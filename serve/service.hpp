#pragma once

// The web service, and the viewer alone. See docs/service.md.

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace terrane::serve {

/// Where to listen, and whom to answer.
struct Access {
  std::string host = "127.0.0.1";
  int port = 8080;  ///< 0 for any that is free.
  std::string token{};
  std::vector<std::string> other_hosts{};
  std::vector<std::string> other_origins{};
};

struct Limits {
  std::int64_t upload_megabytes = 256;
  double run_seconds = 3600;
  std::int64_t memory_megabytes = 4096;  ///< Of each process; 0 for no limit.
  std::int64_t file_megabytes = 16384;
  int ranks = 1;
  int running_jobs = 2;
  int waiting_jobs = 32;
};

struct SiteOptions {
  Access access{};
  std::filesystem::path pages{};  ///< The built viewer, which may be absent.
  std::string library{};          ///< The metadata of the library's models, as JSON.
};

struct ServiceOptions {
  SiteOptions site{};
  Limits limits{};
  std::filesystem::path root{};
  std::filesystem::path program{};
  std::filesystem::path examples{};
  bool uses_slurm = false;
  std::vector<std::string> slurm_options{};
};

// Both print their address, and return on SIGINT or SIGTERM.

void run_service(const ServiceOptions& options);
/// `export_to` puts a network's log and layers into a temporary folder.
void run_viewer(const SiteOptions& options, const std::filesystem::path& results,
                const std::function<void(const std::filesystem::path&)>& export_to);

}  // namespace terrane::serve
