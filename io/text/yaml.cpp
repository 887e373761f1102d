#include "io/text/yaml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/text/text.hpp"

namespace terrane {
namespace {

std::string subject(const Node& node) {
  return node.key.empty() ? "the file" : fmt::format("'{}'", node.key);
}

void relocate(Node& node, const Location& where) {
  node.where = where;
  for (Node& child : node.children) {
    if (node.is_list()) child.key = node.key;
    relocate(child, where);
  }
}

Node& child_for(Node& parent, const std::string& key, const Location& where) {
  if (parent.is_list()) {
    const Node place{
        .kind = Node::Kind::scalar, .key = parent.key + " item", .scalar = key, .where = where};
    return parent.children[place.integer(0, std::ssize(parent.children) - 1)];
  }
  if (parent.is_scalar()) {
    throw InputError(where, fmt::format("'{}' is a single value, so it has no '{}'; set it whole",
                                        parent.key, key));
  }
  parent.kind = Node::Kind::map;
  const auto found = std::ranges::find(parent.children, key, &Node::key);
  if (found != parent.children.end()) return *found;
  return parent.children.emplace_back(Node{.key = key, .where = where});
}

}  // namespace

Document::Document(std::string file, std::string text)
    : file_(std::move(file)), text_(std::move(text)) {
  for (std::size_t k = 0; k < text_.size(); ++k) {
    if (text_[k] == '\n') line_starts_.push_back(k + 1);
  }
}

Location Document::locate(std::size_t offset) const {
  offset = std::min(offset, text_.size());
  const auto start = std::ranges::upper_bound(line_starts_, offset) - 1;
  const auto starts_letter = [](char byte) { return (byte & 0xc0) != 0x80; };
  const auto letters =
      std::ranges::count_if(std::string_view(text_).substr(*start, offset - *start), starts_letter);
  return {file_, static_cast<int>(start - line_starts_.begin()) + 1, static_cast<int>(letters) + 1};
}

std::string_view Document::line(int number) const {
  const std::string_view rest = std::string_view(text_).substr(line_starts_[number - 1]);
  return rest.substr(0, rest.find('\n'));
}

void Node::must_be(std::string_view what) const {
  constexpr std::size_t longest_quoted = 60;
  const bool quote = is_scalar() && scalar.size() <= longest_quoted;
  fail(fmt::format("{} must be {}{}", subject(*this), what,
                   quote ? fmt::format(", not '{}'", scalar) : ""));
}

const std::vector<Node>& Node::entries() const {
  if (is_scalar() || is_list()) must_be("a map of keys and values");
  return children;
}

const std::vector<Node>& Node::items() const {
  if (is_scalar() || is_map()) must_be("a list, such as [a, b]");
  return children;
}

std::vector<Node> Node::one_or_more() const { return is_scalar() ? std::vector{*this} : items(); }

const Node* Node::find(std::string_view name) const {
  const auto found = std::ranges::find(entries(), name, &Node::key);
  return found == children.end() ? nullptr : &*found;
}

const Node& Node::at(std::string_view name) const {
  const Node* found = find(name);
  if (found == nullptr) fail(fmt::format("{} needs the key '{}'", subject(*this), name));
  return *found;
}

std::optional<Node> Node::copy_at(std::string_view name) const {
  const Node* found = find(name);
  return found != nullptr ? std::optional(*found) : std::nullopt;
}

void Node::allow(const std::vector<std::string>& keys) const {
  for (const Node& entry : entries()) {
    if (std::ranges::find(keys, entry.key) != keys.end()) continue;
    entry.fail(fmt::format("unknown key '{}'{}; {}", entry.key,
                           key.empty() ? "" : " under " + subject(*this),
                           suggestion(entry.key, keys)));
  }
}

const std::string& Node::text() const {
  if (!is_scalar()) must_be(kind == Kind::empty ? "given a value" : "a single value");
  return scalar;
}

std::string Node::text_at(std::string_view name) const {
  const Node* found = find(name);
  return found != nullptr ? found->text() : "";
}

double Node::number() const {
  const std::optional<double> value = parse_number(scalar);
  if (!value || !std::isfinite(*value)) must_be("a number");
  return *value;
}

std::int64_t Node::integer(std::int64_t low, std::int64_t high) const {
  std::int64_t value = 0;
  const auto [rest, error] = std::from_chars(scalar.data(), scalar.data() + scalar.size(), value);
  bool is_whole = error == std::errc{} && rest == scalar.data() + scalar.size();
  if (const auto real = parse_number(scalar); !is_whole && real && std::abs(*real) < 0x1p53) {
    value = static_cast<std::int64_t>(*real);
    is_whole = *real == std::floor(*real);
  }
  if (!is_whole || value < low || value > high) {
    must_be(fmt::format("a whole number from {} to {}", low, high));
  }
  return value;
}

bool Node::boolean() const {
  const std::optional<bool> value = parse_boolean(scalar);
  if (!value) must_be("true or false");
  return *value;
}

Nanoseconds Node::duration() const {
  const std::optional<Nanoseconds> value = parse_duration(scalar);
  if (!value || *value < 0) {
    must_be("a duration, such as 90 or 1.5 h, in one of ns, us, ms, s, min, h, d, y");
  }
  return *value;
}

std::size_t Node::choice(const std::vector<std::string>& names) const {
  const auto found = std::ranges::find(names, text());
  if (found == names.end()) {
    fail(fmt::format("{} cannot be '{}'; {}", subject(*this), scalar, suggestion(scalar, names)));
  }
  return found - names.begin();
}

Node scalar_at(const Node& origin, std::string key, std::string text) {
  Node node = map_at(origin, std::move(key), {});
  node.kind = Node::Kind::scalar;
  node.origins.assign(text.size(), origin.offset);
  node.scalar = std::move(text);
  return node;
}

Node map_at(const Node& origin, std::string key, std::vector<Node> entries) {
  return {Node::Kind::map, std::move(key), "", std::move(entries), origin.where,
          origin.offset,   origin.document};
}

Node list_at(const Node& origin, std::string key, std::vector<Node> items) {
  Node node = map_at(origin, std::move(key), std::move(items));
  node.kind = Node::Kind::list;
  return node;
}

Node with_key(Node node, std::string key) {
  node.key = std::move(key);
  return node;
}

Node read_yaml(const std::filesystem::path& file) {
  return parse_yaml(read_text(file, largest_yaml_file), file.string());
}

void override_value(Node& root, const std::string& assignment) {
  constexpr std::ptrdiff_t most_keys = 32;
  const Location where{"--set " + assignment};
  const std::size_t equals = assignment.find('=');
  const std::string path = assignment.substr(0, equals);
  if (equals == std::string::npos || path.empty() || std::ranges::count(path, '.') >= most_keys) {
    throw InputError(where, "write KEY=VALUE, such as --set time.end=2h");
  }
  Node* node = &root;
  for (std::size_t start = 0; start <= path.size();) {
    const std::size_t stop = std::min(path.find('.', start), path.size());
    node = &child_for(*node, path.substr(start, stop - start), where);
    start = stop + 1;
  }
  Node value = parse_yaml(assignment.substr(equals + 1), where.file);
  value.key = node->key;
  relocate(value, where);
  *node = std::move(value);
}

}  // namespace terrane
