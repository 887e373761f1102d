#include "lang/program/domains.hpp"

#include <algorithm>
#include <utility>

#include "lang/syntax/parser.hpp"

namespace terrane::lang {
namespace {

const std::vector<std::string> passed_keys{"terrane",         "model",      "description",
                                           "metadata",        "time_unit",  "neighborhood",
                                           "measures_metres", "parameters", "inputs"};

}  // namespace

Node lower_to_formalism(const Node& root) {
  return root.at("domain").choice({"transitions", "stocks"}) == 0 ? lower_transitions(root)
                                                                  : lower_stocks(root);
}

void allow_domain_keys(const Node& root, std::vector<std::string> own) {
  own.insert(own.end(), passed_keys.begin(), passed_keys.end());
  own.emplace_back("domain");
  root.allow(own);
}

Composer::Composer(const Node& root)
    : root_(root), blamed_(&root), body_(scalar_at(root, "step", "")) {}

Composer& Composer::operator<<(std::string_view words) {
  body_.scalar += words;
  body_.origins.resize(body_.scalar.size(), blamed_->offset);
  if (body_.scalar.size() > longest_snippet)
    blamed_->fail("the model is too large; split it into components");
  return *this;
}

Composer& Composer::operator<<(const Node& expression) {
  paste(expression, [](const Snippet&, std::span<const Token>) { return 0; });
  return *this;
}

void Composer::paste(const Node& expression, const Rewrite& rewrite) {
  const Snippet snippet(expression);
  // It must be whole by itself, or it could reach out of its brackets.
  const Syntax::Kind kind = parse_expression(snippet).kind;
  const bool is_atom =
      kind == Syntax::Kind::name || kind == Syntax::Kind::number || kind == Syntax::Kind::call;
  const std::vector<Token> tokens = tokenize(snippet, Layout::free);
  const Node* outer = std::exchange(blamed_, &expression);
  if (!is_atom) *this << "(";
  for (std::size_t k = 0; k + 1 < tokens.size();) {
    const Token& token = tokens[k];
    if (k > 0 && token.at > tokens[k - 1].at + tokens[k - 1].text.size()) *this << " ";
    const std::size_t start = body_.scalar.size();
    const std::size_t rewritten = rewrite(snippet, std::span(tokens).subspan(k));
    if (rewritten == 0) {
      *this << token.text;
      std::fill(body_.origins.begin() + static_cast<std::ptrdiff_t>(start), body_.origins.end(),
                snippet.origin(token.at));
    }
    k += std::max<std::size_t>(1, rewritten);
  }
  if (!is_atom) *this << ")";
  blamed_ = outer;
}

void Composer::indent(const Node& statements, std::string_view margin) {
  const Snippet snippet(statements);
  if (parse_statements(snippet).parts.empty()) *this << margin << "pass\n";
  *this << margin;
  for (std::size_t k = 0; k < snippet.text().size(); ++k) {
    *this << snippet.text().substr(k, 1);
    body_.origins.back() = snippet.origin(k);
    if (snippet.text()[k] == '\n') *this << margin;
  }
  *this << "\n";
}

Node Composer::finish(Node state) {
  Node model = map_at(root_, "", {});
  for (const Node& entry : root_.entries()) {
    if (entry.key == "domain") model.children.push_back(scalar_at(entry, "timing", "stepped"));
    if (std::ranges::count(passed_keys, entry.key) > 0) model.children.push_back(entry);
  }
  Node outputs = map_at(root_, "outputs", {});
  outputs.kind = Node::Kind::list;
  const Snippet snippet(body_);
  const std::vector<Token> tokens = tokenize(snippet, Layout::lines);
  const Node* inputs = root_.find("inputs");
  std::set<std::string_view> seen;
  for (std::size_t k = 1; k < tokens.size(); ++k) {
    const std::string_view word = tokens[k].text;
    const bool is_variable =
        state.find(word) != nullptr || (inputs != nullptr && inputs->find(word) != nullptr);
    if (tokens[k - 1].is(".") && is_variable && seen.insert(word).second) {
      outputs.children.push_back(scalar_at(root_, "outputs", std::string(word)));
    }
  }
  model.children.push_back(std::move(state));
  if (!outputs.children.empty()) model.children.push_back(std::move(outputs));
  model.children.push_back(std::move(body_));
  return model;
}

}  // namespace terrane::lang
