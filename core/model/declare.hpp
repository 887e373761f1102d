#pragma once

// How a C++ model declares itself. See docs/cpp-models.md.

#include <algorithm>
#include <array>
#include <concepts>
#include <tuple>
#include <type_traits>

#include "core/model/model.hpp"

namespace terrane {

/// A string literal as a template argument.
template <std::size_t size>
struct Name {
  std::array<char, size> letters{};

  // NOLINTNEXTLINE(modernize-avoid-c-arrays): the type of a string literal
  constexpr Name(const char (&text)[size]) { std::copy_n(text, size, letters.begin()); }
  constexpr std::string_view view() const { return {letters.data(), size - 1}; }
};

template <class T>
constexpr Type type_of() {
  if (std::same_as<T, bool>) return Type::boolean;
  if (std::is_enum_v<T> && sizeof(T) == 1) return Type::classes;
  if (std::same_as<T, std::int32_t>) return Type::int32;
  if (std::same_as<T, std::int64_t>) return Type::int64;
  if (std::same_as<T, float>) return Type::float32;
  return std::same_as<T, double> ? Type::float64 : Type::opaque;
}

/// A model's handle on one of its parameters or variables: `cell[handle]` is the value.
template <Role its_role, Name its_name, class T>
struct Field {
  static_assert(std::is_trivially_copyable_v<T>);

  /// A bool is kept as a byte of 0 or 1, which compilers vectorise.
  using Stored = std::conditional_t<std::same_as<T, bool>, std::uint8_t, T>;
  static constexpr Role role = its_role;
  static constexpr std::string_view name = its_name.view();

  Traits traits{};

  constexpr Variable describe(bool output) const {
    return {name, role, type_of<T>(), sizeof(Stored), output, traits};
  }
  /// The value of a parameter.
  T operator()(const Setup& setup) const { return static_cast<T>(setup.parameter(name)); }
};

template <Name name, class T = double>
using Parameter = Field<Role::parameter, name, T>;
template <Name name, class T = double>
using Input = Field<Role::input, name, T>;
template <Name name, class T = double>
using State = Field<Role::state, name, T>;

template <class Model>
concept DeclaredModel = requires {
  { Model::about } -> std::convertible_to<About>;
  { Model::neighborhood } -> std::convertible_to<Neighborhood>;
  std::tuple_size<decltype(Model::variables)>::value;
  std::tuple_size<decltype(Model::outputs)>::value;
};

/// What the compiler can work out from a model's declarations.
template <DeclaredModel Model>
struct Schema {
  static constexpr std::size_t size = std::tuple_size_v<decltype(Model::variables)>;

  /// The place of `F` in a tuple of fields, or the size of the tuple.
  template <class F, class... Fields>
  static constexpr std::size_t place_in(const std::tuple<Fields...>& /*fields*/) {
    std::size_t place = 0;
    (void)((std::same_as<F, Fields> || (++place, false)) || ...);
    return place;
  }

  template <class F>
  static constexpr std::size_t slot = place_in<F>(Model::variables);
  template <class F>
  static constexpr bool is_output =
      place_in<F>(Model::outputs) < std::tuple_size_v<decltype(Model::outputs)>;
  template <class F>
  static constexpr bool is_state_output = is_output<F> && F::role == Role::state;

  /// Calls `visit.operator()<F>()` for the type of each variable.
  static constexpr void for_each(auto visit) {
    [&]<class... F>(const std::tuple<F...>&) {
      (visit.template operator()<F>(), ...);
    }(Model::variables);
  }

  /// A value for each variable. Optimisers keep those that are used in registers.
  using Values = decltype([]<class... F>(const std::tuple<F...>&) {
    return std::tuple<typename F::Stored...>{};
  }(Model::variables));

  static ModelInfo describe(Timing timing) {
    ModelInfo info{Model::about, timing, Model::neighborhood};
    const auto describe_all = []<class... F>(const F&... fields) {
      return std::vector<Variable>{fields.describe(is_output<F>)...};
    };
    info.variables = std::apply(describe_all, Model::variables);
    if constexpr (requires { Model::parameters; }) {
      info.parameters = std::apply(describe_all, Model::parameters);
    }
    if constexpr (requires { Model::notices; }) info.notices = Model::notices;
    return info;
  }

  static Model construct([[maybe_unused]] const Setup& setup) {
    if constexpr (std::constructible_from<Model, const Setup&>) {
      return Model(setup);
    } else {
      return Model{};
    }
  }
};

}  // namespace terrane
