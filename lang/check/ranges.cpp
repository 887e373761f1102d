// Runs a body on ranges instead of values.

#include "lang/check/ranges.hpp"

#include <algorithm>
#include <cmath>

namespace terrane::lang {
namespace {

using Range = IntegerRange;
using math::largest_integer;

constexpr Range int32_range{std::numeric_limits<std::int32_t>::lowest(),
                            std::numeric_limits<std::int32_t>::max()};

// These stop at the ends, which then count as overflow.
std::int64_t saturated_sum(std::int64_t a, std::int64_t b) {
  std::int64_t sum = 0;
  if (__builtin_add_overflow(a, b, &sum)) return a < 0 ? -largest_integer : largest_integer;
  return std::max(sum, -largest_integer);
}

std::int64_t saturated_product(std::int64_t a, std::int64_t b) {
  std::int64_t product = 0;
  if (__builtin_mul_overflow(a, b, &product))
    return (a < 0) != (b < 0) ? -largest_integer : largest_integer;
  return std::max(product, -largest_integer);
}

std::int64_t magnitude(Range range) { return std::max(-range.low, range.high); }
Range only(std::int64_t value) { return {value, value}; }
Range around_zero(std::int64_t size, bool has_negatives) {
  return {has_negatives ? -size : 0, size};
}

Range range_of(const Variable& variable) {
  Range range = variable.type == Type::int32 ? int32_range : Range{};
  if (variable.role >= Role::state || variable.type == Type::text) return range;
  // Data is checked against its limits, but rules may take state beyond them.
  if (std::abs(variable.traits.low) < 0x1p53)
    range.low = std::max(range.low, static_cast<std::int64_t>(variable.traits.low));
  if (std::abs(variable.traits.high) < 0x1p53)
    range.high = std::min(range.high, static_cast<std::int64_t>(variable.traits.high));
  return range | only(0);
}

Range power_range(Range base, Range exponent) {
  std::int64_t size = 1;
  for (std::int64_t k = 0; k < std::min<std::int64_t>(exponent.high, 64); ++k) {
    size = saturated_product(size, std::max<std::int64_t>(1, magnitude(base)));
  }
  if (base.low != base.high || exponent.low != exponent.high || base.low <= 0)
    return around_zero(size, base.low < 0);
  return only(size);
}

Range arithmetic_range(Op op, Range a, Range b) {
  switch (op) {
    case Op::add:
      return {saturated_sum(a.low, b.low), saturated_sum(a.high, b.high)};
    case Op::subtract:
      return {saturated_sum(a.low, -b.high), saturated_sum(a.high, -b.low)};
    case Op::multiply:
      return only(saturated_product(a.low, b.low)) | only(saturated_product(a.low, b.high)) |
             only(saturated_product(a.high, b.low)) | only(saturated_product(a.high, b.high));
    case Op::floor_divide:
      if (b.low <= 0) return around_zero(magnitude(a), true);
      return only(math::floor_divide(a.low, b.low)) | only(math::floor_divide(a.low, b.high)) |
             only(math::floor_divide(a.high, b.low)) | only(math::floor_divide(a.high, b.high));
    case Op::modulo:
      return {b.low < 0 ? b.low + 1 : 0, b.high > 0 ? b.high - 1 : 0};
    case Op::power:
      return power_range(a, b);
    case Op::negate:
      return {-a.high, -a.low};
    case Op::abs:
      return {0, magnitude(a)};
    case Op::min:
      return {std::min(a.low, b.low), std::min(a.high, b.high)};
    case Op::max:
      return {std::max(a.low, b.low), std::max(a.high, b.high)};
    case Op::randint:
      return a | b;
    default:
      return {};
  }
}

class RangeFinder {
 public:
  RangeFinder(Body& body, const Names& names, const std::vector<Check>& checks)
      : body_(body), names_(names), checks_(checks), locals_(body.locals.size(), only(0)) {}

  void run() {
    for_all(body_.term, [](Term& term) {
      term.is_proved = true;
      term.range = {largest_integer, -largest_integer};
    });
    visit(body_.term);
    const bool is_short = turns_of(body_.term) <= most_turns;
    for_all(body_.term, [&](Term& term) {
      if (term.is_loop()) term.is_proved = is_short;
    });
    refuse_endless(body_.term);
  }

 private:
  using State = std::vector<Range>;

  static void for_all(Term& term, const auto& change) {
    change(term);
    for (Term& part : term.args) for_all(part, change);
  }

  void join(State& into, const State& other) {
    work_ += std::ssize(other) / 16;
    for (std::size_t k = 0; k < into.size(); ++k) into[k] = into[k] | other[k];
  }

  Range visit(Term& term) {
    ++work_;
    Range range = term.op >= Op::sequence ? statement(term) : expression(term);
    if (term.type == boolean_type) range = {0, 1};
    term.range = term.range | range;
    return range;
  }

  /// A check that fails gives 0, or 1 for a divisor.
  static Range unless(bool is_safe, Term& term, Range range) {
    if (is_safe) return range;
    term.is_proved = false;
    return range | only(term.op == Op::nonzero ? 1 : 0);
  }

  Range expression(Term& term) {
    std::array<Range, 3> given;
    for (std::size_t k = 0; k < term.args.size(); ++k) given.at(k) = visit(term.args[k]);
    const auto [a, b, c] = given;
    if (term.type.kind == Kind::classes) return {0, 255};
    if (term.type != integer_type || term.op == Op::item || term.op == Op::message) return {};
    switch (term.op) {
      case Op::constant:
        return only(term.value.whole);
      case Op::parameter:
        return range_of(names_.info().parameters[term.index]);
      case Op::variable:
      case Op::output:
        return range_of(names_.info().variables[term.index]);
      case Op::trait:
        return range_of(names_.info().agent[term.index]);
      case Op::local:
        return locals_[term.index];
      case Op::fact:
        return {0, Fact(term.index) == Fact::most_neighbors ? names_.most_neighbors()
                                                            : std::int64_t{1} << 40};
      case Op::count:
        return {0, names_.most_neighbors()};
      case Op::length:
      case Op::received:
        return {0, int32_range.high};
      case Op::place:
        return unless(false, term, {0, int32_range.high});
      case Op::bearing:
        return around_zero(1 << 15, true);
      case Op::choose:
        return b | c;
      case Op::convert:
        return a;
      case Op::nonzero:
        return unless(a.low > 0 || a.high < 0, term, a);
      case Op::to_int64:
        return unless(false, term, {});
      case Op::to_int32:
        return a.fits<std::int32_t>() ? a : unless(false, term, int32_range);
      default:
        break;
    }
    const Range range = arithmetic_range(term.op, a, b);
    if (term.check == Term::unchecked) return range;
    if (term.op == Op::randint) return unless(a.high <= b.low, term, range);
    return unless(magnitude(range) < largest_integer && (term.op != Op::power || b.low >= 0), term,
                  range);
  }

  void set(std::size_t local, Range range) {
    locals_[local] = range;
    body_.locals[local].range = body_.locals[local].range | range;
  }

  Range statement(Term& term) {
    Range last;
    if (term.op == Op::branch) {
      branch(term);
    } else if (term.is_loop()) {
      loop(term);
    } else {
      for (Term& part : term.args) last = visit(part);
    }
    if (term.op == Op::set_local) set(term.index, last);
    if (term.op == Op::require) term.is_proved = false;
    if (term.op == Op::leave || term.op == Op::skip) join(*at_jumps_, locals_);
    return last;
  }

  void branch(Term& term) {
    std::optional<State> after;
    const auto arrive = [&] {
      if (after) join(*after, locals_);
      if (!after) after = locals_;
    };
    std::size_t k = 0;
    for (; k + 1 < term.args.size(); k += 2) {
      visit(term.args[k]);
      State otherwise = locals_;
      visit(term.args[k + 1]);
      arrive();
      locals_ = std::move(otherwise);
    }
    if (k < term.args.size()) visit(term.args[k]);
    arrive();
    locals_ = std::move(*after);
  }

  /// Of a loop whose head has been visited.
  static std::int64_t most_turns_of(const Term& loop) {
    if (loop.op == Op::for_each) return loop.args[0].range.high;
    const Range start = loop.args[0].range;
    const Range stop = loop.args[1].range;
    const Range step = loop.args[2].range;
    const std::uint64_t up = step.high > 0 ? math::range_length(start.low, stop.high,
                                                                std::max<std::int64_t>(1, step.low))
                                           : 0;
    const std::uint64_t down =
        step.low < 0
            ? math::range_length(start.high, stop.low, std::min<std::int64_t>(-1, step.high))
            : 0;
    return static_cast<std::int64_t>(std::min<std::uint64_t>(std::max(up, down), largest_integer));
  }

  /// A short loop is followed turn by turn. In any other, all that it sets can be anything.
  void loop(Term& term) {
    constexpr std::int64_t longest_followed = 130;
    constexpr std::int64_t most_work = 200'000;
    for (std::size_t k = 0; k + 1 < term.args.size(); ++k) visit(term.args[k]);
    if (term.op == Op::for_range) set(term.index, term.args[0].range | term.args[1].range);
    Term& body = term.args.back();
    const std::int64_t turns = std::max<std::int64_t>(1, most_turns_of(term));
    State* const outer = at_jumps_;
    for (std::int64_t turn = 0; turn < turns; ++turn) {
      const bool gives_up =
          turn >= longest_followed || (turn > 2 && turns > longest_followed) || work_ > most_work;
      if (gives_up) {
        for_all(body, [&](const Term& part) {
          if (part.op == Op::set_local) locals_[part.index] = {};
        });
      }
      const State before = locals_;
      State reached = before;
      at_jumps_ = &reached;
      visit(body);
      join(locals_, reached);
      if (gives_up || locals_ == before) break;
    }
    at_jumps_ = outer;
  }

  static std::int64_t turns_of(const Term& term) {
    std::int64_t turns = 0;
    for (const Term& part : term.args) {
      const bool is_body = term.is_loop() && &part == &term.args.back();
      turns = saturated_sum(
          turns, is_body ? saturated_product(most_turns_of(term), saturated_sum(1, turns_of(part)))
                         : turns_of(part));
    }
    return turns;
  }

  /// Returns the turns that a term is sure to take, if it runs at all.
  std::int64_t refuse_endless(const Term& term) const {
    std::int64_t turns = 0;
    for (const Term& part : term.args) {
      const std::int64_t inner = refuse_endless(part);
      if (term.op == Op::sequence || term.op == Op::for_range) turns = std::max(turns, inner);
    }
    const auto is_fixed = [](const Term& part) { return part.range.low == part.range.high; };
    if (term.op != Op::for_range) return turns;
    if (!std::all_of(term.args.begin(), term.args.end() - 1, is_fixed) ||
        contains(term,
                 [](const Term& part) { return part.op == Op::leave || part.op == Op::skip; })) {
      return 0;
    }
    turns = saturated_product(most_turns_of(term), saturated_sum(1, turns));
    if (turns > most_turns) throw InputError(checks_[term.check].where, checks_[term.check].text);
    return turns;
  }

  Body& body_;
  const Names& names_;
  const std::vector<Check>& checks_;
  State locals_;
  State* at_jumps_ = nullptr;
  std::int64_t work_ = 0;
};

}  // namespace

void find_ranges(Body& body, const Names& names, const std::vector<Check>& checks) {
  RangeFinder(body, names, checks).run();
}

}  // namespace terrane::lang
