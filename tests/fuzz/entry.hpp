#pragma once

#include <string>

namespace terrane {

/// Each target defines this. Any outcome but a result or an InputError is a fault.
void try_input(const std::string& input);

}  // namespace terrane
