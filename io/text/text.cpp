#include "io/text/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>
#include <random>

#include "io/text/archive.hpp"
#include "io/text/confinement.hpp"
#include "io/text/encoding.hpp"

namespace terrane {

namespace fs = std::filesystem;

void require_file(const fs::path& file, const Location& named_at) {
  require_allowed(file, named_at);
  std::error_code error;
  if (fs::exists(file, error) || is_in_archive(file, named_at)) return;
  throw InputError(named_at, fmt::format("cannot find {}{}", file.string(),
                                         error ? ": " + error.message() : "; check the path"));
}

std::string read_text(const fs::path& file, std::uintmax_t most_bytes, const Location& named_at,
                      std::string_view known_word) {
  require_file(file, named_at);
  const Location where{file.string()};
  const auto require_small = [&](std::uintmax_t size) {
    if (size <= most_bytes) return;
    throw InputError(where, fmt::format("the file is larger than the limit of {} MB for its kind",
                                        most_bytes >> 20));
  };
  if (const std::optional<PackedFile> packed = packed_file(file, named_at)) {
    std::string bytes;
    packed->unpack([&](std::string_view piece) {
      require_small(bytes.size() + piece.size());
      bytes += piece;
    });
    return plain_text(bytes, where, known_word);
  }
  if (!fs::is_regular_file(file)) throw InputError(where, "this is not a file");
  require_small(fs::file_size(file));
  std::string bytes(fs::file_size(file), '\0');
  if (!std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes))) {
    throw InputError(where, fmt::format("cannot read it: {}", std::strerror(errno)));
  }
  return plain_text(bytes, where, known_word);
}

void write_text(const fs::path& file, std::string_view text) {
  write_stream(file, [&](std::ostream& stream) { stream << text; });
}

void write_stream(const fs::path& file, const std::function<void(std::ostream&)>& write) {
  // Other processes may be writing the same file.
  const fs::path draft = fmt::format("{}.{:08x}.part", file.string(), std::random_device()());
  try {
    std::ofstream stream(draft, std::ios::binary);
    write(stream);
    stream.close();
    if (!stream)
      throw std::runtime_error(
          fmt::format("cannot write {}: {}", file.string(), std::strerror(errno)));
    fs::rename(draft, file);
  } catch (const std::exception&) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view spaces = " \t\n";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(spaces)));
  return text.substr(0, text.find_last_not_of(spaces) + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) letter += letter >= 'A' && letter <= 'Z' ? 'a' - 'A' : 0;
  return lower;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (text == ".inf" || text == "-.inf") return text == ".inf" ? HUGE_VAL : -HUGE_VAL;
  double number = 0;
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || rest != text.data() + text.size() || std::isnan(number)) {
    return std::nullopt;
  }
  return number;
}

std::optional<bool> parse_boolean(std::string_view text) {
  const std::string word = lower_case(text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  return std::nullopt;
}

}  // namespace terrane
