#pragma once

// What the check_*.cpp files share.

#include <functional>
#include <map>
#include <set>

#include "lang/check/check.hpp"
#include "lang/syntax/parser.hpp"

namespace terrane::lang {

/// One pass over a body. A local has the widest type that it is ever given, so passes are repeated
/// until no local changes.
class Checker {
 public:
  /// What earlier passes have learnt of a local.
  struct Known {
    ValueType type{};
    bool may_be_unset = false;

    bool operator==(const Known&) const = default;
  };
  using KnownLocals = std::map<std::string, Known, std::less<>>;

  Checker(const Snippet& code, const Names& names, const Scope& scope, const Findings& findings,
          KnownLocals& known)
      : code_(code), names_(names), scope_(scope), findings_(findings), known_(known) {}

  Body statements(const Syntax& block);
  Body expression(const Syntax& syntax, const Variable& wanted);

 private:
  using Form = Syntax::Kind;

  /// A list or a bag of an atomic model.
  struct Items {
    const Holder* holder = nullptr;
    std::size_t number = 0;
    bool is_bag = false;

    Term size() const {
      return numbered(make(is_bag ? Op::received : Op::length, integer_type), number);
    }
  };
  /// A value that may be a record, taken apart, and what must run before any of its fields.
  struct Bundle {
    Term before{};
    std::vector<Term> fields{};
    const Holder* record = nullptr;
  };

  /// A name that an assignment or a loop brought in.
  struct Binding {
    std::size_t local = 0;
    std::size_t at = 0;
    bool is_neighbor = false;
    bool is_read = false;
    /// A local that tells whether it has been set.
    std::optional<std::size_t> flag{};
    /// It stands for the item of these at the place that the local holds.
    Items items{};
  };

  [[noreturn]] void fail(const Syntax& where, std::string_view what) const {
    code_.fail(where.at, what);
  }
  Term checked(Term term, const Syntax& where, std::string text);
  std::size_t add_local(std::string_view name, ValueType type, const Syntax& where);
  Term read_local(std::size_t local) const;
  /// Makes a term that can be copied. What must run first is added to `before`.
  Term reusable(Term term, Term& before, const Syntax& where);
  static Term after(Term before, Term value);

  // check_names.cpp
  Term name(const Syntax& syntax, ValueType hint);
  Term bound_name(const Syntax& syntax, Binding& binding);
  std::optional<Term> declared_name(const Syntax& syntax, ValueType hint) const;
  Term fact(const Syntax& syntax, Fact which) const;
  Term attribute(const Syntax& syntax);
  Term collection(const Syntax& syntax) const;
  void require_in_scope(bool is_there, const Syntax& where, std::string_view advice = "") const;
  std::vector<std::string> visible_names() const;
  /// Whether the word means something in this body unless a local hides it.
  bool is_built_in(std::string_view word) const;
  /// What an assignment to such a word does, and what to do instead.
  std::string hiding_advice(std::string_view word) const;
  void warn_if_built_in(const Syntax& target) const;

  // check_expressions.cpp
  /// `hint` settles which list a class name is from.
  Term value(const Syntax& syntax, ValueType hint = {});
  Term any_value(const Syntax& syntax, ValueType hint);
  Term number(const Syntax& syntax);
  Term whole_number(const Syntax& syntax);
  Term condition(const Syntax& syntax);
  Term literal(const Syntax& syntax) const;
  Term unary(const Syntax& syntax);
  Term arithmetic(const Syntax& where, Term left, Term right);
  Term power(const Syntax& where, Term base, Term exponent);
  Term logical(const Syntax& syntax);
  Term conditional(const Syntax& syntax, ValueType hint);
  Term comparison(const Syntax& syntax);
  Term membership(const Syntax& link, const Term& left);
  Term compare(const Syntax& where, std::string_view word, Term left, Term right);
  bool is_ambiguous_class(const Syntax& syntax) const;

  ValueType common_type(ValueType a, ValueType b, const Syntax& where) const;
  Term truth_of(Term term, const Syntax& where) const;
  Term as_number(Term term, const Syntax& where) const;
  Term to_integer(Term term, Type type, const Syntax& where);
  Term fitted(Term term, const Variable& wanted, const Syntax& where);

  // check_calls.cpp
  using Arguments = std::span<const Syntax>;
  Term call(const Syntax& syntax);
  Arguments arguments(const Syntax& call, std::size_t least, std::size_t most) const;
  Term real_function(const Syntax& call, std::size_t which);
  Term cast(const Syntax& call);
  Term draw(const Syntax& call);
  Term extreme(const Syntax& call);
  Term length(const Syntax& call);
  Term set_timer(const Syntax& call);
  Term deed(const Syntax& call);
  Term total(const Syntax& call);
  Term quantifier(const Syntax& call);
  Term extreme_of_generator(const Syntax& call, const Syntax& generator, const Syntax* fallback);
  /// A list or a port counts as a generator of its items.
  Syntax generator_in(const Syntax& call) const;
  /// The loops and conditions of a generator, around what `innermost` makes of its element.
  Term generate(const Syntax& generator, std::size_t clause,
                const std::function<Term(const Syntax&)>& innermost);

  // check_atomic.cpp
  std::optional<Items> items_named(const Syntax& syntax) const;
  const Holder* record_named(const Syntax& syntax) const;
  /// Whether it must be taken apart by `bundle`.
  bool is_compound(const Syntax& syntax) const;
  Syntax field_name(const Syntax& record, std::string_view field);
  std::size_t field_number(const Holder& record, const Syntax& attribute) const;
  Term kept(Term term, Term& before, const Syntax& where);
  /// The items and the place that a subscript, or a loop's variable, stands for.
  std::pair<Items, Term> place_of(const Syntax& syntax, Term& before);
  Term place_in(const Items& items, Term index, const Syntax& where);
  Bundle item_at(const Items& items, const Term& place, Term before) const;
  Bundle bundle(const Syntax& syntax, ValueType hint = {});
  Bundle construct(const Syntax& call, const Holder& record);
  Bundle pop(const Syntax& call);
  Bundle fitted(const Syntax& syntax, const Holder& wanted);
  Bundle fitted(Bundle given, const Holder& wanted, const Syntax& where);
  Term compound_value(const Syntax& syntax);
  Term assign_bundle(const Syntax& target, Bundle given);
  Term assign_field(const Syntax& target, Term term);
  Items changed_list(const Syntax& call) const;
  Term list_statement(const Syntax& call);
  Term send(const Syntax& call);
  Term text_literal(const Syntax& syntax) const;
  void require_changeable(const Syntax& where, Role role) const;

  // check_statements.cpp
  void find_assigned(const Syntax& syntax);
  Term statement(const Syntax& syntax);
  Term assignment(const Syntax& syntax);
  ValueType type_of_target(const Syntax& target) const;
  Term assign(const Syntax& target, Term term);
  Term assign_local(const Syntax& target, Term term);
  Term branch(const Syntax& syntax);
  Term loop_head(const Syntax& loop);

  Term loop(const Syntax& loop, const std::function<Term()>& body);

  const Snippet& code_;
  const Names& names_;
  const Scope& scope_;
  const Findings& findings_;
  KnownLocals& known_;

  std::vector<Local> locals_;
  std::map<std::string_view, Binding> bindings_;
  std::set<std::string_view> assigned_;  ///< Anywhere in the body.
  std::set<std::size_t> surely_set_;     ///< At the place that is being checked.
  int loops_ = 0;
  std::set<std::string, std::less<>> field_names_;
  std::map<std::string_view, const Holder*> record_locals_;
};

/// Numbers widen; a constant is converted at once.
Term converted(Term term, ValueType type);

/// Whether it is a function that only an agent calls, as a statement.
inline bool is_deed(std::string_view name) {
  return name == "move" || name == "move_to" || name == "spawn" || name == "die";
}

}  // namespace terrane::lang
