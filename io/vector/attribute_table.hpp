#pragma once

#include "io/tables/table.hpp"
#include "io/vector/layer.hpp"

namespace terrane {

/// A row for each feature. It gets the columns x and y, the features' centroids, unless it has
/// them.
Table table_of_layer(const gis::Layer& layer, const std::string& file, const Location& named_at);

/// A text table whose header holds one of `known_columns`, or the attributes of a vector layer.
Table read_attribute_table(const std::filesystem::path& file, const std::string& layer,
                           const std::vector<std::string>& known_columns, const Location& named_at);

}  // namespace terrane
