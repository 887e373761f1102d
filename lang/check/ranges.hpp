#pragma once

#include "lang/check/scope.hpp"

namespace terrane::lang {

/// Works out which integers each term and local can be, and so which checks cannot fail. Generated
/// code then needs no test for most operations, and can count in bytes. Throws for a loop that is
/// sure to be too long.
void find_ranges(Body& body, const Names& names, const std::vector<Check>& checks);

}  // namespace terrane::lang
