#pragma once

#include <functional>
#include <span>

#include "core/error.hpp"
#include "core/variable.hpp"

namespace terrane {

using Convert = std::function<void(std::span<double>)>;

/// Of the units or the classes of what a link brings. Empty for no change.
Convert conversion_between(const Variable& from, const Variable& to, const Location& where);

}  // namespace terrane
