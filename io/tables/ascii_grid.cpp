#include "io/tables/ascii_grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/error.hpp"
#include "io/tables/table.hpp"
#include "io/text/encoding.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

constexpr std::array<std::string_view, 11> grid_keys{
    "ncols",    "nrows", "xllcorner", "yllcorner",    "xllcenter", "yllcenter",
    "cellsize", "dx",    "dy",        "nodata_value", "nodata"};

constexpr std::array<std::string_view, 9> grass_keys{"north", "south", "east", "west",      "rows",
                                                     "cols",  "null",  "type", "multiplier"};

class GridWords {
 public:
  GridWords(std::string_view bytes, std::string_view file)
      : bytes_(bytes), file_(file), units_(bytes) {
    go_to(units_.first);
  }

  /// Empty at the end.
  std::string_view word() const {
    return units_.size == 1 ? bytes_.substr(start_, end_ - start_) : narrowed_;
  }
  std::size_t place() const { return start_; }
  bool is_key() const {
    return word().size() < 16 && std::ranges::count(grid_keys, lower_case(word())) > 0;
  }
  /// The "north" of "north:", or "".
  std::string grass_key() const {
    const std::size_t colon = word().find(':');
    const std::string key = colon < 16 ? lower_case(word().substr(0, colon)) : "";
    return std::ranges::count(grass_keys, key) > 0 || key == "proj" || key == "zone" ? key : "";
  }
  /// To the value of that key, which may follow without a space.
  void pass_colon() { go_to(start_ + (word().find(':') + 1) * units_.size); }
  void advance() { go_to(end_); }
  /// To the first word from that byte on.
  void go_to(std::size_t place) {
    constexpr std::size_t longest_word = 4096;
    const auto is_space = [&](std::size_t at) {
      const char letter = letter_at(at);
      return letter == ' ' || (letter >= '\t' && letter <= '\r') || letter == '\x1a';
    };
    const std::size_t stop = bytes_.size() - bytes_.size() % units_.size;
    for (start_ = place; start_ < stop && is_space(start_);) start_ += units_.size;
    for (end_ = start_; end_ < stop && !is_space(end_);) end_ += units_.size;
    if (end_ - start_ > longest_word * units_.size)
      fail("its values must have spaces between them");
    narrowed_.clear();
    for (std::size_t at = start_; units_.size > 1 && at < end_; at += units_.size)
      narrowed_ += letter_at(at);
  }

  /// NaN for a missing value. Clears `is_plain` for a spelling that GDAL may misread.
  double number(bool& is_plain) const {
    std::optional<double> value = parse_number(word());
    if (value && std::isfinite(*value)) return *value;
    std::string spelled = lower_case(word());
    std::ranges::replace(spelled, ',', '.');
    value = parse_number(spelled);
    is_plain = is_plain && value && std::isfinite(*value);
    if (Table::is_missing(spelled) || spelled == "*" || spelled == "-nan" ||
        spelled.find("nan(") < 2 || spelled.find("1.#") < 2)
      return NAN;
    // As Fortran writes an exponent.
    std::ranges::replace(spelled, 'd', 'e');
    value = parse_number(spelled);
    if (!value)
      fail(fmt::format("'{}' is not a number; values have spaces between them",
                       word().substr(0, 60)));
    return *value;
  }

  [[noreturn]] void fail(const std::string& what) const {
    int line = 1;
    for (std::size_t at = units_.first; at < start_ && line < INT32_MAX; at += units_.size)
      line += letter_at(at) == '\n' ? 1 : 0;
    throw InputError({std::string(file_), line}, what);
  }

 private:
  /// A wide letter beyond ASCII is a question mark.
  char letter_at(std::size_t at) const {
    if (units_.size == 1) return bytes_[at];
    const char letter = bytes_[at + units_.low_byte];
    const auto zeros =
        static_cast<std::size_t>(std::ranges::count(bytes_.substr(at, units_.size), '\0'));
    return zeros + 1 == units_.size && letter != '\0' && (letter & 0x80) == 0 ? letter : '?';
  }

  std::string_view bytes_;
  std::string_view file_;
  CodeUnits units_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  std::string narrowed_;
};

/// An edge in GRASS's header: a number, or degrees such as 45:30:15N.
double grass_edge(const GridWords& words) {
  std::string text = lower_case(words.word());
  bool is_plain = false;
  if (text.empty() || std::string_view("nsew").find(text.back()) == std::string_view::npos)
    return words.number(is_plain);
  double unit = text.back() == 's' || text.back() == 'w' ? -1 : 1;
  text.back() = ':';
  double degrees = 0;
  for (std::size_t start = 0; start < text.size(); start = text.find(':', start) + 1, unit /= 60) {
    const auto part = parse_number(text.substr(start, text.find(':', start) - start));
    if (!part) words.fail(fmt::format("cannot read '{}' as degrees", words.word()));
    degrees += unit * *part;
  }
  return degrees;
}

using Header = std::map<std::string, double>;

Header read_esri_header(GridWords& words, bool& is_plain) {
  Header header;
  for (; words.is_key(); words.advance()) {
    const std::string key = lower_case(words.word());
    words.advance();
    header[key == "nodata" ? "nodata_value" : key] = words.number(is_plain);
    is_plain = is_plain && key != "nodata";
  }
  std::erase_if(header, [](const auto& entry) { return !std::isfinite(entry.second); });
  const auto has = [&](const char* key) { return header.contains(key); };
  if (!has("ncols") || !has("nrows") || !(has("cellsize") || (has("dx") && has("dy"))))
    words.fail("the header of an ASCII grid needs ncols, nrows and cellsize");
  return header;
}

/// With ESRI's keys, and "multiplier".
Header read_grass_header(GridWords& words, std::string& null_word) {
  Header given{{"multiplier", 1}};
  for (std::string key; !(key = words.grass_key()).empty(); words.advance()) {
    words.pass_colon();
    if (key == "null") {
      null_word = words.word();
    } else if (key != "type") {
      given[key] = grass_edge(words);
    }
  }
  for (const char* key : {"north", "south", "east", "west", "rows", "cols", "multiplier"}) {
    if (!given.contains(key) || !std::isfinite(given[key]))
      words.fail("the header of a GRASS grid needs north, south, east, west, rows and cols");
  }
  Header header{{"ncols", given["cols"]},
                {"nrows", given["rows"]},
                {"xllcorner", given["west"]},
                {"yllcorner", given["south"]},
                {"dx", (given["east"] - given["west"]) / given["cols"]},
                {"dy", (given["north"] - given["south"]) / given["rows"]},
                {"multiplier", given["multiplier"]}};
  if (const std::optional<double> null = parse_number(null_word))
    header["nodata_value"] = *null * given["multiplier"];
  return header;
}

}  // namespace

bool is_ascii_grid(std::string_view bytes) {
  constexpr std::size_t searched = 1024;
  GridWords words(bytes.substr(0, searched * CodeUnits(bytes).size), "");
  if (!words.is_key() && words.grass_key().empty()) return false;
  const char* width = words.is_key() ? "ncols" : "cols:";
  while (!words.word().empty() && lower_case(words.word()).find(width) == std::string::npos)
    words.advance();
  return !words.word().empty();
}

AsciiGrid::AsciiGrid(const std::filesystem::path& file)
    : name_(file), file_(file, MappedFile::Form::unpacked) {
  GridWords words(file_.bytes(), name_);
  is_plain_ = words.place() == 0 && !is_marked_or_wide(file_.bytes()) && words.is_key();
  header_ =
      words.is_key() ? read_esri_header(words, is_plain_) : read_grass_header(words, null_word_);
  const double rows = header_["nrows"];
  const double cols = header_["ncols"];
  for (const double side : {rows, cols}) {
    if (side < 1 || side > INT32_MAX || side != std::floor(side))
      throw InputError(
          Location{name_},
          fmt::format("nrows and ncols must be whole numbers from 1 to {}", INT32_MAX));
  }
  shape_ = {1, static_cast<std::int64_t>(rows), static_cast<std::int64_t>(cols)};
  std::int64_t count = 0;
  for (std::int64_t col = 0; !words.word().empty(); words.advance()) {
    if (col % marked_every == 0) marks_.push_back(words.place());
    if (++col == shape_.col) col = 0;
    if (++count % (1 << 20) == 0) file_.release();
    if (words.word() != null_word_) words.number(is_plain_);
  }
  file_.release();
  if (count == shape_.volume()) return;
  throw InputError(
      Location{name_},
      fmt::format("it has {} values, but its header says {} rows of {}{}", count, shape_.row,
                  shape_.col, count < shape_.volume() ? "; is it cut short?" : ""));
}

std::string AsciiGrid::header() const {
  std::string text;
  for (const std::string_view key : grid_keys) {
    if (const auto found = header_.find(std::string(key)); found != header_.end())
      text += fmt::format("{} {}\n", key, found->second);
  }
  return text;
}

double AsciiGrid::nodata() const {
  return header_.contains("nodata_value") ? header_.at("nodata_value") : NAN;
}

void AsciiGrid::read(const Box& box, double* values) const {
  GridWords words(file_.bytes(), name_);
  bool is_plain = false;
  const double multiplier = header_.contains("multiplier") ? header_.at("multiplier") : 1;
  box.for_each_row([&](Index at) {
    words.go_to(marks_[at.row * divide_up(shape_.col, marked_every) + at.col / marked_every]);
    for (std::int64_t col = at.col - at.col % marked_every; col < box.high.col;
         ++col, words.advance()) {
      if (col < at.col) continue;
      *values++ = words.word() == null_word_ ? NAN : multiplier * words.number(is_plain);
    }
  });
  file_.release();
}

}  // namespace terrane
