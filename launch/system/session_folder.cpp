#include "launch/system/session_folder.hpp"

#include <cstdlib>
#include <string>

#include "comm/mpi/world.hpp"

namespace terrane {
namespace {

constexpr const char* top_session_setting = "OMPI_MCA_orte_top_session_dir";

}  // namespace

SessionFolder::SessionFolder() {
  if (MpiSession::has_launcher() || std::getenv(top_session_setting) != nullptr) return;
  const char* base = "/tmp";
  // Those that Open MPI would look at, with the strongest last.
  for (const char* name : {"TMP", "TEMP", "TMPDIR", "OMPI_MCA_orte_tmpdir_base"}) {
    if (const char* given = std::getenv(name); given != nullptr && *given != '\0') base = given;
  }
  std::string name = std::string(base) + "/terrane-mpi.XXXXXX";
  if (mkdtemp(name.data()) == nullptr) return;
  path_ = name;
  setenv(top_session_setting, name.c_str(), 1);
}

/// Open MPI removes it too, but another MPI would not know of it.
SessionFolder::~SessionFolder() {
  std::error_code ignored;
  if (!path_.empty()) std::filesystem::remove_all(path_, ignored);
}

void SessionFolder::hide() const {
  if (!path_.empty()) unsetenv(top_session_setting);
}

}  // namespace terrane
