#include "io/tables/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/tables/ascii_grid.hpp"
#include "io/text/archive.hpp"
#include "io/text/confinement.hpp"
#include "io/text/encoding.hpp"
#include "io/text/text.hpp"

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
      } while (take(separator_) || take_blank());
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

  /// Where spaces part the fields, tabs do too.
  bool take_blank() { return take(' ') || (separator_ == ' ' && take('\t')); }

  std::string take_until(std::string_view stops) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_of(stops));
    rest_.remove_prefix(taken.size());
    return std::string(taken);
  }

  std::string field() {
    while (take_blank()) {
    }
    std::string text;
    if (take('"')) {
      for (text = take_until("\""); rest_.starts_with("\"\""); text += '"' + take_until("\"")) {
        rest_.remove_prefix(2);
      }
      if (!take('"')) open_quote_ = line_;
      line_ += static_cast<int>(std::ranges::count(text, '\n'));
    }
    const std::array stops{separator_, separator_ == ' ' ? '\t' : separator_, '\n'};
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

std::string caseless_name(std::string_view name) {
  return folded(trimmed(name.substr(name.starts_with('#') ? 1 : 0)));
}

/// Those that differ from `name` only in case, or else also in their spaces and underscores. With
/// `is_bare`, failing those, the ones that add something in brackets.
std::vector<std::size_t> places_in(const Table::Row& header, std::string_view name,
                                   bool is_bare = true) {
  std::vector<std::size_t> places;
  const auto seek = [&](const std::string& wanted, const auto& key_of) {
    if (!places.empty()) return;
    for (std::size_t k = 0; k < header.fields.size(); ++k) {
      if (key_of(header.fields[k]) == wanted) places.push_back(k);
    }
  };
  seek(caseless_name(name), caseless_name);
  seek(name_key(name), name_key);
  if (is_bare)
    seek(name_key(name), [](std::string_view field) { return name_key(bare_name(field)); });
  return places;
}

/// Where spaces part the fields, "wind (km/h)" is still one name.
void rejoin_brackets(Table::Row& header) {
  std::vector<std::string> names;
  bool is_open = false;
  for (const std::string& field : header.fields) {
    if (names.empty() || (!is_open && field.find_first_of("([") != 0)) {
      names.push_back(field);
    } else {
      names.back().append(" ").append(field);
    }
    const std::size_t last = names.back().find_last_of("([)]");
    is_open = last != std::string::npos && last == names.back().find_last_of("([");
  }
  // The mark of a comment is no column.
  if (names.size() > 1 && names.front() == "#") names.erase(names.begin());
  header.fields = std::move(names);
}

bool has_number(const Table::Row& row) {
  return std::ranges::any_of(
      row.fields, [](const std::string& field) { return Table::number(field).has_value(); });
}

std::string_view lines_before(std::string_view text, int line) {
  std::size_t end = 0;
  for (int k = 1; k < line; ++k) end = text.find('\n', end) + 1;
  return text.substr(0, end);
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
  // Spaces come last, since they would also split a title, or a name from its units.
  for (const std::string_view separators : {"\t;,|", " "}) {
    for (const bool is_bare : {false, true}) {
      for (const char separator : separators) {
        if (read_under(text, separator, known_column, is_bare)) return;
      }
    }
  }
  column(known_column);
  throw InputError(named_at, fmt::format("{} has only one column", file_));
}

bool Table::read_under(std::string_view text, char separator, std::string_view name, bool is_bare) {
  const auto holds_name = [&](const Row& row) {
    return row.fields.size() > 1 && !places_in(row, name, is_bare).empty();
  };
  RowReader reader(text, separator);
  std::optional<Row> row = reader.next();
  for (; row && row->line <= longest_title && !holds_name(*row); row = reader.next()) {
    // Keep the likeliest header, to suggest a name from it.
    const bool may_be_header = separator != ' ' || header_.fields.size() < 2;
    if (may_be_header && !row->fields[0].starts_with("# ") &&
        count_of_names(*row) > count_of_names(header_))
      header_ = *row;
  }
  if (!row || row->line > longest_title) return false;
  header_ = *row;
  separator_ = separator;
  // A title may mention the name too. Then the header is the last such row above the data.
  RowReader ahead = reader;
  for (row = ahead.next(); row && row->line <= longest_title; row = ahead.next()) {
    const bool is_comment = row->fields[0].starts_with('#');
    if (!is_comment && has_number(*row)) break;
    const bool is_title = separator == ' ' || header_.fields[0].starts_with('#');
    if (!is_title || !holds_name(*row)) continue;
    header_ = *row;
    reader = ahead;
  }
  title_ = lines_before(text, header_.line);
  while (next_table_ == 0 && (row = reader.next())) {
    // Files that were put end to end repeat their header.
    if (row->fields == header_.fields) continue;
    const bool follows_blank = !rows_.empty() && row->line > rows_.back().line + 1;
    if (follows_blank && row->fields[0] == header_.fields[0] && !has_number(*row) &&
        !row->fields[0].empty()) {
      next_table_ = row->line;
    } else {
      rows_.push_back(std::move(*row));
    }
  }
  if (reader.open_quote() != 0)
    throw InputError({file_, reader.open_quote()}, "a quote opens here and never closes");
  if (separator == ' ') rejoin_brackets(header_);
  for (std::size_t k = 0; k < header_.fields.size(); ++k) settle_thousands(k);
  return true;
}

Location Table::where(const Row& row) const {
  return separator_ != 0 || row.line == 0 ? Location{file_, row.line}
                                          : feature_location(file_, row.line);
}

void Table::set_captions_aside(std::size_t count) {
  const auto end = rows_.begin() + static_cast<std::ptrdiff_t>(count);
  captions_.assign(rows_.begin(), end);
  rows_.erase(rows_.begin(), end);
}

void Table::drop_rows(const std::function<bool(const Row&)>& is_dropped) {
  std::erase_if(rows_, is_dropped);
}

std::vector<std::string> Table::warnings() const {
  std::vector<std::string> all;
  const std::size_t width = header_.fields.size();
  // Between spaces an empty field leaves no trace, so those after it move to the left.
  const auto is_misfit = [&](const Row& row) {
    return !row[0].starts_with('#') &&
           (row.fields.size() > width || (separator_ == ' ' && row.fields.size() < width));
  };
  if (const auto first = std::ranges::find_if(rows_, is_misfit); first != rows_.end()) {
    all.push_back(where(*first).say(fmt::format(
        "warning: this row has {} fields and the header has {}, so its values may be under the "
        "wrong names ({} such row(s) in all); {}",
        first->fields.size(), width, std::ranges::count_if(rows_, is_misfit),
        first->fields.size() < width
            ? "write NA where a value is missing"
            : "name every column, and put quotes around a field that holds the separator")));
  }
  if (next_table_ != 0) {
    all.push_back(Location{file_, next_table_}.say(
        "warning: another table starts here and is not read; to use it, save it as its own file"));
  }
  return all;
}

void Table::settle_thousands(std::size_t column) {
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
    if (!is_sure && (separator_ == ',' ? mark == ',' : has_hundreds && separator_ == ';'))
      unsettled_[column] = *grouped;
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
  if (places.size() > 1 && name_key(this->name(places[0])) != name_key(this->name(places[1]))) {
    throw InputError(where(header_),
                     fmt::format("'{}' may be '{}' or '{}'; give the whole name", name,
                                 this->name(places[0]), this->name(places[1])));
  }
  if (places.size() > 1)
    throw InputError(where(header_), fmt::format("two columns are named '{}'; rename one", name));
  return places.front();
}

std::size_t Table::number_column(std::string_view name) const {
  const std::size_t found = column(name);
  if (!unsettled_.contains(found)) return found;
  const Row& row = unsettled_.at(found);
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

std::string name_key(std::string_view name) {
  std::string key = caseless_name(name);
  std::erase_if(key, [](char letter) { return letter == ' ' || letter == '_' || letter == '\n'; });
  return key;
}

std::string_view bare_name(std::string_view name) {
  return trimmed(name.substr(0, name.find_first_of("([", 1)));
}

Location feature_location(const std::string& file, int number) {
  return {fmt::format("{}: feature {}", file, number)};
}

bool is_text_table(const std::filesystem::path& file) {
  const std::string extension = inner_extension(file);
  if (extension != ".txt") return extension == ".csv" || extension == ".tsv";
  // GIS programs give their ASCII grids this extension too.
  return !is_allowed(file) || packed_candidates(file).size() > 1 || !is_ascii_grid(head_of(file));
}

}  // namespace terrane
