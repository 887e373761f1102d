#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/model/model.hpp"

namespace terrane {

/// The models that come with Terrane, in order of name.
const std::vector<const CellModel*>& library();
/// Null if there is none of that name.
const CellModel* find_in_library(std::string_view name);
std::vector<std::string> library_names();

}  // namespace terrane
