#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "lang/syntax/snippet.hpp"

namespace terrane::lang {

struct Token {
  enum class Kind : std::uint8_t {
    name,
    keyword,
    number,
    text,
    symbol,
    newline,
    indent,
    dedent,
    end
  };

  Kind kind;
  std::string_view text;  ///< A view of the snippet.
  std::size_t at;

  bool is(std::string_view word) const {
    return text == word && (kind == Kind::symbol || kind == Kind::keyword);
  }
};

enum class Layout : std::uint8_t {
  lines,  ///< Statements: line ends and indentation count.
  free,   ///< An expression.
};

/// The last token is `end`.
std::vector<Token> tokenize(const Snippet& snippet, Layout layout);

/// Whether a model can use `word` as a name.
bool is_name(std::string_view word);

}  // namespace terrane::lang
