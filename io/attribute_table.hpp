#pragma once

#include "io/table.hpp"

namespace terrane {

/// A text table whose header holds one of `known_columns`, or the attributes of a vector layer. A
/// layer gets the columns x and y, its features' centroids, unless it has them.
Table read_attribute_table(const std::filesystem::path& file, const std::string& layer,
                           const std::vector<std::string>& known_columns, const Location& named_at);

}  // namespace terrane
