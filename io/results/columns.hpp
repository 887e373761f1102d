#pragma once

// Long tables in HDF5: a one-dimensional dataset for each column.

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "comm/mpi/world.hpp"
#include "io/results/file_mark.hpp"

namespace terrane {

inline constexpr int columns_format = 1;

struct Column {
  std::string name;
  bool is_real = false;  ///< It holds float64, or else int64.
  /// If there are any, the values number these.
  std::vector<std::string> labels{};

  bool operator==(const Column&) const = default;
};

/// Every method is collective. A failed write ends the job, as that of a trace does.
class ColumnWriter {
 public:
  /// `structure` is text that explains the rows, the same on all ranks.
  ColumnWriter(World world, const std::filesystem::path& file, const std::vector<Column>& columns,
               std::string_view structure = {});
  ~ColumnWriter();

  /// Adds every rank's rows, in the order of the ranks, and flushes. A row is a word for each
  /// column.
  void append(std::span<const std::uint64_t> rows);

  FileMark mark() const;
  /// Starts with the rows of an earlier file up to a mark. Returns whether they were whole.
  bool copy_rows(const std::filesystem::path& earlier, FileMark wanted);

 private:
  struct File;
  std::unique_ptr<File> file_;
};

class ColumnReader {
 public:
  explicit ColumnReader(const std::filesystem::path& file);
  ~ColumnReader();

  const std::vector<Column>& columns() const { return columns_; }
  std::int64_t size() const { return size_; }
  std::string structure() const;
  /// Up to `count` rows.
  std::vector<std::uint64_t> read(std::int64_t first, std::int64_t count) const;
  /// The rows from `first` on, as the fields of a CSV file.
  std::vector<std::vector<std::string>> read_text(std::int64_t first, std::int64_t count) const;

 private:
  struct File;
  std::unique_ptr<File> file_;
  std::vector<Column> columns_;
  std::int64_t size_ = 0;
};

/// Quoted if need be. Text that a spreadsheet would take for a formula gets an apostrophe.
std::string csv_field(std::string_view text);
void write_csv(const ColumnReader& table, const std::filesystem::path& file);

}  // namespace terrane
