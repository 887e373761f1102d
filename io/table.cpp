#include "io/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/ascii_grid.hpp"
#include "io/confinement.hpp"
#include "io/encoding.hpp"
#include "io/mapped_file.hpp"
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
    constexpr std::string_view hard_space = "\u00a0";
    std::string_view bare = trimmed(text);
    while (bare.starts_with(hard_space)) bare = trimmed(bare.substr(hard_space.size()));
    while (bare.ends_with(hard_space))
      bare = trimmed(bare.substr(0, bare.size() - hard_space.size()));
    return std::string(bare);
  }

  std::string_view rest_;
  char separator_;
  int line_ = 1;
  int open_quote_ = 0;
};

/// Those that differ from `name` only in case, or else also in their spaces and underscores.
std::vector<std::size_t> places_in(const Table::Row& header, std::string_view name) {
  std::vector<std::size_t> places;
  for (const std::string_view ignored : {"", " _\n"}) {
    const auto key = [&](std::string_view text) {
      std::string kept = folded(trimmed(text.substr(text.starts_with('#') ? 1 : 0)));
      std::erase_if(kept, [&](char letter) { return ignored.find(letter) != std::string::npos; });
      return kept;
    };
    const std::string wanted = key(name);
    for (std::size_t k = 0; k < header.fields.size(); ++k) {
      if (key(header.fields[k]) == wanted) places.push_back(k);
    }
    if (!places.empty()) break;
  }
  return places;
}

/// Whether it is a number such as 1,234,567.8, with that mark between its thousands.
bool is_grouped(std::string_view field, char mark) {
  field.remove_prefix(field.starts_with('-') ? 1 : 0);
  const std::string_view whole = field.substr(0, field.find(mark == ',' ? '.' : ','));
  for (std::size_t k = 0; k < whole.size(); ++k) {
    if ((whole.size() - k) % 4 == 0 ? whole[k] != mark
                                    : std::isdigit(static_cast<unsigned char>(whole[k])) == 0)
      return false;
  }
  return whole.size() > 4 && whole.size() % 4 != 0 && whole[0] != '0';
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
  const std::string text = read_text(file, largest_table, named_at, known_column);
  const std::string guess = known_column.empty() ? likeliest_column(text) : "";
  if (known_column.empty() && guess.empty())
    throw InputError(named_at, fmt::format("{} has no header with two or more names", file_));
  if (known_column.empty()) known_column = guess;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    RowReader reader(text, separator);
    for (auto row = reader.next(); row && row->line <= longest_title; row = reader.next()) {
      if (row->fields.size() > 1 && !places_in(*row, known_column).empty()) {
        header_ = *row;
        while ((row = reader.next())) rows_.push_back(std::move(*row));
        if (reader.open_quote() == 0) {
          for (std::size_t k = 0; k < header_.fields.size(); ++k) settle_thousands(k, separator);
          return;
        }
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

void Table::settle_thousands(std::size_t column, char separator) {
  for (const char mark : {',', '.'}) {
    const char point = mark == ',' ? '.' : ',';
    const Row* grouped = nullptr;
    bool is_sure = false;
    bool has_hundreds = false;
    const bool all_fit = std::ranges::all_of(rows_, [&](const Row& row) {
      const std::string_view field = row[column];
      const auto marks = std::ranges::count(field, mark);
      const bool has_point = field.find(point) != std::string::npos;
      // Without a comma, 1.234.567 may well be an id.
      is_sure =
          is_sure || (has_point && (marks > 0 || number(field))) || (marks > 1 && mark == ',');
      has_hundreds = has_hundreds || (marks == 0 && field.size() == 3 && number(field) >= 100);
      if (marks > 0 && grouped == nullptr) grouped = &row;
      return marks == 0 || is_grouped(field, mark);
    });
    if (!all_fit || grouped == nullptr) continue;
    // Where commas part the fields, a point is no cause for doubt.
    if (!is_sure && (separator == ',' ? mark == ',' : has_hundreds && separator == ';'))
      unsettled_[column] = grouped - rows_.data();
    if (!is_sure) continue;
    for (Row& row : rows_) {
      if (column < row.fields.size()) std::erase(row.fields[column], mark);
    }
    return;
  }
}

std::optional<std::size_t> Table::find_column(std::string_view name) const {
  const std::vector<std::size_t> places = places_in(header_, name);
  return places.empty() ? std::nullopt : std::optional(places.front());
}

std::size_t Table::column(std::string_view name) const {
  const std::vector<std::size_t> places = places_in(header_, name);
  if (places.empty()) {
    throw InputError(named_at_, fmt::format("{} has no column '{}'; {}", file_, name,
                                            suggestion(name, header_.fields)));
  }
  if (places.size() > 1)
    throw InputError(where(header_), fmt::format("two columns are named '{}'; rename one", name));
  return places.front();
}

std::size_t Table::number_column(std::string_view name) const {
  const std::size_t found = column(name);
  if (!unsettled_.contains(found)) return found;
  const Row& row = rows_[unsettled_.at(found)];
  throw InputError(where(row),
                   fmt::format("the mark in {} may stand for thousands or decimals; save the table "
                               "with commas between its fields, decimal points and no other marks",
                               row[found]));
}

std::optional<double> Table::number(std::string_view field) {
  if (const std::optional<double> plain = parse_number(field)) return plain;
  std::string text(field);
  if (text.starts_with("\u2212")) text.replace(0, 3, "-");
  // These only ever stand between thousands.
  for (const std::string_view gap : {" ", "'", "\u00a0", "\u202f", "\u2019"}) {
    std::string marked = text.substr(0, text.find_first_of(".,"));
    const std::string decimals = text.substr(marked.size());
    for (std::size_t at = 0; marked.size() < 64 && (at = marked.find(gap, at)) != std::string::npos;
         ++at)
      marked.replace(at, gap.size(), "_");
    if (!is_grouped(marked, '_') || text.find('_') != std::string::npos) continue;
    std::erase(marked, '_');
    text = marked + decimals;
  }
  std::ranges::replace(text, ',', '.');
  return parse_number(text);
}

bool Table::may_have_thousands(std::string_view field) {
  return is_grouped(field, ',') || is_grouped(field, '.');
}

bool Table::is_missing(std::string_view field) {
  constexpr std::array words{"", "na", "n/a", "#n/a", "nan", "null", "-", "--", "---"};
  return std::ranges::find(words, lower_case(field)) != words.end();
}

bool is_text_table(const std::filesystem::path& file) {
  const std::string extension = lower_case(file.extension().string());
  if (extension != ".txt") return extension == ".csv" || extension == ".tsv";
  // GIS programs give their ASCII grids this extension too.
  if (!exists_here(file) || !std::filesystem::is_regular_file(file)) return true;
  constexpr std::size_t searched = 64;
  const MappedFile mapped(file);
  std::string head(mapped.bytes().substr(0, searched));
  std::erase_if(head, [](unsigned char letter) { return letter == 0 || letter >= 0x80; });
  return !is_ascii_grid(mapped.bytes()) && !head.starts_with("north:");
}

}  // namespace terrane
