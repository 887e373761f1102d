#pragma once

// Downloads come zipped or gzipped, and are read as they are. A path may end at an archive, or go
// on into it: landfire.zip/fuel/LC22_F40.tif.

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"

namespace terrane {

/// A file within a zip archive, or the one file of a gzipped stream.
struct PackedFile {
  std::filesystem::path archive;
  std::string member;

  bool is_gzipped() const;
  /// What messages call it. It is also a path that leads to it.
  std::filesystem::path path() const { return is_gzipped() ? archive : archive / member; }
  /// Hands over its bytes, piece by piece, until `most` have passed. Throws if it is damaged.
  void unpack(const std::function<void(std::string_view)>& take,
              std::uintmax_t most = UINTMAX_MAX) const;
};

/// The archive that a path ends at or leads through, if there is one.
std::optional<std::filesystem::path> archive_of(const std::filesystem::path& path);
/// False if the path leads through no archive. Throws if the archive lacks the rest of it.
bool is_in_archive(const std::filesystem::path& path, const Location& named_at);
/// All the files of a zip archive.
std::vector<std::string> members_of(const std::filesystem::path& archive);

/// The files that a path may stand for. For a whole archive these are its maps, or else its
/// tables; side files and documents do not count. None if the path has no archive in it.
std::vector<PackedFile> packed_candidates(const std::filesystem::path& path);
/// Nothing if the path has no archive in it. Throws unless it stands for one file.
std::optional<PackedFile> packed_file(const std::filesystem::path& path,
                                      const Location& named_at = {});

/// The first few kilobytes of a file, packed or not; none of a folder.
std::string head_of(const std::filesystem::path& path);
/// In lower case, and of the file inside if it is packed: ".csv" for rain.CSV.gz.
std::string inner_extension(const std::filesystem::path& path);

}  // namespace terrane
