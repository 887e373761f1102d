#include "lang/interpret/interpreter.hpp"

#include <stdexcept>
#include <utility>

namespace terrane::lang {
namespace {

Value whole_value(std::int64_t number) { return {number, 0}; }

Value value_in(Word word, ValueType type) {
  return type.is_real() ? Value{0, from_word<double>(word)}
                        : whole_value(from_word<std::int64_t>(word));
}

[[noreturn]] void refuse_op() {
  throw std::logic_error("the interpreter met a term of the wrong type");
}

template <class T>
bool compares(Op op, T a, T b) {
  switch (op) {
    case Op::less:
      return a < b;
    case Op::less_equal:
      return a <= b;
    case Op::greater:
      return a > b;
    case Op::greater_equal:
      return a >= b;
    case Op::equal:
      return a == b;
    default:
      return a != b;
  }
}

double real_arithmetic(const Term& term, double a, double b) {
  switch (term.op) {
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return a / b;
    case Op::floor_divide:
      return math::floor_divide(a, b);
    case Op::modulo:
      return math::modulo(a, b);
    case Op::power:
      return math::power(a, b);
    case Op::negate:
      return -a;
    case Op::square:
      return math::square(a);
    case Op::abs:
      return math::abs(a);
    case Op::min:
      return math::min(a, b);
    case Op::max:
      return math::max(a, b);
    case Op::atan2:
      return math::atan2(a, b);
    case Op::function:
      return real_functions()[term.index].exact(a);
    default:
      refuse_op();
  }
}

std::int64_t whole_arithmetic(const Term& term, std::int64_t a, std::int64_t b, Host& host) {
  switch (term.op) {
    case Op::add:
      return math::checked_add(a, b, host, term.check);
    case Op::subtract:
      return math::checked_subtract(a, b, host, term.check);
    case Op::multiply:
      return math::checked_multiply(a, b, host, term.check);
    case Op::power:
      return math::checked_power(a, b, host, term.check);
    case Op::floor_divide:
      return math::floor_divide(a, b);
    case Op::modulo:
      return math::modulo(a, b);
    case Op::negate:
      return -a;
    case Op::abs:
      return math::abs(a);
    case Op::min:
      return math::min(a, b);
    case Op::max:
      return math::max(a, b);
    case Op::negation:
      return a == 0 ? 1 : 0;
    case Op::nonzero:
      return math::nonzero(a, host, term.check);
    case Op::place:
      return host.atomic()->place_in(a, b, term.check);
    case Op::randint:
      return math::randint(a, b, host, term.check);
    default:
      refuse_op();
  }
}

Interval interval_arithmetic(const Term& term, Interval a, Interval b, Interval c) {
  switch (term.op) {
    case Op::add:
      return bound::add(a, b);
    case Op::subtract:
      return bound::subtract(a, b);
    case Op::multiply:
      return bound::multiply(a, b);
    case Op::divide:
      return bound::divide(a, b);
    case Op::floor_divide:
      return bound::floor_divide(a, b);
    case Op::modulo:
      return bound::modulo(a, b);
    case Op::power:
      return bound::power(a, b);
    case Op::negate:
      return bound::negate(a);
    case Op::square:
      return bound::square(a);
    case Op::abs:
      return bound::abs(a);
    case Op::min:
      return bound::min(a, b);
    case Op::max:
      return bound::max(a, b);
    case Op::atan2:
      return bound::atan2(a, b);
    case Op::function:
      return real_functions()[term.index].bounded(a);
    case Op::less:
      return bound::less(a, b);
    case Op::less_equal:
      return bound::less_equal(a, b);
    case Op::greater:
      return bound::greater(a, b);
    case Op::greater_equal:
      return bound::greater_equal(a, b);
    case Op::equal:
      return bound::equal(a, b);
    case Op::not_equal:
      return bound::not_equal(a, b);
    case Op::negation:
      return bound::negation(a);
    case Op::choose:
      return bound::choose(a, b, c);
    case Op::convert:
      return bound::to_float32(a);
    case Op::to_int64:
      return bound::truncate(a);
    default:
      refuse_op();
  }
}

class Interpreter {
 public:
  Interpreter(const Body& body, Host& host, const Moment& now, const Stretch& during)
      : host_(host), now_(now), during_(during), locals_(body.locals.size()) {}

  Value value(const Term& term) {
    const std::vector<Term>& args = term.args;
    switch (term.op) {
      case Op::constant:
        return term.value;
      case Op::parameter:
        return value_of(host_.cell()->parameter(term.index), term.type);
      case Op::variable:
        return host_.cell()->read(term.index);
      case Op::trait:
        return value_in(own_word(term.index), term.type);
      case Op::length:
        return whole_value(host_.atomic()->list(term.index).size());
      case Op::received:
        return whole_value(host_.atomic()->received(term.index));
      case Op::item:
        return value_in(
            host_.atomic()->list(term.index).word(value(args[0]).whole, term.value.whole),
            term.type);
      case Op::message:
        return value_in(host_.atomic()->message(term.index, value(args[0]).whole, term.value.whole),
                        term.type);
      case Op::local:
        return locals_[term.index];
      case Op::fact:
        return host_.fact(Fact(term.index));
      case Op::count:
        return whole_value(std::ssize(host_.cell()->members(Collection(term.index))));
      case Op::output:
        return host_.cell()->output(value(args[0]).whole, term.index);
      case Op::bearing:
        return host_.cell()->bearing(value(args[0]).whole, Bearing(term.index));
      case Op::flowing:
        return {0, now_.y[term.index]};
      case Op::flow_time:
        return {0, now_.t};
      case Op::held:
        return whole_value(now_.holds(term.index) ? 1 : 0);
      case Op::both:
        return holds(args[0]) ? value(args[1]) : whole_value(0);
      case Op::either:
        return holds(args[0]) ? whole_value(1) : value(args[1]);
      case Op::choose:
        return value(args[holds(args[0]) ? 1 : 2]);
      case Op::uniform:
        return {0, host_.random().uniform()};
      case Op::normal:
        return {0, host_.random().normal()};
      case Op::lower_end:
        return {0, bounds(args[0]).low};
      default:
        return term.op >= Op::sequence ? statement(term) : operation(term);
    }
  }

  Interval bounds(const Term& term) {
    if (term.op == Op::lift) return bound::exactly(value(term.args[0]).real);
    if (term.op == Op::span) return {term.args[0].value.real, term.args[1].value.real};
    if (term.op == Op::flowing) return during_.y[term.index];
    if (term.op == Op::flow_time) return during_.t;
    std::array<Interval, 3> given;
    for (std::size_t k = 0; k < term.args.size(); ++k) given[k] = bounds(term.args[k]);
    return interval_arithmetic(term, given[0], given[1], given[2]);
  }

 private:
  bool holds(const Term& term) { return value(term).whole != 0; }

  Value operation(const Term& term) {
    const Value a = value(term.args[0]);
    const Value b = term.args.size() > 1 ? value(term.args[1]) : Value{};
    const bool takes_reals = term.args[0].type.is_real();
    if (term.is_comparison()) {
      return whole_value(
          (takes_reals ? compares(term.op, a.real, b.real) : compares(term.op, a.whole, b.whole))
              ? 1
              : 0);
    }
    if (term.op == Op::convert) {
      if (!term.type.is_real()) return a;
      if (takes_reals) return value_of(a.real, term.type);
      return {0, term.type == single_type ? double{static_cast<float>(a.whole)}
                                          : static_cast<double>(a.whole)};
    }
    if (term.op == Op::to_int32) {
      return whole_value(takes_reals ? math::real_to_int32(a.real, host_, term.check)
                                     : math::to_int32(a.whole, host_, term.check));
    }
    if (term.op == Op::to_int64) return whole_value(math::real_to_int64(a.real, host_, term.check));
    if (term.op == Op::exponential) return {0, host_.random().exponential(a.real)};
    // Rounding a float64 result gives what float32 arithmetic does.
    if (takes_reals) return value_of(real_arithmetic(term, a.real, b.real), term.type);
    return whole_value(whole_arithmetic(term, a.whole, b.whole, host_));
  }

  Value statement(const Term& term) {
    const std::vector<Term>& args = term.args;
    Value last;
    switch (term.op) {
      case Op::sequence:
        for (auto part = args.begin(); part != args.end() && jump_ == no_jump; ++part)
          last = value(*part);
        break;
      case Op::set_variable:
        host_.cell()->write(term.index, value(args[0]));
        break;
      case Op::set_local:
        locals_[term.index] = value(args[0]);
        break;
      case Op::branch: {
        std::size_t k = 0;
        while (k + 1 < args.size() && !holds(args[k])) k += 2;
        if (k < args.size()) value(args[std::min(k + 1, args.size() - 1)]);
        break;
      }
      case Op::for_each:
        loop(term, host_.cell()->members(Collection(args[0].index)));
        break;
      case Op::for_range:
        loop(term, math::Range{value(args[0]).whole, value(args[1]).whole, value(args[2]).whole});
        break;
      case Op::require:
        host_.require(holds(args[0]), term.check);
        break;
      case Op::wake_at:
      case Op::wake_in:
        host_.cell()->set_timer(term.op, value(args[0]).real);
        break;
      case Op::leave:
      case Op::skip:
        jump_ = term.op;
        break;
      case Op::set_trait:
        own_word(term.index) = word_of(args[0]);
        break;
      default:
        term.op >= Op::set_item ? change(term, *host_.atomic()) : deed(term, *host_.agent());
    }
    return last;
  }

  void deed(const Term& term, AgentSite& agent) {
    if (term.op == Op::spawn) return agent.spawn();
    if (term.op == Op::die) return agent.die();
    if (term.op == Op::move || term.op == Op::move_to) {
      const Index given{value(term.args[0]).whole, value(term.args[1]).whole,
                        value(term.args[2]).whole};
      return term.op == Op::move ? agent.move(given) : agent.move_to(given);
    }
    agent.child_word(term.index) = word_of(term.args[0]);
  }

  void change(const Term& term, AtomicSite& model) {
    std::vector<Word> words;
    for (const Term& part : term.args) words.push_back(word_of(part));
    if (term.op == Op::send) {
      return model.send(term.index, std::span(words).subspan(2),
                        {from_word<double>(words[0]), from_word<std::int64_t>(words[1])});
    }
    List& list = model.list(term.index);
    if (term.op == Op::clear) return list.clear();
    const auto place = from_word<std::int64_t>(words[0]);
    if (term.op == Op::set_item) list.word(place, term.value.whole) = words[1];
    if (term.op == Op::insert) list.insert(place, std::span(words).subspan(1));
    if (term.op == Op::erase) list.erase(place);
  }

  Word& own_word(std::size_t place) {
    return host_.agent() != nullptr ? host_.agent()->word(place) : host_.atomic()->word(place);
  }
  Word word_of(const Term& term) {
    const Value given = value(term);
    return term.type.is_real() ? to_word(given.real) : to_word(given.whole);
  }

  void loop(const Term& term, const auto& items) {
    for (const std::int64_t item : items) {
      host_.require(++turns_ <= most_turns, term.check);
      locals_[term.index] = whole_value(item);
      value(term.args.back());
      if (std::exchange(jump_, no_jump) == Op::leave) break;
    }
  }

  static constexpr Op no_jump = Op::sequence;

  Host& host_;
  const Moment& now_;
  const Stretch& during_;
  std::vector<Value> locals_;
  std::int64_t turns_ = 0;
  Op jump_ = no_jump;
};

}  // namespace

Value run(const Body& body, Host& host, const Moment& now) {
  return Interpreter(body, host, now, {}).value(body.term);
}

Interval run_bounds(const Body& body, Host& host, const Stretch& during) {
  return Interpreter(body, host, {}, during).bounds(body.term);
}

}  // namespace terrane::lang
