#include "io/vector/attribute_table.hpp"

#include <fmt/format.h>

#include <span>

#include "io/tables/table_notes.hpp"
#include "io/vector/geometry.hpp"
#include "io/vector/layer_files.hpp"

namespace terrane {

Table table_of_layer(const gis::Layer& layer, const std::string& file, const Location& named_at) {
  Table::Row header;
  for (const gis::Field& field : layer.fields) header.fields.push_back(field.name);
  const bool adds_place = !layer.find("x") && !layer.find("y");
  if (adds_place) header.fields.insert(header.fields.end(), {"x", "y"});
  std::vector<Table::Row> rows;
  for (const gis::Feature& feature : layer.features) {
    Table::Row& row = rows.emplace_back(Table::Row{static_cast<int>(rows.size() + 1), {}});
    for (const gis::Attribute& value : feature.values) row.fields.push_back(gis::text_of(value));
    if (!adds_place || !feature.geometry) continue;
    const OGRRawPoint centre = gis::centroid_of(*feature.geometry);
    row.fields.insert(row.fields.end(), {fmt::format("{}", centre.x), fmt::format("{}", centre.y)});
  }
  return {file, named_at, std::move(header), std::move(rows)};
}

Table read_attribute_table(const std::filesystem::path& file, const std::string& layer,
                           const std::vector<std::string>& known_columns,
                           const Location& named_at) {
  if (!is_text_table(file))
    return table_of_layer(gis::read_layer(file, layer, named_at), file.string(), named_at);
  const auto under = [&](const std::string& column) {
    Table table(file, column, named_at);
    table.set_captions_aside(count_rows_of_units(table));
    return table;
  };
  for (const std::string& column : std::span(known_columns).subspan(1)) {
    try {
      return under(column);
    } catch (const InputError&) {
      continue;
    }
  }
  return under(known_columns.front());
}

}  // namespace terrane
