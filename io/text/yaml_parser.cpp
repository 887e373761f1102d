// Between nodes and YAML. A Node is built from yaml-cpp's events. Its own tree would expand aliases
// without a limit and let a repeated key pass.

#include <fmt/format.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <sstream>

#include "io/text/yaml.hpp"

namespace terrane {
namespace {

constexpr std::size_t deepest_nesting = 64;
/// Counted with aliases expanded: a node weighs its own size and that of its text.
constexpr std::size_t heaviest_tree = 256 << 20;

class Builder final : public YAML::EventHandler {
 public:
  Builder(const std::string& text, std::string file)
      : file_(std::move(file)), document_(std::make_shared<Document>(file_, text)) {
    root_.where = {file_};
  }

  Node take() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark& mark) override { start_ = at(mark); }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add(make(Node::Kind::empty, mark), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      throw InputError(at(mark), "an alias cannot stand inside its anchor");
    weigh(found->second, open_.size());
    add(found->second, YAML::NullAnchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    add(make(Node::Kind::scalar, mark, value), anchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({make(Node::Kind::list, mark), anchor});
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({make(Node::Kind::map, mark), anchor});
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    Node node;
    YAML::anchor_t anchor;
    std::optional<Node> key{};
    std::set<std::string> keys{};
    std::vector<Node> merged{};
  };

  Location at(const YAML::Mark& mark) const { return {file_, mark.line + 1}; }

  Node make(Node::Kind kind, const YAML::Mark& mark, const std::string& text = "") {
    Node node{.kind = kind,
              .scalar = text,
              .where = at(mark),
              .offset = static_cast<std::size_t>(mark.pos),
              .document = document_};
    weigh(node, open_.size());
    return node;
  }

  void weigh(const Node& node, std::size_t depth) {
    weight_ += sizeof node + node.scalar.size() + node.key.size() + file_.size();
    if (depth > deepest_nesting)
      node.fail(fmt::format("nested more than {} deep", deepest_nesting));
    if (weight_ > heaviest_tree) node.fail("too many values; put long lists in a data file");
    for (const Node& child : node.children) weigh(child, depth + 1);
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    for (Node& entry : done.merged) {
      if (done.keys.insert(entry.key).second) done.node.children.push_back(std::move(entry));
    }
    add(std::move(done.node), done.anchor);
  }

  void name(Node& node, const std::string& key) {
    weight_ += key.size();
    if (weight_ > heaviest_tree) weigh(node, 0);
    node.key = key;
    if (!node.is_list()) return;
    for (Node& item : node.children) name(item, key);
  }

  void add_entry(Open& map, Node value) {
    const Node key = *std::exchange(map.key, std::nullopt);
    if (key.scalar == "<<") {
      for (const Node& source : value.is_list() ? value.children : std::vector{value}) {
        map.merged.insert(map.merged.end(), source.entries().begin(), source.entries().end());
      }
      return;
    }
    if (!map.keys.insert(key.scalar).second) {
      key.fail(fmt::format("the key '{}' is given twice; remove one", key.scalar));
    }
    name(value, key.scalar);
    value.where = key.where;
    map.node.children.push_back(std::move(value));
  }

  void add(Node node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      weigh(node, 0);
      anchors_[anchor] = node;
    }
    if (open_.empty()) {
      if (node.kind == Node::Kind::empty) return;
      if (root_.kind != Node::Kind::empty)
        throw InputError(start_, "a second document starts here; keep one to a file");
      root_ = std::move(node);
    } else if (Open& parent = open_.back(); parent.node.is_list()) {
      parent.node.children.push_back(std::move(node));
    } else if (parent.key) {
      add_entry(parent, std::move(node));
    } else if (node.is_scalar()) {
      parent.key = std::move(node);
    } else {
      node.fail("a key must be a plain name");
    }
  }

  std::string file_;
  std::shared_ptr<const Document> document_;
  Location start_;
  Node root_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  std::size_t weight_ = 0;
};

void emit(YAML::Emitter& out, const Node& node) {
  if (node.is_scalar()) {
    if (node.scalar.find('\n') != std::string::npos) out << YAML::Literal;
    out << node.scalar.substr(0, node.scalar.find_last_not_of('\n') + 1);
    return;
  }
  const auto is_word = [](const Node& child) {
    return child.is_scalar() && child.scalar.size() < 24 &&
           child.scalar.find('\n') == std::string::npos;
  };
  if (std::ranges::all_of(node.children, is_word)) out << YAML::Flow;
  out << (node.is_list() ? YAML::BeginSeq : YAML::BeginMap);
  for (const Node& child : node.children) {
    if (node.is_map()) out << YAML::Key << child.key << YAML::Value;
    emit(out, child);
  }
  out << (node.is_list() ? YAML::EndSeq : YAML::EndMap);
}

}  // namespace

std::string to_yaml(const Node& node) {
  YAML::Emitter out;
  emit(out, node);
  return std::string(out.c_str()) + '\n';
}

Node parse_yaml(const std::string& text, const std::string& file) {
  // yaml-cpp finds empty documents without end after some stray tokens, such as a leading comma.
  constexpr int most_documents = 16;
  Builder builder(text, file);
  try {
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    for (int count = 0; parser.HandleNextDocument(builder); ++count) {
      if (count == most_documents) throw InputError(Location{file}, "this is not valid YAML");
    }
  } catch (const YAML::Exception& error) {
    const char* advice = "check the indentation, brackets and quotes";
    if (text.find(":\u00a0") != std::string::npos || text.find("\n\u00a0") != std::string::npos)
      advice = "it has no-break spaces, as text from a web page does; type them again";
    if (text.find("\n\t") != std::string::npos) advice = "indent with spaces, not tabs";
    throw InputError({file, error.mark.line + 1},
                     fmt::format("this is not valid YAML ({}); {}", error.msg, advice));
  }
  return builder.take();
}

}  // namespace terrane
