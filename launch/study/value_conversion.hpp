#pragma once

#include <functional>
#include <span>

#include "core/base/error.hpp"
#include "core/base/variable.hpp"

namespace terrane {

using Convert = std::function<void(std::span<double>)>;

/// Of the units or the classes of what a link brings. Empty for no change.
Convert conversion_between(const Variable& from, const Variable& to, const Location& where);

}  // namespace terrane
