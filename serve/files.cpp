#include "serve/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <zip.h>

#include <algorithm>
#include <random>

#include "io/text/date_time.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"

namespace terrane::serve {

std::string json_text(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json load_json(const fs::path& file) {
  const std::string text = read_text(file, largest_json_file);
  // An ordered object copies its members as it grows, which takes a stack as deep as they are.
  require_shallow_json(text, file.string());
  return Json::parse(text);
}

std::string new_uuid() {
  std::random_device random;
  return fmt::format("{:08x}-{:04x}-4{:03x}-{:04x}-{:04x}{:08x}", random(), random() >> 16,
                     random() >> 20, 0x8000 | random() >> 18, random() >> 16, random());
}

bool is_uuid(std::string_view text) {
  return text.size() == 36 && text.find_first_not_of("0123456789abcdef-") == std::string::npos;
}

std::string timestamp() {
  return format_date_time(one_second * std::time(nullptr)).replace(10, 1, "T") + "Z";
}

std::string without_folders(std::string message, const fs::path& root) {
  constexpr std::size_t uuid_size = 36;
  const std::string prefix = root.string() + "/";
  for (std::size_t at = 0; (at = message.find(prefix, at)) != std::string::npos;) {
    message.erase(at, prefix.size());
    const std::size_t own = message.find('/', at) + 1;
    if (own > at && is_uuid(message.substr(own, uuid_size)))
      message.erase(at, own + uuid_size + 1 - at);
    if (message.compare(at, 3, "in/") == 0) message.erase(at, 3);
  }
  return message;
}

std::vector<fs::path> files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.is_regular_file(ignored) && !entry.path().filename().string().starts_with('.'))
      files.push_back(entry);
  }
  std::ranges::sort(files);
  return files;
}

void share_file(const fs::path& from, const fs::path& to) {
  std::error_code error;
  fs::create_hard_link(fs::canonical(from), to, error);
  if (error) fs::copy_file(from, to, fs::copy_options::skip_existing);
}

void share_files(const fs::path& from, const fs::path& to) {
  fs::create_directories(to);
  for (const fs::path& file : files_in(from)) {
    if (!fs::exists(to / file.filename())) share_file(file, to / file.filename());
  }
}

void flush_to_disk(const fs::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = fsync(file) == 0 ? 0 : errno;
  close(file);
  // Some file systems cannot do it for folders.
  if (error != 0 && error != EINVAL)
    throw std::system_error(error, std::generic_category(), "cannot write to the store");
}

void flush_tree(const fs::path& folder) {
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder))
    flush_to_disk(entry);
  flush_to_disk(folder);
}

void write_zip(const std::vector<fs::path>& files, const fs::path& archive) {
  zip_t* zip = zip_open(archive.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  const bool has_all =
      zip != nullptr && std::ranges::all_of(files, [&](const fs::path& file) {
        zip_source_t* source = zip_source_file(zip, file.c_str(), 0, 0);
        const zip_int64_t index =
            zip_file_add(zip, file.filename().c_str(), source, ZIP_FL_ENC_GUESS);
        if (index < 0) zip_source_free(source);
        return index >= 0 && zip_set_file_compression(zip, index, ZIP_CM_DEFLATE, 1) == 0;
      });
  if (has_all && zip_close(zip) == 0) return;
  zip_discard(zip);
  throw std::runtime_error("cannot write the archive; is the disk full?");
}

Draft::Draft(const fs::path& within) : folder_(within / new_uuid()) {
  fs::create_directories(folder_);
}

Draft::~Draft() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

}  // namespace terrane::serve
