#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <type_traits>

namespace terrane {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// An `opaque` variable is a struct that only its model understands. It cannot be given or
/// recorded. Only atomic models have `text`.
enum class Type : std::uint8_t { boolean, classes, int32, int64, float32, float64, opaque, text };

constexpr bool is_real(Type type) { return type == Type::float32 || type == Type::float64; }

/// Calls `visit` with a zero of the C++ type that stores `type`, which is not opaque.
constexpr decltype(auto) with_storage(Type type, auto visit) {
  if (type == Type::float64) return visit(double{});
  if (type == Type::float32) return visit(float{});
  if (type == Type::int64) return visit(std::int64_t{});
  if (type == Type::int32) return visit(std::int32_t{});
  return visit(std::uint8_t{});
}

/// What stands for an inactive cell in results.
template <class T>
constexpr T fill_value() {
  if constexpr (std::is_floating_point_v<T>) return std::numeric_limits<T>::quiet_NaN();
  return std::is_signed_v<T> ? std::numeric_limits<T>::lowest() : std::numeric_limits<T>::max();
}

/// Equality in which a NaN equals itself. Structs are compared byte by byte.
template <class T>
bool same_value(const T& a, const T& b) {
  if constexpr (std::is_floating_point_v<T>) {
    // The bits come first: a compiler can then see that an untouched value is the same.
    return __builtin_memcmp(&a, &b, sizeof a) == 0 || a == b ||
           (__builtin_isnan(a) && __builtin_isnan(b));
  } else {
    return __builtin_memcmp(static_cast<const void*>(&a), static_cast<const void*>(&b), sizeof a) ==
           0;
  }
}

/// What a model's author says about a parameter or a variable.
struct Traits {
  std::string_view description{};
  std::string_view units{};
  /// The value where a scenario gives none. A parameter or an input without one is required; state
  /// without one starts at 0.
  std::optional<double> fallback{};
  /// The values that a scenario may give.
  double low = -infinity;
  double high = infinity;
  std::span<const std::string_view> classes{};
  /// A compass bearing, which must not be averaged.
  bool bearing = false;
  /// State that the model's `observe` rule works out when results are taken.
  bool observed = false;
  /// State of an atomic model: whether traces hold it, and whether run.json has its sum.
  bool traced = true;
  bool totalled = false;
  /// A hint: event cells use it only in `on_start`.
  bool only_at_start = false;
};

enum class Role : std::uint8_t { parameter, input, state, agent };

struct Variable {
  std::string_view name{};
  Role role = Role::state;
  Type type = Type::float64;
  std::size_t size = sizeof(double);  ///< Bytes for each cell.
  bool output = false;                ///< Neighbors may read it.
  Traits traits{};
};

}  // namespace terrane
