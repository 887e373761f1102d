#pragma once

#include <functional>

#include "lang/check/tree.hpp"

namespace terrane::lang {

/// A lookahead is this much of a lower bound, since the C library's functions are not quite
/// monotonic.
inline constexpr double bound_margin = 1 - 1e-5;

using TermTest = std::function<bool(const Term&)>;

/// A term of type interval that holds every value that `term` can take while the leaves that
/// `varies` picks change. It never fails and draws no random number.
Term bounds_of(const Term& term, const TermTest& varies);

}  // namespace terrane::lang
