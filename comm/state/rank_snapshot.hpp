#pragma once

// A snapshot is a list of named blocks on each rank. They go into a checkpoint, or straight to the
// ranks of a new partition.

#include <deque>
#include <map>

#include "comm/mpi/world.hpp"
#include "core/cells/snapshot.hpp"
#include "partition/partition.hpp"

namespace terrane {

struct SnapshotBlock {
  std::size_t name = 0;  ///< Its place among the names.
  /// Of cells. Other blocks are one row of words.
  Box box;
  std::size_t value_size = sizeof(Word);
  CellArray array{};

  std::size_t bytes() const { return static_cast<std::size_t>(box.volume()) * value_size; }
  void pack(std::byte* to) const {
    copy_block(array.first, array.pitch, to, box.shape(), box.shape(), value_size);
  }
};

/// Names are those within the section that is open.
class RankSnapshot : public Snapshot {
 public:
  /// Gives the rank of a cell or an atomic model.
  using Owner = std::function<int(std::int64_t)>;

  RankSnapshot(World world, Tick tick) : world_(std::move(world)), tick_(tick) {}

  void open_section(const std::string& name, Owner owner = {});
  void open_section(const std::string& name, const Partition& partition, Index grid_shape);

  Tick tick() const final { return tick_; }
  void total(const std::string& name, std::int64_t& part) final;
  void total(const std::string& name, ExactSum& part) final;
  void most(const std::string& name, std::int64_t& value) final;

 protected:
  World world_;
  std::string section_;
  Owner owner_;

 private:
  Tick tick_;
};

class SnapshotSaver final : public RankSnapshot {
 public:
  using RankSnapshot::RankSnapshot;

  bool restores() const override { return false; }
  void shared(const std::string& name, std::vector<Word>& words) override;
  void cells(const std::string& name, const Patch& patch, std::size_t value_size,
             const std::function<CellArray(std::size_t)>& array_of) override;
  void records(const std::string& name, Records& rows) override;

  /// The same on all ranks.
  const std::vector<std::string>& names() const { return names_; }
  /// In order of name. Only the root has those that are shared.
  const std::vector<SnapshotBlock>& blocks() const { return blocks_; }

 private:
  void add_words(std::vector<Word> words);

  std::vector<std::string> names_;
  std::vector<SnapshotBlock> blocks_;
  std::deque<std::vector<Word>> words_;
};

/// Where a restorer gets its blocks. Every method is collective.
class SnapshotSource {
 public:
  using TakeBlock = std::function<void(const Box&, const std::byte*)>;

  virtual ~SnapshotSource() = default;
  virtual bool has(const std::string& /*name*/) const { return true; }
  virtual std::vector<Word> shared(const std::string& name) = 0;
  /// At least the blocks that meet a tile of the patch. `owner` is that of a cell.
  virtual void cells(const std::string& name, const Patch& patch, std::size_t value_size,
                     const RankSnapshot::Owner& owner, const TakeBlock& take) = 0;
  /// Any of the records. Those of one owner are on one rank, or on several in their order.
  virtual Records records(const std::string& name) = 0;
};

class SnapshotRestorer final : public RankSnapshot {
 public:
  SnapshotRestorer(World world, Tick tick, SnapshotSource& source)
      : RankSnapshot(std::move(world), tick), source_(source) {}

  bool restores() const override { return true; }
  bool has(const std::string& name) const override { return source_.has(section_ + name); }
  void shared(const std::string& name, std::vector<Word>& words) override {
    words = source_.shared(section_ + name);
  }
  void cells(const std::string& name, const Patch& patch, std::size_t value_size,
             const std::function<CellArray(std::size_t)>& array_of) override;
  void records(const std::string& name, Records& rows) override;

 private:
  SnapshotSource& source_;
};

}  // namespace terrane
