#include "io/text/json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "io/text/text.hpp"

namespace terrane {
namespace {

using AnyJson = nlohmann::json;

constexpr std::size_t deepest_json = 64;
constexpr std::size_t most_json_values = 4'000'000;

/// The parser does not say where it is, so this follows it through the text, token by token.
class JsonBuilder final : public nlohmann::json_sax<AnyJson> {
 public:
  JsonBuilder(const std::string& text, const std::string& file)
      : text_(text), file_(file), document_(std::make_shared<Document>(file, text)) {}

  Node take() { return std::move(root_); }

  bool null() override { return add(next(Node::Kind::empty)); }
  bool boolean(bool /*value*/) override { return add_as_spelled(); }
  bool number_integer(number_integer_t /*value*/) override { return add_as_spelled(); }
  bool number_unsigned(number_unsigned_t /*value*/) override { return add_as_spelled(); }
  bool number_float(number_float_t /*value*/, const string_t& /*text*/) override {
    return add_as_spelled();
  }
  bool binary(binary_t& /*value*/) override { return false; }
  bool string(string_t& value) override {
    Node node = next(Node::Kind::scalar);
    node.scalar = std::move(value);
    node.is_text = true;
    return add(std::move(node));
  }
  bool key(string_t& name) override {
    Open& map = open_.back();
    map.key = next(Node::Kind::empty);
    if (!map.keys.insert(name).second)
      map.key.fail(fmt::format("the key '{}' is given twice; remove one", name));
    map.key.key = std::move(name);
    return true;
  }
  bool start_object(std::size_t /*size*/) override { return open(Node::Kind::map); }
  bool start_array(std::size_t /*size*/) override { return open(Node::Kind::list); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }
  bool parse_error(std::size_t place, const std::string& /*token*/,
                   const AnyJson::exception& error) override {
    const std::string_view what = error.what();
    const std::size_t dash = what.find(" - ");
    const std::string_view reason = what.substr(dash == std::string::npos ? 0 : dash + 3, 200);
    throw InputError(
        {file_, document_->locate(place - std::min<std::size_t>(place, 1)).line},
        fmt::format("this is not valid JSON ({}); check the commas, brackets and quotes",
                    reason.substr(0, reason.find("; last read"))));
  }

 private:
  struct Open {
    Node node;
    Node key{};
    std::set<std::string> keys{};
  };

  Node next(Node::Kind kind) {
    for (; std::string_view(" \t\r\n,:]}").find(text_[end_]) != std::string::npos; ++end_)
      line_ += text_[end_] == '\n' ? 1 : 0;
    Node node{.kind = kind, .where = {file_, line_}, .offset = end_, .document = document_};
    if (text_[end_] == '"') {
      for (++end_; text_[end_] != '"'; ++end_) end_ += text_[end_] == '\\' ? 1 : 0;
      ++end_;
    } else if (node.is_list() || node.is_map()) {
      ++end_;
    } else {
      end_ = std::min(text_.find_first_of(" \t\r\n,]}", end_), text_.size());
    }
    if (++values_ > most_json_values) node.fail("too many values; put long lists in a table");
    if (open_.empty()) return node;
    const Open& parent = open_.back();
    node.key = parent.node.is_map() ? parent.key.key : parent.node.key;
    return node;
  }

  bool add_as_spelled() {
    Node node = next(Node::Kind::scalar);
    node.scalar = text_.substr(node.offset, end_ - node.offset);
    return add(std::move(node));
  }
  bool add(Node node) {
    (open_.empty() ? root_ : open_.back().node.children.emplace_back()) = std::move(node);
    return true;
  }
  bool open(Node::Kind kind) {
    open_.push_back({next(kind)});
    if (open_.size() > deepest_json)
      open_.back().node.fail(fmt::format("nested more than {} deep", deepest_json));
    return true;
  }
  bool close() {
    Node done = std::move(open_.back().node);
    open_.pop_back();
    return add(std::move(done));
  }

  const std::string& text_;
  const std::string& file_;
  std::shared_ptr<const Document> document_;
  std::size_t end_ = 0;
  int line_ = 1;
  std::size_t values_ = 0;
  std::vector<Open> open_;
  Node root_;
};

std::string json_string(const std::string& text) {
  return AnyJson(text).dump(-1, ' ', false, AnyJson::error_handler_t::replace);
}

bool is_json_literal(const std::string& text) {
  if (text.empty() || trimmed(text) != text) return false;
  return text == "true" || text == "false" ||
         (text.find_first_of("-0123456789") == 0 && AnyJson::accept(text));
}

void append_json(std::string& out, const Node& node, const std::string& margin) {
  if (node.kind == Node::Kind::empty) {
    out += "null";
    return;
  }
  if (node.is_scalar()) {
    out += !node.is_text && is_json_literal(node.scalar) ? node.scalar : json_string(node.scalar);
    return;
  }
  const bool breaks = !margin.empty() && !std::ranges::all_of(node.children, &Node::is_scalar);
  const std::string inner = breaks ? margin + "  " : "";
  out += node.is_map() ? '{' : '[';
  for (const Node& child : node.children) {
    if (&child != node.children.data()) out += breaks || margin.empty() ? "," : ", ";
    out += inner;
    if (node.is_map()) out += json_string(child.key) + (margin.empty() ? ":" : ": ");
    append_json(out, child, inner);
  }
  if (breaks) out += margin;
  out += node.is_map() ? '}' : ']';
}

}  // namespace

Node parse_json(const std::string& text, const std::string& file) {
  // The parser would skip the one, and take the other for the end.
  if (text.starts_with("\xEF\xBB\xBF") || text.find('\0') != std::string::npos)
    throw InputError(Location{file}, "this is not valid JSON; save it as plain text");
  JsonBuilder builder(text, file);
  AnyJson::sax_parse(text, &builder);
  return builder.take();
}

void require_shallow_json(const std::string& text, const std::string& file) {
  std::size_t depth = 0;
  bool is_quoted = false;
  for (std::size_t k = 0; k < text.size() && depth <= deepest_json; ++k) {
    is_quoted ^= text[k] == '"';
    if (is_quoted) {
      k += text[k] == '\\' ? 1 : 0;
    } else {
      depth += text[k] == '[' || text[k] == '{' ? 1 : 0;
      depth -= text[k] == ']' || text[k] == '}' ? 1 : 0;
    }
  }
  // That one says what is wrong, and where.
  if (depth > 0 || !AnyJson::accept(text)) parse_json(text, file);
}

Node read_json(const std::filesystem::path& file, const Location& named_at) {
  return parse_json(read_text(file, largest_json_file, named_at), file.string());
}

std::string to_json(const Node& node, bool is_pretty) {
  std::string text;
  append_json(text, node, is_pretty ? "\n" : "");
  return text;
}

}  // namespace terrane
