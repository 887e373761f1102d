#include "lang/interpret/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/value.hpp"
#include "lang/check/check.hpp"
#include "lang/interpret/cell_host.hpp"

namespace terrane::lang {

Formula::Formula(const Node& code, const ModelInfo& info, std::size_t slot)
    : slot_(slot), where_(code.where) {
  std::vector<std::string> warnings;
  const bool is_state = info.variables[slot].role == Role::state;
  body_ = check_expression(Snippet(code), info.variables[slot], Names(info),
                           {.title = "a first value", .has_time = is_state, .has_neighbors = false},
                           {checks_, warnings});
}

bool Formula::reads(std::size_t slot) const {
  return contains(body_.term, [slot](const Term& term) {
    return term.op == Op::variable && term.index == slot;
  });
}

void Formula::fill(const Patch& patch, const Tile& tile) const {
  const Variable& variable = patch.info().variables[slot_];
  const bool differs_by_cell = contains(body_.term, [](const Term& term) {
    return term.op == Op::variable || term.op == Op::fact || term.is_random();
  });
  // No step and no event has this occasion.
  const std::array<std::uint64_t, 2> occasion{~std::uint64_t{0}, slot_};
  std::optional<Value> value;
  patch.for_each_active(tile, [&](std::size_t index, Index place) {
    PlainCell cell(patch, place, {}, occasion);
    CellHost host(cell, tile, index, checks_);
    if (differs_by_cell || !value) value = run(body_, host);
    const double number = number_of(*value, body_.term.type);
    if (!(number >= variable.traits.low && number <= variable.traits.high)) {
      throw patch.fault({}, place,
                        Check{where_, fmt::format("the expression gives {}, but {}",
                                                  std::isnan(number) ? no_value : number,
                                                  what_it_takes(variable))});
    }
    host.write(slot_, *value);
  });
}

void put_in_order(std::vector<Formula>& formulas, const ModelInfo& info) {
  for (auto next = formulas.begin(); next != formulas.end(); ++next) {
    const auto awaited_by = [&](const Formula& formula) {
      return std::find_if(next, formulas.end(),
                          [&](const Formula& other) { return formula.reads(other.slot()); });
    };
    const auto ready = std::find_if(next, formulas.end(), [&](const Formula& formula) {
      return awaited_by(formula) == formulas.end();
    });
    if (ready == formulas.end()) {
      // So many hops are sure to end within the circle.
      auto culprit = next;
      for (std::size_t hops = 0; hops < formulas.size(); ++hops) culprit = awaited_by(*culprit);
      throw InputError(culprit->where(), fmt::format("the first value of '{}' depends on itself",
                                                     info.variables[culprit->slot()].name));
    }
    std::rotate(next, ready, ready + 1);
  }
}

}  // namespace terrane::lang
