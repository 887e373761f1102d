#pragma once

#include <functional>
#include <map>
#include <mutex>

#include "serve/files.hpp"

namespace terrane::serve {

inline constexpr int store_format = 1;

/// A folder for each entity, and an index for each kind: model, workflow, visualization and job.
/// A change is on the disk when its method returns, and a kill leaves it whole or undone.
class Store {
 public:
  /// Creates it, or mends what a kill left. One process has it at a time.
  explicit Store(const fs::path& root);
  Store(const Store&) = delete;
  ~Store();

  fs::path scratch() const { return root_ / "scratch"; }
  Json list(const std::string& kind) const;
  /// These throw a Refusal if there is no such entity.
  Json entity(const std::string& kind, const std::string& uuid) const;
  fs::path folder(const std::string& kind, const std::string& uuid) const;
  /// Gives `to` the entity's files as they are at one moment, but for those that it has.
  void check_out(const std::string& kind, const std::string& uuid, const fs::path& to) const;

  /// Takes the draft's files. Returns `fields` with a UUID and the date.
  Json add(const std::string& kind, const Draft& draft, const Json& fields);
  /// `fill` gets an empty draft, and puts all of the entity's new files there.
  Json replace(const std::string& kind, const std::string& uuid, const Json& fields,
               const std::function<void(const Draft&)>& fill);
  void change(const std::string& kind, const std::string& uuid, const Json& fields);
  void put_file(const std::string& kind, const std::string& uuid, const fs::path& name,
                std::string_view bytes);
  void remove(const std::string& kind, const std::string& uuid);

 private:
  fs::path shelf(const std::string& kind) const { return root_ / (kind + "s"); }
  void recover(const std::string& kind);
  std::size_t place_of(const std::string& kind, const std::string& uuid) const;
  void write_safely(const fs::path& file, std::string_view bytes) const;
  void write_index(const std::string& kind) const;

  fs::path root_;
  int lock_file_ = -1;
  std::mutex editing_;  ///< Held from reading an entity's files to replacing them.
  mutable std::recursive_mutex mutex_;
  std::map<std::string, std::vector<Json>> entities_;
};

}  // namespace terrane::serve
