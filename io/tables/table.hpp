#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"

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

  /// The attributes of a vector layer, whose rows count features rather than lines.
  Table(std::string file, Location named_at, Row header, std::vector<Row> rows)
      : file_(std::move(file)),
        named_at_(std::move(named_at)),
        header_(std::move(header)),
        rows_(std::move(rows)) {}

  /// Names match whatever their case, spaces and underscores. Failing that, `wind` finds
  /// `wind (km/h)`.
  std::optional<std::size_t> find_column(std::string_view name) const;
  std::size_t column(std::string_view name) const;
  /// Also throws if its commas may mark either thousands or decimals.
  std::size_t number_column(std::string_view name) const;
  /// A field of a column whose marks may be for thousands or for decimals; otherwise null.
  const std::string* doubtful_field(std::size_t column) const {
    return unsettled_.contains(column) ? &unsettled_.at(column).fields[column] : nullptr;
  }
  const std::string& file() const { return file_; }
  const std::string& name(std::size_t column) const { return header_.fields[column]; }
  const std::vector<std::string>& names() const { return header_.fields; }

  /// The text above the header.
  const std::string& title() const { return title_; }
  /// The rows between the header and the data, once they are set aside.
  const std::vector<Row>& captions() const { return captions_; }
  /// The rows below the header that are not blank.
  const std::vector<Row>& rows() const { return rows_; }
  Location where(const Row& row) const;

  void set_captions_aside(std::size_t count);
  void drop_rows(const std::function<bool(const Row&)>& is_dropped);
  /// Of rows whose fields may not stand under their names, and of text that is left unread.
  std::vector<std::string> warnings() const;

  /// A field as a number, with a decimal point or comma.
  static std::optional<double> number(std::string_view field);
  /// As 1,234 and 1.234 may.
  static bool may_have_thousands(std::string_view field);
  /// Whether a field says that there is no value.
  static bool is_missing(std::string_view field);

 private:
  /// Returns whether a row with that separator holds the name.
  bool read_under(std::string_view text, char separator, std::string_view name, bool is_bare);
  /// Drops the marks between thousands, where the column shows that they are such.
  void settle_thousands(std::size_t column);

  std::string file_;
  Location named_at_;
  char separator_ = 0;  ///< None for a layer.
  std::string title_;
  Row header_;
  std::vector<Row> captions_;
  std::vector<Row> rows_;
  int next_table_ = 0;  ///< The line of another table's header, where this one ends.
  std::map<std::size_t, Row> unsettled_;  ///< Columns, each with a row such as 1,234.
};

/// A column's name as it is compared: in lower case, without spaces and underscores.
std::string name_key(std::string_view name);
/// A column's name up to its first bracket.
std::string_view bare_name(std::string_view name);
/// "roads.gpkg: feature 3", for a file that has no lines. Features count from 1.
Location feature_location(const std::string& file, int number);

/// Whether the file is one for `Table`, and not for GDAL.
bool is_text_table(const std::filesystem::path& file);

}  // namespace terrane
