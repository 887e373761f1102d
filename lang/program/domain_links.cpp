// Users' brokers and the expressions of links, which run as stepped models without neighbors.

#include <fmt/format.h>

#include "lang/program/declarations.hpp"
#include "lang/program/domains.hpp"

namespace terrane::lang {
namespace {

Node declaration_of(const Node& origin, std::string name, const Variable& like) {
  Node type = scalar_at(origin, "type", std::string(type_name(like.type)));
  if (like.type == Type::classes) type.kind = Node::Kind::list;
  for (const std::string_view word : like.traits.classes) {
    if (type.is_list()) type.children.push_back(scalar_at(origin, "type", std::string(word)));
  }
  return map_at(origin, std::move(name), {type});
}

void check_broker(const Node& root) {
  if (const Node* neighborhood = root.find("neighborhood"))
    neighborhood->fail("a broker has no neighbors");
  if (root.at("inputs").entries().size() != 1)
    root.at("inputs").must_be("the one variable that the broker takes");
  const std::vector<Node> outputs = root.at("outputs").one_or_more();
  if (outputs.size() != 1 || root.at("state").find(outputs[0].text()) == nullptr) {
    root.at("outputs").must_be("the one state variable that the broker hands on");
  }
  if (root.find("on_input") == nullptr && root.find("transition") == nullptr)
    root.fail("a broker needs 'on_input' or 'transition'");
  if (root.find("trigger") != nullptr) root.at("transition");
  for (const char* key : {"on_input", "trigger", "transition", "on_read"}) {
    if (root.find(key) == nullptr) continue;
    const Snippet code(root.at(key));
    for (const Token& token : tokenize(code, Layout::free)) {
      if (token.text == "dt")
        code.fail(token.at, "a broker has no 'dt'; keep the t of the last input in its state");
    }
  }
}

}  // namespace

Node lower_broker(const Node& root) {
  check_broker(root);
  const Node* on_read = root.find("on_read");
  Composer code(root);
  const std::string margin = on_read != nullptr ? "    " : "";
  if (on_read != nullptr) {
    code << "if " << broker_reading << ":\n";
    code.indent(*on_read, margin);
    code << "else:\n";
  }
  if (const Node* on_input = root.find("on_input")) code.indent(*on_input, margin);
  const Node* trigger = root.find("trigger");
  if (trigger != nullptr) code << margin << "if " << *trigger << ":\n";
  if (const Node* transition = root.find("transition"))
    code.indent(*transition, trigger != nullptr ? margin + "    " : margin);

  Node model = code.finish(root.at("state"));
  model.children.push_back(scalar_at(root, "timing", "stepped"));
  for (Node& entry : model.children) {
    if (entry.key != "inputs" || on_read == nullptr) continue;
    entry.children.push_back(
        map_at(root, std::string(broker_reading),
               {scalar_at(root, "type", "bool"), scalar_at(root, "default", "false")}));
  }
  return model;
}

Node lower_value(const Node& code, const Variable& given, const Variable& wanted) {
  Composer step(code);
  step << "_result = " << code;
  const Variable result = wanted.type == Type::classes ? wanted : Variable{};
  return map_at(code, "",
                {scalar_at(code, "model", "value"), scalar_at(code, "timing", "stepped"),
                 map_at(code, "inputs", {declaration_of(code, "value", given)}),
                 map_at(code, "state", {declaration_of(code, "_result", result)}), step.take()});
}

}  // namespace terrane::lang
