#pragma once

#include <filesystem>

namespace terrane {

/// A temporary folder for Open MPI that no other process shares.
///
/// Open MPI 4 gives every process that starts without a launcher the same job number, and so the
/// same session folder. Each removes it when it ends, while another may be filling it. This is made
/// before MPI starts and outlives it. It does nothing under a launcher, or if the user has named a
/// folder.
class SessionFolder {
 public:
  SessionFolder();
  SessionFolder(const SessionFolder&) = delete;
  ~SessionFolder();

  /// Once MPI has started, so that no child of this process takes the same folder.
  void hide() const;

 private:
  std::filesystem::path path_;
};

}  // namespace terrane
