#include "serve/store.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "io/text/text.hpp"
#include "serve/refusal.hpp"

namespace terrane::serve {
namespace {

/// It moves with its folder, so it counts for more than the index.
constexpr const char* entity_name = ".entity.json";

fs::path set_aside(fs::path folder) { return folder += ".old"; }

}  // namespace

Store::Store(const fs::path& root) : root_(fs::weakly_canonical(fs::absolute(root))) {
  const Location where{root.string()};
  std::error_code error;
  fs::create_directories(scratch(), error);
  if (error) throw InputError(where, "cannot make a store here: " + error.message());
  lock_file_ = open((root_ / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (flock(lock_file_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw InputError(where, "another service is using this store");
  try {
    if (!fs::exists(root_ / "store.json"))
      write_safely(root_ / "store.json", json_text({{"terrane", store_format}}));
    if (load_json(root_ / "store.json").at("terrane").get<int>() > store_format)
      throw InputError(where, "a newer Terrane wrote this store; upgrade to open it");
    for (const char* kind : {"model", "workflow", "visualization", "job"}) recover(kind);
  } catch (const Json::exception& failure) {
    throw InputError(where, fmt::format("this is not a store of Terrane's ({})", failure.what()));
  }
  for (const fs::path& left : std::vector<fs::path>(fs::directory_iterator(scratch()), {})) {
    if (is_uuid(left.filename().string())) fs::remove_all(left, error);
  }
}

Store::~Store() { close(lock_file_); }

void Store::recover(const std::string& kind) {
  fs::create_directories(shelf(kind));
  std::set<std::string> unlisted;
  for (const fs::path& found : std::vector<fs::path>(fs::directory_iterator(shelf(kind)), {})) {
    const fs::path proper = shelf(kind) / found.stem();
    if (!is_uuid(found.stem().string())) continue;
    if (found == set_aside(proper))
      fs::exists(proper) ? static_cast<void>(fs::remove_all(found)) : fs::rename(found, proper);
    unlisted.insert(found.stem());
  }
  const fs::path index = shelf(kind) += ".json";
  std::vector<Json>& known = entities_[kind];
  const auto own_file = [&](const std::string& uuid) { return shelf(kind) / uuid / entity_name; };
  for (const Json& listed : fs::exists(index) ? load_json(index) : Json::array()) {
    const std::string uuid = listed.at("uuid");
    if (unlisted.erase(uuid) > 0)
      known.push_back(fs::exists(own_file(uuid)) ? load_json(own_file(uuid)) : listed);
  }
  for (const std::string& uuid : unlisted) {
    if (fs::exists(own_file(uuid))) known.push_back(load_json(own_file(uuid)));
  }
  write_index(kind);
}

std::size_t Store::place_of(const std::string& kind, const std::string& uuid) const {
  const std::vector<Json>& known = entities_.at(kind);
  const auto found =
      std::ranges::find_if(known, [&](const Json& one) { return one["uuid"] == uuid; });
  if (found == known.end())
    throw Refusal(Status::not_found, fmt::format("there is no {} {}", kind, uuid));
  return found - known.begin();
}

void Store::write_safely(const fs::path& file, std::string_view bytes) const {
  const Draft draft(scratch());
  write_text(draft / "new", bytes);
  flush_to_disk(draft / "new");
  fs::rename(draft / "new", file);
  flush_to_disk(file.parent_path());
}

void Store::write_index(const std::string& kind) const {
  flush_to_disk(shelf(kind));
  write_safely(shelf(kind) += ".json", json_text(list(kind)));
}

Json Store::list(const std::string& kind) const {
  const std::lock_guard lock(mutex_);
  return entities_.at(kind);
}

Json Store::entity(const std::string& kind, const std::string& uuid) const {
  const std::lock_guard lock(mutex_);
  return entities_.at(kind)[place_of(kind, uuid)];
}

fs::path Store::folder(const std::string& kind, const std::string& uuid) const {
  const std::lock_guard lock(mutex_);
  place_of(kind, uuid);
  return shelf(kind) / uuid;
}

void Store::check_out(const std::string& kind, const std::string& uuid, const fs::path& to) const {
  const std::lock_guard lock(mutex_);
  const fs::path from = folder(kind, uuid);
  share_files(from, to);
  if (fs::exists(from / "data")) share_files(from / "data", to / "data");
}

Json Store::add(const std::string& kind, const Draft& draft, const Json& fields) {
  const std::string uuid = new_uuid();
  Json made{
      {"uuid", uuid}, {"name", ""}, {"description", ""}, {"created", timestamp().substr(0, 10)}};
  made.update(fields);
  write_text(draft / entity_name, json_text(made));
  flush_tree(draft.folder());
  const std::lock_guard lock(mutex_);
  fs::rename(draft.folder(), shelf(kind) / uuid);
  entities_[kind].push_back(made);
  write_index(kind);
  return made;
}

Json Store::replace(const std::string& kind, const std::string& uuid, const Json& fields,
                    const std::function<void(const Draft&)>& fill) {
  const std::lock_guard editing(editing_);
  Json changed = entity(kind, uuid);
  changed.update(fields);
  const Draft draft(scratch());
  fill(draft);
  write_text(draft / entity_name, json_text(changed));
  flush_tree(draft.folder());
  const std::lock_guard lock(mutex_);
  const fs::path own = folder(kind, uuid);
  fs::rename(own, set_aside(own));
  fs::rename(draft.folder(), own);
  entities_[kind][place_of(kind, uuid)] = changed;
  write_index(kind);
  fs::rename(set_aside(own), draft.folder());
  return changed;
}

void Store::change(const std::string& kind, const std::string& uuid, const Json& fields) {
  const std::lock_guard lock(mutex_);
  Json changed = entity(kind, uuid);
  changed.update(fields);
  write_safely(folder(kind, uuid) / entity_name, json_text(changed));
  entities_[kind][place_of(kind, uuid)] = changed;
  write_index(kind);
}

void Store::put_file(const std::string& kind, const std::string& uuid, const fs::path& name,
                     std::string_view bytes) {
  const std::lock_guard editing(editing_);
  write_safely(folder(kind, uuid) / name, bytes);
}

void Store::remove(const std::string& kind, const std::string& uuid) {
  const Draft bin(scratch());
  const std::scoped_lock lock(editing_, mutex_);
  fs::rename(folder(kind, uuid), bin / "removed");
  std::erase_if(entities_[kind], [&](const Json& one) { return one["uuid"] == uuid; });
  write_index(kind);
}

}  // namespace terrane::serve
