#pragma once

// From code to typed trees. Every mistake is an InputError that shows its line.

#include "lang/check/scope.hpp"
#include "lang/syntax/snippet.hpp"

namespace terrane::lang {

Body check_statements(const Snippet& code, const Names& names, const Scope& scope,
                      const Findings& findings);

/// The value has the type of `wanted`, and is checked to fit it.
Body check_expression(const Snippet& code, const Variable& wanted, const Names& names,
                      const Scope& scope, const Findings& findings);

inline constexpr Variable wanted_number{.name = "this value"};
inline constexpr Variable wanted_truth{.name = "a condition", .type = Type::boolean};

}  // namespace terrane::lang
