#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "lang/syntax/snippet.hpp"

namespace terrane::lang {

inline constexpr int deepest_nesting = 40;
inline constexpr int deepest_tree = 200;

/// Code as it is written. It holds views of its snippet.
struct Syntax {
  enum class Kind : std::uint8_t {
    number,
    truth,
    text,
    name,
    attribute,  ///< The word is the attribute of the one part.
    call,       ///< The function, then the arguments.
    subscript,
    keyword,  ///< An argument that the word names.
    unary,    ///< The word is the operator, here and in the next two.
    binary,
    logical,
    comparison,   ///< The first operand, then a `unary` for each operator and operand.
    conditional,  ///< Condition, value if true, value if false.
    tuple,
    generator,  ///< The element, then loops without a body, and conditions.
    block,
    assignment,  ///< The targets, then the value.
    update,      ///< Such as +=. The word is the operator without its =.
    branch,      ///< Conditions and blocks in turn, then perhaps the block of `else`.
    loop,        ///< The word is its variable; what it runs over, then a block.
    jump,        ///< pass, break or continue.
    assertion,   ///< A condition, and perhaps a text.
  };

  Kind kind = Kind::block;
  std::string_view word{};
  std::size_t at = 0;
  std::vector<Syntax> parts{};
  int depth = 0;

  bool is_name(std::string_view name) const { return kind == Kind::name && word == name; }
};

Syntax parse_statements(const Snippet& snippet);
Syntax parse_expression(const Snippet& snippet);

/// What a text literal says.
std::string unquoted(const Syntax& text);

}  // namespace terrane::lang
