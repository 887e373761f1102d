// Land-cover transition tables.

#include <fmt/format.h>

#include "io/text/text.hpp"
#include "lang/program/declarations.hpp"
#include "lang/program/domains.hpp"

namespace terrane::lang {
namespace {

void write_eligibility(Composer& code, const Node& row, const std::vector<std::string>& classes,
                       Nanoseconds unit) {
  const Node* from = row.find("from");
  if (from == nullptr || (from->is_scalar() && from->text() == "any")) {
    code << "cover != " << row.at("to").text();
  } else {
    std::vector<std::string> names;
    for (const Node& item : from->one_or_more()) names.push_back(classes[item.choice(classes)]);
    if (names.empty()) from->must_be("a class, a list of classes, or any");
    code << (names.size() == 1 ? "cover == " + names[0]
                               : fmt::format("cover in ({})", listed(names)));
  }
  // Ten steps of 0.1 add up to a hair under 1.
  if (const Node* after = row.find("after"))
    code << " and age + 1e-6 * dt >= " << in_time_units(*after, unit);
  if (const Node* when = row.find("when")) code << " and " << *when;
}

void write_chance(Composer& code, const Node* probability) {
  if (probability == nullptr) {
    code << "    _chance = 1.0\n";
  } else if (const std::optional<double> number = parse_number(probability->text())) {
    if (*number < 0 || *number > 1) probability->must_be("from 0 to 1");
    code << "    _chance = min(1.0, _chance + " << *probability << ")\n";
  } else {
    code.blame(*probability);
    code << "    _probability = " << *probability << "\n"
         << "    assert 0 <= _probability <= 1, 'this probability is not from 0 to 1'\n"
         << "    _chance = min(1.0, _chance + _probability)\n";
  }
}

}  // namespace

/// The rows that apply to a cell share one draw, so each has just the probability that it states.
Node lower_transitions(const Node& root) {
  allow_domain_keys(root, {"classes", "transitions"});
  Node list = root.at("classes");
  std::vector<std::string> classes;
  for (const Node& item : list.items()) {
    require_name(item, item.text());
    classes.push_back(item.text());
  }
  const std::vector<Node>& rows = root.at("transitions").items();
  if (rows.empty())
    root.at("transitions").must_be("a list of rows such as {from: grass, to: shrub, after: 5}");

  Composer code(root);
  code << "age += dt\n_chance = 0.0\n";
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const Node& row = rows[k];
    row.allow({"from", "to", "after", "when", "probability", "description"});
    row.at("to").choice(classes);
    code.blame(row);
    code << "if ";
    write_eligibility(code, row, classes, read_time_unit(root));
    code << ":\n";
    write_chance(code, row.find("probability"));
    code << fmt::format("_up_to_{} = _chance\n", k + 1);
  }
  code << "if _chance > 0 and uniform() < 1 - (1 - _chance) ** dt:\n    age = 0\n    _draw = "
          "uniform() * _chance\n";
  for (std::size_t k = 0; k < rows.size(); ++k) {
    code << fmt::format("    {} _draw < _up_to_{}:\n        cover = {}\n", k == 0 ? "if" : "elif",
                        k + 1, rows[k].at("to").text());
  }

  list.key = "type";
  return code.finish(map_at(
      list, "state",
      {map_at(list, "cover", {list}),
       map_at(list, "age", {scalar_at(list, "description", "Time since the last transition.")})}));
}

}  // namespace terrane::lang
