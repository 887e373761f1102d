#include "io/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/text.hpp"

namespace terrane {
namespace {

constexpr std::uintmax_t largest_table = 256 << 20;
constexpr int longest_title = 200;

class RowReader {
 public:
  RowReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  /// The next row that is not blank.
  std::optional<Table::Row> next() {
    while (!rest_.empty()) {
      Table::Row row{line_, {}};
      do {
        row.fields.push_back(field());
      } while (take(separator_));
      line_ += take('\n') ? 1 : 0;
      while (!row.fields.empty() && row.fields.back().empty()) row.fields.pop_back();
      if (!row.fields.empty()) return row;
    }
    return std::nullopt;
  }

  /// The line of a quote that was never closed, or 0.
  int open_quote() const { return open_quote_; }

 private:
  bool take(char letter) {
    if (!rest_.starts_with(letter)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  std::string take_until(std::string_view stops) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_of(stops));
    rest_.remove_prefix(taken.size());
    return std::string(taken);
  }

  std::string field() {
    while (take(' ')) {
    }
    std::string text;
    if (take('"')) {
      for (text = take_until("\""); rest_.starts_with("\"\""); text += '"' + take_until("\"")) {
        rest_.remove_prefix(2);
      }
      if (!take('"')) open_quote_ = line_;
      line_ += static_cast<int>(std::ranges::count(text, '\n'));
    }
    const std::array stops{separator_, '\n'};
    text += take_until({stops.data(), stops.size()});
    return std::string(trimmed(text));
  }

  std::string_view rest_;
  char separator_;
  int line_ = 1;
  int open_quote_ = 0;
};

std::optional<std::size_t> place_in(const Table::Row& header, std::string_view name) {
  const auto found = std::ranges::find(header.fields, lower_case(trimmed(name)), lower_case);
  if (found == header.fields.end()) return std::nullopt;
  return found - header.fields.begin();
}

std::ptrdiff_t count_of_names(const Table::Row& row) {
  return std::ranges::count_if(row.fields, [](const std::string& field) {
    return !field.empty() && !(field[0] >= '0' && field[0] <= '9') && field[0] != '-';
  });
}

/// The first name in the first of the widest rows.
std::string likeliest_column(const std::string& text) {
  Table::Row widest;
  const auto width = [](const Table::Row& row) {
    return std::ssize(row.fields) - std::ranges::count(row.fields, "");
  };
  for (const char separator : {'\t', ';', ',', '|'}) {
    RowReader reader(text, separator);
    Table::Row best;
    for (auto row = reader.next(); row && row->line <= longest_title; row = reader.next()) {
      if (count_of_names(*row) == width(*row) &&
          width(*row) > std::max<std::ptrdiff_t>(1, width(best)))
        best = *row;
      if (width(best) > 1 && width(*row) == width(best) && row->line > best.line) break;
    }
    if (width(best) > width(widest)) widest = best;
  }
  const auto first = std::ranges::find_if_not(widest.fields, &std::string::empty);
  return first != widest.fields.end() ? *first : "";
}

}  // namespace

Table::Table(const std::filesystem::path& file, std::string_view known_column,
             const Location& named_at)
    : file_(file.string()), named_at_(named_at) {
  const std::string text = read_text(file, largest_table, named_at);
  const std::string guess = known_column.empty() ? likeliest_column(text) : "";
  if (known_column.empty() && guess.empty())
    throw InputError(named_at, fmt::format("{} has no header with two or more names", file_));
  if (known_column.empty()) known_column = guess;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    RowReader reader(text, separator);
    for (auto row = reader.next(); row && row->line <= longest_title; row = reader.next()) {
      if (row->fields.size() > 1 && place_in(*row, known_column)) {
        header_ = *row;
        while ((row = reader.next())) rows_.push_back(std::move(*row));
        if (reader.open_quote() == 0) return;
        throw InputError({file_, reader.open_quote()}, "a quote opens here and never closes");
      }
      // Keep the likeliest header, to suggest a name from it.
      const bool may_be_header = separator != ' ' || header_.fields.size() < 2;
      if (may_be_header && count_of_names(*row) > count_of_names(header_)) header_ = *row;
    }
  }
  column(known_column);
  throw InputError(named_at, fmt::format("{} has only one column", file_));
}

std::optional<std::size_t> Table::find_column(std::string_view name) const {
  return place_in(header_, name);
}

std::size_t Table::column(std::string_view name) const {
  const std::optional<std::size_t> found = find_column(name);
  if (!found) {
    throw InputError(named_at_, fmt::format("{} has no column '{}'; {}", file_, name,
                                            suggestion(name, header_.fields)));
  }
  if (std::ranges::count(header_.fields, lower_case(trimmed(name)), lower_case) > 1) {
    throw InputError(where(header_), fmt::format("two columns are named '{}'; rename one", name));
  }
  return *found;
}

std::optional<double> Table::number(std::string_view field) {
  std::string text(field);
  std::ranges::replace(text, ',', '.');
  return parse_number(text);
}

bool Table::is_missing(std::string_view field) {
  constexpr std::array words{"", "na", "n/a", "#n/a", "nan", "null", "-"};
  return std::ranges::find(words, lower_case(field)) != words.end();
}

bool is_text_table(const std::filesystem::path& file) {
  const std::string extension = lower_case(file.extension().string());
  return extension == ".csv" || extension == ".tsv" || extension == ".txt";
}

}  // namespace terrane
