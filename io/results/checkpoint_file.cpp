#include "io/results/checkpoint_file.hpp"

#include <fmt/format.h>
#include <xxhash.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/version.hpp"
#include "io/results/hdf5.hpp"

namespace terrane {
namespace {

using BlockEntry = CheckpointFile::Entry;

constexpr std::size_t entry_words = sizeof(BlockEntry) / sizeof(Word);

std::size_t whole_words(std::size_t bytes) { return divide_up(bytes, sizeof(Word)); }

std::uint64_t checksum_of(std::span<const BlockEntry> entries, std::uint64_t first) {
  std::uint64_t sum = 0;
  for (const BlockEntry& entry : entries)
    sum += XXH3_64bits_withSeed(&entry, sizeof entry, first++);
  return sum;
}

class CheckpointWriter {
 public:
  CheckpointWriter(const World& world, const SnapshotSaver& snapshot)
      : world_(world), snapshot_(snapshot) {
    constexpr std::size_t batch_words = 1 << 19;
    std::int64_t words = 0;
    for (std::size_t held = batch_words; const SnapshotBlock& block : snapshot.blocks()) {
      if (held >= batch_words) batch_starts_.push_back(entries_.size());
      held = (held >= batch_words ? 0 : held) + whole_words(block.bytes());
      entries_.push_back(
          {block.name, block.box, block.value_size, static_cast<std::uint64_t>(words), 0});
      words += static_cast<std::int64_t>(whole_words(block.bytes()));
    }
    batch_starts_.resize(world.max(std::ssize(batch_starts_)) + 1, entries_.size());
    const std::int64_t before = world.sum_before(words);
    for (BlockEntry& entry : entries_) entry.offset += before;
    data_words_ = world.sum(words);
  }

  std::int64_t bytes() const { return data_words_ * static_cast<std::int64_t>(sizeof(Word)); }

  void write(const std::filesystem::path& path, const std::string& identity) {
    const std::string header = nlohmann::json{
        {"version", program_version},
        {"tick", snapshot_.tick()},
        {"names", snapshot_.names()},
        {"identity", identity}}.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
    hdf5::Id file = hdf5::create_parallel(path, world_.communicator());
    hdf5::write_attribute(file, "terrane_format", H5T_NATIVE_INT, &checkpoint_format);
    write_data(hdf5::create_list(file, "data", H5T_NATIVE_UINT64, data_words_));
    const std::int64_t first = world_.sum_before(std::ssize(entries_));
    hdf5::write_stretch(hdf5::create_list(file, "blocks", H5T_NATIVE_UINT64,
                                          world_.sum(std::ssize(entries_)) * entry_words),
                        H5T_NATIVE_UINT64, first * entry_words, entries_.size() * entry_words,
                        entries_.data());
    hdf5::write_stretch(hdf5::create_list(file, "header", H5T_NATIVE_UCHAR, header.size()),
                        H5T_NATIVE_UCHAR, 0, world_.is_root() ? header.size() : 0, header.data());
    const std::uint64_t checksum =
        world_.sum(checksum_of(entries_, first)) + XXH3_64bits(header.data(), header.size());
    hdf5::write_attribute(file, "checksum", std::to_string(checksum));
    hdf5::check(H5Fflush(file, H5F_SCOPE_GLOBAL));
    file.close();
  }

 private:
  void write_data(hid_t dataset) {
    std::vector<Word> words;
    for (std::size_t batch = 0; batch + 1 < batch_starts_.size(); ++batch) {
      std::size_t count = 0;
      for (std::size_t k = batch_starts_[batch]; k < batch_starts_[batch + 1]; ++k) {
        const std::size_t size = whole_words(entries_[k].bytes());
        words.resize(std::max(words.size(), count + size));
        words[count + size - 1] = 0;
        snapshot_.blocks()[k].pack(reinterpret_cast<std::byte*>(&words[count]));
        entries_[k].checksum = XXH3_64bits(&words[count], size * sizeof(Word));
        count += size;
      }
      hdf5::write_stretch(dataset, H5T_NATIVE_UINT64,
                          count > 0 ? entries_[batch_starts_[batch]].offset : 0, count,
                          words.data());
      hdf5::start_writeback(dataset);
    }
  }

  const World& world_;
  const SnapshotSaver& snapshot_;
  std::vector<BlockEntry> entries_;
  std::vector<std::size_t> batch_starts_;
  std::int64_t data_words_ = 0;
};

}  // namespace

std::int64_t write_checkpoint(const World& world, const std::filesystem::path& file,
                              const SnapshotSaver& snapshot, const std::string& identity) {
  const std::filesystem::path unfinished = file.parent_path() / "unfinished.part";
  world.on_root([&] {
    std::filesystem::create_directories(file.parent_path());
    std::filesystem::remove(unfinished);
  });
  CheckpointWriter writer(world, snapshot);
  try {
    errno = 0;
    writer.write(unfinished, identity);
  } catch (const std::exception& error) {
    world.abort(fmt::format("{}: cannot write the checkpoint: {}; the earlier ones are whole",
                            file.string(), error.what()));
  }
  // No rank may still fail once the file has its name.
  world.max(0);
  world.on_root([&] { std::filesystem::rename(unfinished, file); });
  return writer.bytes();
}

struct CheckpointFile::Handles {
  hdf5::Id file;
  hdf5::Id data;
};

CheckpointFile::CheckpointFile(const World& world, const std::filesystem::path& file)
    : world_(world), file_(file), handles_(std::make_unique<Handles>()) {
  world.together([&] {
    open();
    std::vector<Word> words;
    for (const Entry& entry : share_of(entries_)) {
      words.clear();
      read(entry, words);
      if (XXH3_64bits(words.data(), words.size() * sizeof(Word)) != entry.checksum)
        throw std::runtime_error("a block fails its checksum");
    }
  });
  std::ranges::stable_sort(entries_, {}, &Entry::name);
}

CheckpointFile::~CheckpointFile() = default;

void CheckpointFile::open() {
  const hid_t file = handles_->file = hdf5::open_to_read(file_);
  const std::vector<double> format = hdf5::number_attribute(file, "terrane_format");
  if (!format.empty() && format[0] > checkpoint_format)
    throw InputError(Location{file_.string()},
                     "a newer Terrane wrote this checkpoint; upgrade to resume from it");
  const auto read_all = [&](const char* name, hid_t type, auto& values, std::size_t each) {
    const hdf5::Id dataset(H5Dopen2(file, name, H5P_DEFAULT));
    const hsize_t size = hdf5::extent_of(dataset).at(0);
    if (size > std::filesystem::file_size(file_)) throw std::runtime_error("it is cut short");
    values.resize(size / each);
    hdf5::read_stretch(dataset, type, 0, values.size() * each, values.data());
  };
  std::string text;
  read_all("header", H5T_NATIVE_UCHAR, text, 1);
  read_all("blocks", H5T_NATIVE_UINT64, entries_, entry_words);
  if (hdf5::text_attribute(file, "checksum") !=
      std::to_string(checksum_of(entries_, 0) + XXH3_64bits(text.data(), text.size())))
    throw std::runtime_error("its index fails its checksum");
  const nlohmann::json header = nlohmann::json::parse(text);
  tick_ = header.at("tick");
  identity_ = header.at("identity");
  for (const auto& name : header.at("names")) names_.emplace(name, names_.size());
  handles_->data = hdf5::Id(H5Dopen2(file, "data", H5P_DEFAULT));
}

std::span<const BlockEntry> CheckpointFile::share_of(std::span<const Entry> all) const {
  const std::size_t first = all.size() * world_.rank() / world_.size();
  return all.subspan(first, all.size() * (world_.rank() + 1) / world_.size() - first);
}

std::span<const BlockEntry> CheckpointFile::entries(const std::string& name,
                                                    std::size_t value_size) const {
  if (names_.contains(name)) {
    const std::span<const Entry> found =
        std::ranges::equal_range(entries_, names_.at(name), {}, &Entry::name);
    if (found.empty() || found.front().value_size == value_size) return found;
  }
  throw SharedError(
      Location{file_.string()}.say(
          fmt::format("it does not hold '{}' as this run needs it, so a model has changed", name)),
      true);
}

void CheckpointFile::read(const Entry& entry, std::vector<Word>& words) const {
  const std::size_t count = whole_words(entry.bytes());
  words.resize(words.size() + count);
  hdf5::read_stretch(handles_->data, H5T_NATIVE_UINT64, entry.offset, count,
                     &words[words.size() - count]);
}

std::vector<Word> CheckpointFile::shared(const std::string& name) {
  std::vector<Word> words;
  const std::span<const Entry> found = entries(name, sizeof(Word));
  world_.together([&] {
    for (const Entry& entry : found) read(entry, words);
  });
  return words;
}

void CheckpointFile::cells(const std::string& name, const Patch& patch, std::size_t value_size,
                           const RankSnapshot::Owner& /*owner*/, const TakeBlock& take) {
  const Tiling tiling(patch.grid().shape, patch.plan().tile_shape);
  const std::span<const Entry> found = entries(name, value_size);
  world_.together([&] {
    std::vector<Word> words;
    for (const Entry& entry : found) {
      if (std::ranges::none_of(tiling.covering(entry.box),
                               [&](TileId id) { return patch.find(id).has_value(); }))
        continue;
      words.clear();
      read(entry, words);
      take(entry.box, reinterpret_cast<const std::byte*>(words.data()));
    }
  });
}

Records CheckpointFile::records(const std::string& name) {
  Records rows;
  const std::span<const Entry> found = entries(name, sizeof(Word));
  world_.together([&] {
    for (const Entry& entry : share_of(found)) read(entry, rows.words);
  });
  return rows;
}

}  // namespace terrane
