#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace terrane {

/// A table of delimited text, as spreadsheets and loggers write it.
class Table {
 public:
  struct Row {
    int line = 0;
    std::vector<std::string> fields;

    /// Empty past the end of a short row.
    std::string_view operator[](std::size_t column) const {
      return column < fields.size() ? std::string_view(fields[column]) : "";
    }
  };

  /// The header is the first row that holds `known_column`, which also settles the separator.
  /// Without one, it is the first row with the most names.
  Table(const std::filesystem::path& file, std::string_view known_column, const Location& named_at);

  /// Rows that came from elsewhere, such as a vector layer.
  Table(std::string file, Location named_at, Row header, std::vector<Row> rows)
      : file_(std::move(file)),
        named_at_(std::move(named_at)),
        header_(std::move(header)),
        rows_(std::move(rows)) {}

  /// Names match whatever their case, spaces and underscores.
  std::optional<std::size_t> find_column(std::string_view name) const;
  std::size_t column(std::string_view name) const;
  /// Also throws if its commas may mark either thousands or decimals.
  std::size_t number_column(std::string_view name) const;
  /// A field of a column whose marks may be for thousands or for decimals; otherwise null.
  const std::string* doubtful_field(std::size_t column) const {
    return unsettled_.contains(column) ? &rows_[unsettled_.at(column)].fields[column] : nullptr;
  }
  const std::string& file() const { return file_; }
  const std::string& name(std::size_t column) const { return header_.fields[column]; }
  const std::vector<std::string>& names() const { return header_.fields; }

  /// The rows below the header that are not blank.
  const std::vector<Row>& rows() const { return rows_; }
  Location where(const Row& row) const { return {file_, row.line}; }

  /// A field as a number, with a decimal point or comma.
  static std::optional<double> number(std::string_view field);
  /// As 1,234 and 1.234 may.
  static bool may_have_thousands(std::string_view field);
  /// Whether a field says that there is no value.
  static bool is_missing(std::string_view field);

 private:
  /// Drops the marks between thousands, where the column shows that they are such.
  void settle_thousands(std::size_t column, char separator);

  std::string file_;
  Location named_at_;
  Row header_;
  std::vector<Row> rows_;
  std::map<std::size_t, std::size_t> unsettled_;  ///< Columns, each with a row such as 1,234.
};

/// Whether the file is one for `Table`, and not for GDAL.
bool is_text_table(const std::filesystem::path& file);

}  // namespace terrane
