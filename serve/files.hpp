#pragma once

// Files and folders as the service needs them.

#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace terrane::serve {

/// A list of texts, which stays with results that are passed on without their run.json.
inline constexpr const char* warnings_name = "warnings.json";

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

inline constexpr int megabyte_bits = 20;

/// Bytes that are not UTF-8 are replaced.
std::string json_text(const Json& json);
/// Of a file that the service wrote, or a structure.json.
Json load_json(const fs::path& file);

std::string new_uuid();
bool is_uuid(std::string_view text);
/// Now, as "2024-07-01T14:30:00Z".
std::string timestamp();
/// A message whose files have their own names, and not the folders of a store.
std::string without_folders(std::string message, const fs::path& root);

/// The files in a folder, in order of name, without hidden ones.
std::vector<fs::path> files_in(const fs::path& folder);
/// Gives a folder the files of another, where it lacks them. No file is ever changed in place, so
/// they are hard links if they can be.
void share_files(const fs::path& from, const fs::path& to);
void share_file(const fs::path& from, const fs::path& to);
/// Waits until a file, or a folder's list of names, is on the disk.
void flush_to_disk(const fs::path& path);
void flush_tree(const fs::path& folder);
void write_zip(const std::vector<fs::path>& files, const fs::path& archive);

/// A new folder within another, which goes with this object unless it was moved away.
class Draft {
 public:
  explicit Draft(const fs::path& within);
  Draft(const Draft&) = delete;
  ~Draft();

  const fs::path& folder() const { return folder_; }
  fs::path operator/(const fs::path& name) const { return folder_ / name; }

 private:
  fs::path folder_;
};

}  // namespace terrane::serve
