#pragma once

// A snapshot in parallel HDF5. docs/cluster.md has the format.

#include <filesystem>

#include "comm/state/rank_snapshot.hpp"

namespace terrane {

inline constexpr int checkpoint_format = 1;

/// `identity` says what was run. The file appears only once it is whole. Collective; a failed write
/// ends the job, as that of a trace does. Returns the bytes of its data.
std::int64_t write_checkpoint(const World& world, const std::filesystem::path& file,
                              const SnapshotSaver& snapshot, const std::string& identity);

class CheckpointFile final : public SnapshotSource {
 public:
  /// Checks all of it. Collective. Throws SharedError: as bad input if a newer Terrane wrote it,
  /// and otherwise if it is damaged.
  CheckpointFile(const World& world, const std::filesystem::path& file);
  ~CheckpointFile() override;

  Tick tick() const { return tick_; }
  const std::string& identity() const { return identity_; }

  bool has(const std::string& name) const override { return names_.contains(name); }
  std::vector<Word> shared(const std::string& name) override;
  void cells(const std::string& name, const Patch& patch, std::size_t value_size,
             const RankSnapshot::Owner& owner, const TakeBlock& take) override;
  Records records(const std::string& name) override;

  /// A row of the dataset `blocks`.
  struct Entry {
    std::uint64_t name;
    Box box;
    std::uint64_t value_size;
    std::uint64_t offset;
    std::uint64_t checksum;

    std::size_t bytes() const { return box.volume() * value_size; }
  };

 private:
  struct Handles;

  void open();
  std::span<const Entry> entries(const std::string& name, std::size_t value_size) const;
  /// Appends it to `words`.
  void read(const Entry& entry, std::vector<Word>& words) const;
  /// This rank's stretch.
  std::span<const Entry> share_of(std::span<const Entry> all) const;

  World world_;
  std::filesystem::path file_;
  std::unique_ptr<Handles> handles_;
  Tick tick_ = 0;
  std::string identity_;
  std::map<std::string, std::uint64_t> names_;
  std::vector<Entry> entries_;  ///< By name, and then as they were written.
};

}  // namespace terrane
