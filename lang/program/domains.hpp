#pragma once

// The domain languages. Each is lowered to a model file of the formalism, whose code still points
// into the user's file, so that errors do.

#include <functional>
#include <set>
#include <span>

#include "core/base/variable.hpp"
#include "io/text/yaml.hpp"
#include "lang/syntax/lexer.hpp"

namespace terrane::lang {

/// `root` has the key `domain`.
Node lower_to_formalism(const Node& root);

Node lower_transitions(const Node& root);
Node lower_stocks(const Node& root);
Node lower_broker(const Node& root);
Node lower_value(const Node& code, const Variable& given, const Variable& wanted);

/// Puts a body together from the lowering's words and the user's expressions.
class Composer {
 public:
  explicit Composer(const Node& root);

  /// Errors in the words that follow are reported at `node`.
  void blame(const Node& node) { blamed_ = &node; }
  Composer& operator<<(std::string_view words);
  /// An expression, on one line and in brackets.
  Composer& operator<<(const Node& expression);

  /// May write something in place of the tokens at the front of the span, and returns how many.
  using Rewrite = std::function<std::size_t(const Snippet&, std::span<const Token>)>;
  void paste(const Node& expression, const Rewrite& rewrite);

  /// Statements, as a block of their own.
  void indent(const Node& statements, std::string_view margin);

  Node take() { return std::move(body_); }
  /// A stepped model with the keys that `root` shares with the formalism, `state`, this body as
  /// its step, and as outputs what the body reads of neighbors.
  Node finish(Node state);

 private:
  const Node& root_;
  const Node* blamed_;
  Node body_;
};

/// The keys of a domain language: `own`, and those that all have.
void allow_domain_keys(const Node& root, std::vector<std::string> own);

}  // namespace terrane::lang
