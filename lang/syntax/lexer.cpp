#include "lang/syntax/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace terrane::lang {
namespace {

using TokenKind = Token::Kind;

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool is_keyword(std::string_view word) {
  static constexpr std::array keywords{"False",  "True",   "and",  "assert", "break", "continue",
                                       "def",    "elif",   "else", "false",  "for",   "if",
                                       "import", "in",     "is",   "lambda", "not",   "or",
                                       "pass",   "return", "true", "while"};
  return std::ranges::find(keywords, word) != keywords.end();
}

/// The bytes of the letter that `text` starts with, or 0. Beyond ASCII, all that is not a space, a
/// mark or a symbol is taken for a letter.
std::size_t letter_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return lead == '_' || ((lead | 0x20) >= 'a' && (lead | 0x20) <= 'z') ? 1 : 0;
  const std::size_t length = lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead >= 0xf0 || text.size() < length) return 0;
  std::uint32_t point = lead & (0xff >> (length + 1));
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return 0;
    point = point << 6 | (byte & 0x3f);
  }
  const bool is_symbol = point < 0xc0 || point == 0xd7 || point == 0xf7 ||
                         (point >= 0x2000 && point < 0x3040) || point >= 0xd800;
  return is_symbol ? 0 : length;
}

std::size_t word_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size()) {
    const std::size_t more =
        length > 0 && is_digit(text[length]) ? 1 : letter_length(text.substr(length));
    if (more == 0) break;
    length += more;
  }
  return length;
}

class Lexer {
 public:
  Lexer(const Snippet& snippet, Layout layout)
      : snippet_(snippet), text_(snippet.text()), layout_(layout) {}

  std::vector<Token> run() {
    while (skip_spaces()) {
      if (starts_line_) indent();
      read_token();
    }
    if (!brackets_.empty()) snippet_.fail(brackets_.back(), "this bracket is never closed");
    end_line();
    for (; indents_.size() > 1; indents_.pop_back()) add(TokenKind::dedent, 0);
    add(TokenKind::end, 0);
    return std::move(tokens_);
  }

 private:
  std::string_view rest() const { return text_.substr(at_); }

  void add(TokenKind kind, std::size_t length) {
    tokens_.push_back({kind, text_.substr(at_, length), at_});
    at_ += length;
  }

  void end_line() {
    if (layout_ == Layout::free || !brackets_.empty() || starts_line_) return;
    add(TokenKind::newline, 0);
    starts_line_ = true;
  }

  /// Returns whether anything is left.
  bool skip_spaces() {
    while (at_ < text_.size()) {
      if (text_[at_] == '#') {
        at_ = std::min(text_.find('\n', at_), text_.size());
      } else if (rest().starts_with("\\\n")) {
        at_ += 2;
      } else if (text_[at_] == '\n') {
        end_line();
        line_start_ = ++at_;
      } else if (text_[at_] == ' ' || text_[at_] == '\t' || text_[at_] == '\r') {
        ++at_;
      } else {
        return true;
      }
    }
    return false;
  }

  void indent() {
    constexpr std::size_t tab = 8;
    starts_line_ = false;
    std::size_t width = 0;
    for (const char space : text_.substr(line_start_, at_ - line_start_)) {
      width = space == '\t' ? width / tab * tab + tab : width + 1;
    }
    if (indents_.empty() || width > indents_.back()) {
      if (!indents_.empty()) add(TokenKind::indent, 0);
      indents_.push_back(width);
    }
    for (; indents_.size() > 1 && width < indents_.back(); indents_.pop_back())
      add(TokenKind::dedent, 0);
    if (width != indents_.back())
      snippet_.fail(at_, "this line's indentation matches no line above it");
  }

  void read_token() {
    const char first = text_[at_];
    if (const std::size_t length = word_length(rest())) {
      add(is_keyword(rest().substr(0, length)) ? TokenKind::keyword : TokenKind::name, length);
    } else if (is_digit(first) || (first == '.' && rest().size() > 1 && is_digit(rest()[1]))) {
      read_number();
    } else if (first == '"' || first == '\'') {
      read_text(first);
    } else {
      read_symbol();
    }
  }

  /// Takes all that looks like part of it, so that the parser can refuse "2x" as a whole.
  void read_number() {
    const std::string_view text = rest();
    std::size_t length = 1;
    for (; length < text.size(); ++length) {
      const char letter = text[length];
      const bool is_sign = (letter == '-' || letter == '+') && (text[length - 1] | 0x20) == 'e' &&
                           !text.starts_with("0x");
      if (!is_sign && letter != '.' && !is_digit(letter) && letter_length(text.substr(length)) != 1)
        break;
    }
    add(TokenKind::number, length);
  }

  void read_text(char quote) {
    const std::string_view text = rest();
    std::size_t length = 1;
    while (length < text.size() && text[length] != quote && text[length] != '\n') {
      length += text[length] == '\\' ? 2 : 1;
    }
    if (length >= text.size() || text[length] != quote)
      snippet_.fail(at_, "this text is never closed");
    add(TokenKind::text, length + 1);
  }

  void read_symbol() {
    static constexpr std::array<std::string_view, 31> symbols{
        "**=", "//=", "**", "//", "==", "!=", "<=", ">=", "+=", "-=", "*=",
        "/=",  "%=",  "+",  "-",  "*",  "/",  "%",  "<",  ">",  "=",  "(",
        ")",   "[",   "]",  ",",  ":",  ";",  ".",  "{",  "}"};
    const auto* found =
        std::ranges::find_if(symbols, [&](auto symbol) { return rest().starts_with(symbol); });
    if (found == symbols.end()) refuse_letter();
    if (*found == "(" || *found == "[") brackets_.push_back(at_);
    if ((*found == ")" || *found == "]") && !brackets_.empty()) brackets_.pop_back();
    add(TokenKind::symbol, found->size());
  }

  [[noreturn]] void refuse_letter() const {
    const char letter = text_[at_];
    constexpr std::string_view misused = "^&|!?";
    constexpr std::array advice{"** for a power", "'and'", "'or'", "'not'",
                                "'a if condition else b'"};
    if (const std::size_t k = misused.find(letter); k != std::string_view::npos) {
      snippet_.fail(at_, fmt::format("the language has no '{}'; write {}", letter, advice[k]));
    }
    snippet_.fail(at_,
                  letter > ' ' && letter < 0x7f
                      ? fmt::format("the language has no '{}'", letter)
                      : "this character cannot stand in code; if it was pasted, type it again");
  }

  const Snippet& snippet_;
  std::string_view text_;
  Layout layout_;
  std::size_t at_ = 0;
  std::size_t line_start_ = 0;
  bool starts_line_ = true;
  std::vector<std::size_t> indents_;
  std::vector<std::size_t> brackets_;
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokenize(const Snippet& snippet, Layout layout) {
  return Lexer(snippet, layout).run();
}

bool is_name(std::string_view word) {
  constexpr std::size_t longest = 100;
  return !word.empty() && word.size() <= longest && word_length(word) == word.size() &&
         !is_keyword(word);
}

}  // namespace terrane::lang
