#include "io/ascii_grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "io/table.hpp"
#include "io/text.hpp"

namespace terrane {
namespace {

constexpr std::array<std::string_view, 11> grid_keys{
    "ncols",    "nrows", "xllcorner", "yllcorner",    "xllcenter", "yllcenter",
    "cellsize", "dx",    "dy",        "nodata_value", "nodata"};

class GridWords {
 public:
  GridWords(std::string_view text, std::string file) : text_(text), file_(std::move(file)) {
    advance();
  }

  /// Empty at the end.
  std::string_view word() const { return text_.substr(start_, end_ - start_); }
  bool is_key() const {
    return word().size() < 16 && std::ranges::count(grid_keys, lower_case(word())) > 0;
  }
  void advance() {
    const auto is_space = [&](std::size_t at) {
      return text_[at] == ' ' || (text_[at] >= '\t' && text_[at] <= '\r') || text_[at] == '\x1a';
    };
    for (start_ = end_; start_ < text_.size() && is_space(start_);) ++start_;
    for (end_ = start_; end_ < text_.size() && !is_space(end_);) ++end_;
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
    const auto line =
        std::min<std::ptrdiff_t>(std::ranges::count(text_.substr(0, start_), '\n'), INT32_MAX - 1);
    throw InputError({file_, 1 + static_cast<int>(line)}, what);
  }

 private:
  std::string_view text_;
  std::string file_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
};

}  // namespace

bool is_ascii_grid(std::string_view text) {
  constexpr std::size_t searched = 1024;
  const std::string head = lower_case(text.substr(0, searched));
  return GridWords(head, "").is_key() && head.find("ncols") != std::string::npos;
}

std::optional<std::string> respelled_ascii_grid(std::string_view text, const std::string& file) {
  GridWords words(text, file);
  bool is_plain = words.word().data() == text.data();
  std::map<std::string, double> header;
  for (; words.is_key(); words.advance()) {
    const std::string key = lower_case(words.word());
    words.advance();
    header[key == "nodata" ? "nodata_value" : key] = words.number(is_plain);
    is_plain = is_plain && key != "nodata";
  }
  const auto has = [&](const char* key) {
    return header.contains(key) && std::isfinite(header.at(key));
  };
  if (!has("ncols") || !has("nrows") || !(has("cellsize") || (has("dx") && has("dy"))))
    words.fail("the header of an ASCII grid needs ncols, nrows and cellsize");
  const GridWords first = words;
  double count = 0;
  for (; !words.word().empty(); words.advance(), ++count) words.number(is_plain);
  if (count != header["nrows"] * header["ncols"] || count == 0)
    throw InputError(
        Location{file},
        fmt::format("it has {} values, but its header says {} rows of {}{}", count, header["nrows"],
                    header["ncols"],
                    count < header["nrows"] * header["ncols"] ? "; is it cut short?" : ""));
  if (is_plain) return std::nullopt;
  if (!has("nodata_value")) header["nodata_value"] = std::numeric_limits<float>::lowest();
  std::string plain;
  for (const std::string_view key : grid_keys) {
    if (header.contains(std::string(key)))
      plain += fmt::format("{} {}\n", key, header[std::string(key)]);
  }
  for (words = first; !words.word().empty(); words.advance()) {
    const double value = words.number(is_plain);
    // The sign keeps a leading 'inf' from being taken for a key.
    plain += fmt::format("{:+} ", std::isnan(value) ? header["nodata_value"] : value);
  }
  return plain;
}

}  // namespace terrane
