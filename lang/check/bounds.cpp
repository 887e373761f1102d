#include "lang/check/bounds.hpp"

namespace terrane::lang {
namespace {

Term span_of(double low, double high) {
  return make(Op::span, interval_type, constant(low, real_type), constant(high, real_type));
}

Term span_by_type(const Term& term) {
  if (term.type == boolean_type) return span_of(0, 1);
  if (term.type != integer_type) return span_of(-infinity, infinity);
  return span_of(static_cast<double>(term.range.low), static_cast<double>(term.range.high));
}

}  // namespace

Term bounds_of(const Term& term, const TermTest& varies) {
  if (!contains(term, varies) && !has_effects(term)) {
    return make(Op::lift, interval_type,
                term.type == real_type ? term : make(Op::convert, real_type, term));
  }
  const auto part = [&](std::size_t k) { return bounds_of(term.args[k], varies); };
  Op op = term.op;
  switch (op) {
    case Op::flowing:
    case Op::flow_time:
      return numbered(make(op, interval_type), term.index);
    case Op::fact:
      return span_of(0, infinity);
    case Op::uniform:
      return span_of(0, 1);
    case Op::exponential:
      return make(Op::multiply, interval_type, part(0), span_of(0, infinity));
    case Op::randint:
      return make(Op::choose, interval_type, span_of(0, 1), part(0), part(1));
    case Op::nonzero:
      return part(0);
    case Op::convert:
      return term.type == single_type ? make(op, interval_type, part(0)) : part(0);
    case Op::both:
      op = Op::min;
      break;
    case Op::either:
      op = Op::max;
      break;
    case Op::to_int32:
      op = Op::to_int64;
      break;
    default:
      if (op < Op::add || op > Op::to_int64) return span_by_type(term);
  }
  Term result = numbered(make(op, interval_type), term.index);
  for (std::size_t k = 0; k < term.args.size(); ++k) add_argument(result, part(k));
  return term.type == single_type ? make(Op::convert, interval_type, std::move(result)) : result;
}

}  // namespace terrane::lang
