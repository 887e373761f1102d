#include "io/text/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <clocale>
#include <cstring>
#include <cwctype>
#include <optional>

#include "io/text/text.hpp"

namespace terrane {
namespace {

constexpr std::string_view order_mark = "\xef\xbb\xbf";

std::optional<std::string> recoded(std::string_view bytes, const char* from,
                                   const char* to = "UTF-8") {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(4 * bytes.size(), '\0');
  char* source = const_cast<char*>(bytes.data());
  char* target = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  if (unread > 0) iconv(converter, &source, &unread, &target, &room);
  // Some code pages hold a letter back, in case an accent follows.
  iconv(converter, nullptr, nullptr, &target, &room);
  iconv_close(converter);
  if (unread > 0) return std::nullopt;
  text.resize(text.size() - room);
  return text;
}

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char letter) { return letter < 0x80; });
}

const char* wide_encoding_of(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\xff\xfe\0\0"sv) || start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
  if (start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff")) return "UTF-16";
  if (start.size() < 2 || (start[0] == '\0') == (start[1] == '\0')) return nullptr;
  return start[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
}

/// Two in a row, which text in another code page hardly ever comes to.
bool has_kana(std::string_view text) {
  const auto is_kana = [&](std::size_t at) {
    return text[at] == '\xe3' && text[at + 1] >= '\x81' && text[at + 1] <= '\x83';
  };
  for (std::size_t at = 0; at + 6 <= text.size(); ++at) {
    if (is_kana(at) && is_kana(at + 3)) return true;
  }
  return false;
}

std::optional<std::string> decoded(const std::string& bytes, std::string_view known_word) {
  constexpr std::size_t searched = 1 << 16;
  if (const char* wide = wide_encoding_of(bytes)) return recoded(bytes, wide);
  if (is_ascii(bytes)) return bytes;
  if (auto text = recoded(bytes, "UTF-8")) return text;
  for (const char* page :
       {"CP1252", "CP1250", "CP1251", "CP1253", "CP1254", "CP1255", "CP1256", "CP1257", "CP1258",
        "CP874", "CP932", "CP936", "CP949", "CP950", "CP850", "MACINTOSH"}) {
    std::optional<std::string> text = is_ascii(known_word) ? std::nullopt : recoded(bytes, page);
    if (text && folded(text->substr(0, text->find('\n', searched))).find(folded(known_word)) !=
                    std::string::npos)
      return text;
  }
  // Japanese letters hold the byte of a backslash, so they cannot pass as Western ones.
  const std::optional<std::string> japanese = recoded(bytes, "CP932");
  return japanese && has_kana(*japanese) ? japanese : as_utf8(bytes);
}

}  // namespace

std::string plain_text(const std::string& bytes, const Location& where,
                       std::string_view known_word) {
  const std::optional<std::string> whole = decoded(bytes, known_word);
  if (!whole || whole->find('\0') != std::string::npos)
    throw InputError(where, bytes.starts_with("PK\3\4")
                                ? "this is a workbook or an archive; save it as CSV, or unpack it"
                                : "this is not a text file; save it as UTF-8");
  std::string_view text = *whole;
  while (text.starts_with(order_mark)) text.remove_prefix(order_mark.size());
  // DOS marks the end of a file.
  if (text.ends_with('\x1a')) text.remove_suffix(1);
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] == '\r' && text.substr(k + 1).starts_with('\n')) continue;
    plain += text[k] == '\r' ? '\n' : text[k];
  }
  return plain;
}

bool is_marked_or_wide(std::string_view start) {
  return start.starts_with(order_mark) || wide_encoding_of(start) != nullptr;
}

CodeUnits::CodeUnits(std::string_view start) {
  std::string mark(order_mark);
  if (const char* wide = wide_encoding_of(start)) {
    size = std::string_view(wide) == "UTF-32" ? 4 : 2;
    const bool is_big_endian = start[0] == '\0' || start[0] == '\xfe';
    low_byte = is_big_endian ? size - 1 : 0;
    mark = std::string("\xff\xfe\0\0", size);
    if (is_big_endian) std::ranges::reverse(mark);
  }
  while (start.substr(first).starts_with(mark)) first += mark.size();
}

std::string as_utf8(const std::string& text) {
  if (is_ascii(text)) return text;
  // The last gives a letter for every byte.
  for (const char* page : {"UTF-8", "CP1252", "ISO-8859-1"}) {
    if (auto found = recoded(text, page)) return *found;
  }
  return text;
}

std::string folded(std::string_view text) {
  static locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  std::optional<std::string> wide =
      is_ascii(text) || unicode == nullptr ? std::nullopt : recoded(text, "UTF-8", "WCHAR_T");
  if (!wide) return lower_case(text);
  for (std::size_t at = 0; at < wide->size(); at += sizeof(wint_t)) {
    wint_t letter = 0;
    std::memcpy(&letter, &(*wide)[at], sizeof letter);
    letter = towlower_l(letter, unicode);
    std::memcpy(&(*wide)[at], &letter, sizeof letter);
  }
  return recoded(*wide, "WCHAR_T").value_or(std::string(text));
}

}  // namespace terrane
