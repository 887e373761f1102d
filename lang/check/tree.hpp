#pragma once

// The typed tree, which the interpreter runs and the generator prints. All conversions, checks and
// loops are spelled out in it.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/numeric/interval.hpp"

namespace terrane::lang {

/// Numbers come in order of width. Integers are worked out exactly, or fail.
enum class Kind : std::uint8_t {
  boolean,
  integer,
  float32,
  float64,
  classes,
  text,
  interval,
  nothing
};

struct ValueType {
  Kind kind = Kind::nothing;
  std::size_t classes = 0;  ///< Which list of classes.

  bool is_number() const { return kind <= Kind::float64; }
  bool is_real() const { return kind == Kind::float32 || kind == Kind::float64; }
  bool operator==(const ValueType&) const = default;
};

inline constexpr ValueType boolean_type{Kind::boolean};
inline constexpr ValueType integer_type{Kind::integer};
inline constexpr ValueType single_type{Kind::float32};
inline constexpr ValueType real_type{Kind::float64};
inline constexpr ValueType text_type{Kind::text};
inline constexpr ValueType interval_type{Kind::interval};

/// Reals are in `real`, and all else in `whole`.
struct Value {
  std::int64_t whole = 0;
  double real = 0;
};

Value value_of(double number, ValueType type);
inline double number_of(Value value, ValueType type) {
  return type.is_real() ? value.real : static_cast<double>(value.whole);
}

/// The integers that a term can be.
struct IntegerRange {
  std::int64_t low = -math::largest_integer;
  std::int64_t high = math::largest_integer;

  template <class T>
  bool fits() const {
    return low >= std::numeric_limits<T>::lowest() && high <= std::numeric_limits<T>::max();
  }
  IntegerRange operator|(IntegerRange other) const {
    return {math::min(low, other.low), math::max(high, other.high)};
  }
  bool operator==(const IntegerRange&) const = default;
};

/// What a cell knows of its place and time.
enum class Fact : std::uint8_t {
  t,
  dt,
  layer,
  row,
  col,
  x,
  y,
  cell_size,
  most_neighbors,
  elapsed,
  index,
  set_size
};
/// What it knows of where a neighbor lies.
enum class Bearing : std::uint8_t { distance, dlayer, drow, dcol };
enum class Collection : std::uint8_t { neighbors, changed };

std::span<const std::string_view> fact_names();
std::span<const std::string_view> bearing_names();

struct RealFunction {
  std::string_view name;
  double (*exact)(double);
  Interval (*bounded)(Interval);
  bool vectorises = false;
};

std::span<const RealFunction> real_functions();

enum class Op : std::uint8_t {
  // Leaves. `index` says which.
  constant,
  parameter,
  variable,
  trait,  ///< State of an agent.
  local,
  fact,
  count,      ///< Of a Collection.
  output,     ///< Of the neighbor that its argument, a local, holds.
  bearing,    ///< Likewise.
  flowing,    ///< A flowing variable, at a moment within a step.
  flow_time,  ///< That moment.
  held,       ///< A condition as it was when the step began.

  // Of atomic models. `index` is the list or the port, and `value` the field.
  length,
  received,
  item,     ///< At the place that its argument gives.
  message,  ///< Likewise.

  // Arguments have the type of the result, except in comparisons and conversions.
  add,
  subtract,
  multiply,
  divide,
  floor_divide,
  modulo,
  power,
  negate,
  square,
  abs,
  min,
  max,
  atan2,
  function,  ///< One of `real_functions`.
  less,
  less_equal,
  greater,
  greater_equal,
  equal,
  not_equal,
  both,
  either,
  negation,
  choose,
  convert,   ///< One that cannot fail.
  to_int32,  ///< From an integer or a real.
  to_int64,  ///< From a real.
  nonzero,
  place,  ///< An index into so many items, counted from the front.

  uniform,
  normal,
  exponential,
  randint,

  // Between numbers and intervals.
  lift,
  span,
  lower_end,

  // Statements.
  sequence,  ///< With a type, its value is that of the last argument.
  set_variable,
  set_local,
  branch,     ///< Conditions and statements in turn, then perhaps one for all else.
  for_each,   ///< Over a `count`, with the local `index`; then the body.
  for_range,  ///< Start, stop, step and body.
  leave,
  skip,
  require,
  wake_at,
  wake_in,
  set_trait,
  set_in_child,  ///< Of the agent that was spawned last.
  spawn,
  die,
  move,  ///< By layers, rows and columns.
  move_to,
  set_item,  ///< A place and a value.
  insert,    ///< A place, then the fields.
  erase,
  clear,
  send,  ///< The delay, the member that it is for, then the fields.
};

struct Term {
  static constexpr int unchecked = -1;

  Op op = Op::sequence;
  ValueType type{};
  std::vector<Term> args{};
  std::size_t index = 0;
  Value value{};
  /// The check that fails if this cannot be worked out. For a loop: if its body has run too often.
  int check = unchecked;
  /// The check cannot fail, so generated code leaves it out.
  bool is_proved = false;
  IntegerRange range{};
  int depth = 0;

  bool can_fail() const { return check != unchecked && !is_proved; }
  bool is_loop() const { return op == Op::for_each || op == Op::for_range; }
  bool is_random() const { return op >= Op::uniform && op <= Op::randint; }
  bool is_comparison() const { return op >= Op::less && op <= Op::not_equal; }
};

/// Whether `test` holds for the term or for any within it.
bool contains(const Term& term, const auto& test) {
  if (test(term)) return true;
  for (const Term& part : term.args) {
    if (contains(part, test)) return true;
  }
  return false;
}
inline bool contains(const Term& term, Op op) {
  return contains(term, [op](const Term& part) { return part.op == op; });
}
/// Whether it matters when, or how often, the term is worked out.
bool has_effects(const Term& term);
/// Whether no vector unit can do this one operation.
bool is_scalar_only(const Term& term);
std::size_t size_of(const Term& term);

void add_argument(Term& term, Term argument);

template <class... Terms>
Term make(Op op, ValueType type, Terms... arguments) {
  Term term{op, type};
  (add_argument(term, std::move(arguments)), ...);
  return term;
}

inline Term numbered(Term term, auto index) {
  term.index = static_cast<std::size_t>(index);
  return term;
}

Term constant(double number, ValueType type);
Term integer_constant(std::int64_t number);

struct Local {
  std::string name;
  ValueType type;
  /// A neighbor, or a counter, that its loop sets.
  bool belongs_to_loop = false;
  /// The one sequence that uses it starts by setting it.
  bool is_temporary = false;
  IntegerRange range{0, 0};
};

/// The most turns that all the loops of a body may take together, each time that it runs.
inline constexpr std::int64_t most_turns = 1'000'000;

/// Statements, or an expression, with their locals, which start at 0.
struct Body {
  Term term{};
  std::vector<Local> locals{};

  bool empty() const { return term.op == Op::sequence && term.args.empty(); }
};

}  // namespace terrane::lang
