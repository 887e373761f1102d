// Recursive descent over Python's grammar, as far as the language goes.

#include "lang/syntax/parser.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lang/syntax/lexer.hpp"

namespace terrane::lang {
namespace {

using Form = Syntax::Kind;

class Parser {
 public:
  Parser(const Snippet& snippet, Layout layout)
      : snippet_(snippet), tokens_(tokenize(snippet, layout)) {}

  Syntax all_statements() {
    Syntax block = start(Form::block, peek());
    while (peek().kind != Token::Kind::end) add_line(block);
    return block;
  }

  Syntax whole_expression() {
    Syntax result = expression();
    if (peek().kind != Token::Kind::end) expected("the end of the expression");
    return result;
  }

 private:
  using Words = std::initializer_list<std::string_view>;
  using Rule = Syntax (Parser::*)();

  const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
  }
  const Token& take() { return tokens_[std::min(next_++, tokens_.size() - 1)]; }
  bool is_at(Words words) const {
    return std::ranges::any_of(words, [&](std::string_view word) { return peek().is(word); });
  }
  bool accept(std::string_view word) {
    const bool found = peek().is(word);
    next_ += found ? 1 : 0;
    return found;
  }
  void expect(std::string_view word) {
    if (!accept(word)) expected(fmt::format("'{}'", word));
  }
  const Token& take(Token::Kind kind, std::string_view what) {
    if (peek().kind != kind) expected(what);
    return take();
  }

  [[noreturn]] void expected(std::string_view what) const {
    const Token& token = peek();
    const auto refuse = [&](std::string_view text) { snippet_.fail(token.at, text); };
    if (token.kind == Token::Kind::indent)
      refuse("this line is indented, but no 'if' or 'for' opens a block");
    if (token.is("while"))
      refuse("every loop must end, so there is no 'while'; use 'for' with 'range' and 'break'");
    if (is_at({"def", "import", "lambda", "return", "is"}))
      refuse(fmt::format("the language has no '{}'", token.text));
    const std::string_view advice = token.is("=") ? "; to compare, write ==" : "";
    snippet_.fail(token.at, token.text.empty()
                                ? fmt::format("{} is missing here", what)
                                : fmt::format("expected {}, not '{}'{}", what, token.text, advice));
  }

  static Syntax start(Form kind, const Token& token) { return {kind, token.text, token.at}; }

  void add(Syntax& whole, Syntax part) const {
    whole.depth = std::max(whole.depth, part.depth + 1);
    if (whole.depth > deepest_tree) {
      snippet_.fail(
          whole.at,
          fmt::format("this is over {} operations deep; work out parts of it first", deepest_tree));
    }
    whole.parts.push_back(std::move(part));
  }

  Syntax with(Syntax whole, Syntax part) const {
    add(whole, std::move(part));
    return whole;
  }

  /// Every recursion passes through here.
  Syntax nested(Rule rule) {
    if (++nesting_ > deepest_nesting) {
      snippet_.fail(peek().at, fmt::format("this is nested more than {} deep", deepest_nesting));
    }
    Syntax result = (this->*rule)();
    --nesting_;
    return result;
  }

  void add_line(Syntax& block) {
    if (peek().is("if")) return add(block, branch());
    if (peek().is("for")) {
      Syntax loop = loop_head();
      return add(block, with(std::move(loop), nested(&Parser::suite)));
    }
    add_simple_statements(block);
  }

  void add_simple_statements(Syntax& block) {
    do {
      add(block, simple_statement());
    } while (accept(";") && peek().kind != Token::Kind::newline);
    if (peek().kind == Token::Kind::name && snippet_.text().find('\n') == std::string::npos) {
      snippet_.fail(peek().at,
                    "expected the end of the line; for several lines, write '|' after the key");
    }
    take(Token::Kind::newline, "the end of the line");
  }

  Syntax suite() {
    Syntax block = start(Form::block, peek());
    expect(":");
    if (peek().kind != Token::Kind::newline) {
      add_simple_statements(block);
      return block;
    }
    take();
    take(Token::Kind::indent, "an indented block");
    while (peek().kind != Token::Kind::dedent) add_line(block);
    take();
    return block;
  }

  Syntax branch() {
    Syntax result = start(Form::branch, take());
    do {
      add(result, expression());
      add(result, nested(&Parser::suite));
    } while (accept("elif"));
    if (accept("else")) add(result, nested(&Parser::suite));
    return result;
  }

  Syntax loop_head() {
    expect("for");
    Syntax loop = start(Form::loop, take(Token::Kind::name, "a name"));
    expect("in");
    return with(std::move(loop), disjunction());
  }

  Syntax simple_statement() {
    if (is_at({"pass", "break", "continue"})) return start(Form::jump, take());
    if (peek().is("assert")) {
      Syntax assertion = start(Form::assertion, take());
      add(assertion, expression());
      if (accept(","))
        add(assertion, start(Form::text, take(Token::Kind::text, "a message in quotes")));
      return assertion;
    }
    Syntax first = expressions();
    if (is_at({"+=", "-=", "*=", "/=", "//=", "%=", "**="})) {
      Syntax update = with(start(Form::update, take()), std::move(first));
      update.word.remove_suffix(1);
      return with(std::move(update), expression());
    }
    if (!peek().is("=")) return first;
    Syntax assignment = with(start(Form::assignment, peek()), std::move(first));
    while (accept("=")) add(assignment, expressions());
    return assignment;
  }

  Syntax expressions() {
    Syntax tuple = start(Form::tuple, peek());
    Syntax first = expression();
    if (!peek().is(",")) return first;
    add(tuple, std::move(first));
    while (accept(",")) add(tuple, expression());
    return tuple;
  }

  Syntax expression() {
    Syntax value = disjunction();
    if (!peek().is("if")) return value;
    Syntax result = start(Form::conditional, take());
    add(result, disjunction());
    add(result, std::move(value));
    expect("else");
    return with(std::move(result), expression_within_chain());
  }

  /// A long chain of `else` is bounded by the depth of the tree, not by the limit on nesting.
  Syntax expression_within_chain() {
    if (++chain_ > deepest_tree)
      snippet_.fail(peek().at, "this chain of conditions is too long; use 'elif'");
    Syntax result = expression();
    --chain_;
    return result;
  }

  Syntax left_to_right(Form kind, Words operators, Rule operand) {
    Syntax left = (this->*operand)();
    while (is_at(operators)) {
      left = with(start(kind, take()), std::move(left));
      add(left, (this->*operand)());
    }
    return left;
  }

  Syntax disjunction() { return left_to_right(Form::logical, {"or"}, &Parser::conjunction); }
  Syntax conjunction() { return left_to_right(Form::logical, {"and"}, &Parser::inversion); }
  Syntax sum() { return left_to_right(Form::binary, {"+", "-"}, &Parser::product); }
  Syntax product() { return left_to_right(Form::binary, {"*", "/", "//", "%"}, &Parser::factor); }

  Syntax prefixed(Rule operand) {
    Syntax result = start(Form::unary, take());
    return with(std::move(result), nested(operand));
  }
  Syntax inversion() { return peek().is("not") ? prefixed(&Parser::inversion) : comparison(); }
  Syntax factor() { return is_at({"-", "+"}) ? prefixed(&Parser::factor) : power(); }

  Syntax comparison() {
    const auto is_at_operator = [&] {
      return is_at({"<", "<=", ">", ">=", "==", "!=", "in"}) ||
             (peek().is("not") && peek(1).is("in"));
    };
    Syntax first = sum();
    if (!is_at_operator()) return first;
    Syntax chain = with(start(Form::comparison, peek()), std::move(first));
    while (is_at_operator()) {
      Syntax link = start(Form::unary, take());
      if (link.word == "not") take();
      add(chain, with(std::move(link), sum()));
    }
    return chain;
  }

  Syntax power() {
    Syntax base = primary();
    if (!peek().is("**")) return base;
    Syntax result = with(start(Form::binary, take()), std::move(base));
    return with(std::move(result), nested(&Parser::factor));
  }

  Syntax primary() {
    Syntax value = atom();
    for (;;) {
      if (accept(".")) {
        value = with(start(Form::attribute, take(Token::Kind::name, "a name")), std::move(value));
      } else if (peek().is("[")) {
        Syntax subscript = with(start(Form::subscript, take()), std::move(value));
        value = with(std::move(subscript), nested(&Parser::expression));
        expect("]");
      } else if (accept("(")) {
        Syntax call{Form::call, value.word, value.at};
        add(call, std::move(value));
        add_items(call, ")");
        value = std::move(call);
      } else {
        return value;
      }
    }
  }

  /// Returns whether there was a comma.
  bool add_items(Syntax& whole, std::string_view closer) {
    bool has_comma = false;
    while (!peek().is(closer)) {
      add(whole, nested(&Parser::item));
      if (!accept(",")) break;
      has_comma = true;
    }
    expect(closer);
    return has_comma;
  }

  Syntax item() {
    if (peek().kind == Token::Kind::name && peek(1).is("=")) {
      Syntax keyword = start(Form::keyword, take());
      take();
      return with(std::move(keyword), expression());
    }
    Syntax value = expression();
    if (!peek().is("for")) return value;
    Syntax generator = with(start(Form::generator, peek()), std::move(value));
    while (is_at({"for", "if"})) add(generator, accept("if") ? disjunction() : loop_head());
    return generator;
  }

  Syntax atom() {
    if (is_at({"True", "False", "true", "false"})) return start(Form::truth, take());
    if (peek().kind == Token::Kind::name) return start(Form::name, take());
    if (peek().kind == Token::Kind::number) return start(Form::number, take());
    if (peek().kind == Token::Kind::text) return start(Form::text, take());
    // YAML writes infinity as .inf.
    if (peek().is(".") && peek(1).text == "inf" && accept(".")) return start(Form::name, take());
    if (!is_at({"(", "["})) expected("a value");
    Syntax group = start(Form::tuple, take());
    const bool has_comma = add_items(group, group.word == "(" ? ")" : "]");
    const bool is_single = !has_comma && group.parts.size() == 1 &&
                           (group.word == "(" || group.parts[0].kind == Form::generator);
    return is_single ? std::move(group.parts[0]) : std::move(group);
  }

  const Snippet& snippet_;
  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  int nesting_ = 0;
  int chain_ = 0;
};

}  // namespace

Syntax parse_statements(const Snippet& snippet) {
  return Parser(snippet, Layout::lines).all_statements();
}

Syntax parse_expression(const Snippet& snippet) {
  return Parser(snippet, Layout::free).whole_expression();
}

std::string unquoted(const Syntax& text) {
  std::string result;
  for (std::size_t k = 1; k + 1 < text.word.size(); ++k) {
    const bool is_escaped = text.word[k] == '\\';
    const char letter = text.word[is_escaped ? ++k : k];
    result += is_escaped && letter == 'n' ? '\n' : (is_escaped && letter == 't' ? '\t' : letter);
  }
  return result;
}

}  // namespace terrane::lang
