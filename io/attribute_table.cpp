#include "io/attribute_table.hpp"

#include <fmt/format.h>
#include <ogrsf_frmts.h>

#include <algorithm>
#include <span>

#include "io/gdal.hpp"
#include "io/text.hpp"

namespace terrane {
namespace {

Table table_of_layer(OGRLayer& layer, const std::string& file, const Location& named_at) {
  const OGRFeatureDefn& fields = *layer.GetLayerDefn();
  Table::Row header;
  for (int k = 0; k < fields.GetFieldCount(); ++k)
    header.fields.emplace_back(fields.GetFieldDefn(k)->GetNameRef());
  const bool has_key =
      *layer.GetFIDColumn() != '\0' && fields.GetFieldIndex(layer.GetFIDColumn()) < 0;
  if (has_key) header.fields.emplace_back(layer.GetFIDColumn());
  const bool adds_place = fields.GetFieldIndex("x") < 0 && fields.GetFieldIndex("y") < 0;
  if (adds_place) header.fields.insert(header.fields.end(), {"x", "y"});
  std::vector<Table::Row> rows;
  for (const auto& feature : layer) {
    Table::Row& row = rows.emplace_back(Table::Row{static_cast<int>(rows.size() + 1), {}});
    for (int k = 0; k < fields.GetFieldCount(); ++k) {
      const bool is_number =
          fields.GetFieldDefn(k)->GetType() == OFTReal && feature->IsFieldSetAndNotNull(k);
      row.fields.push_back(is_number ? fmt::format("{}", feature->GetFieldAsDouble(k))
                                     : feature->GetFieldAsString(k));
    }
    if (has_key) row.fields.push_back(std::to_string(feature->GetFID()));
    OGRPoint centre;
    const OGRGeometry* geometry = feature->GetGeometryRef();
    if (adds_place && geometry != nullptr && geometry->Centroid(&centre) == OGRERR_NONE &&
        centre.IsEmpty() == 0)
      row.fields.insert(row.fields.end(),
                        {fmt::format("{}", centre.getX()), fmt::format("{}", centre.getY())});
  }
  return {file, named_at, std::move(header), std::move(rows)};
}

}  // namespace

Table read_attribute_table(const std::filesystem::path& file, const std::string& layer,
                           const std::vector<std::string>& known_columns,
                           const Location& named_at) {
  if (!is_text_table(file)) {
    const Dataset dataset = open_dataset(file, GDAL_OF_VECTOR, named_at);
    return table_of_layer(chosen_layer(*dataset, layer, named_at), file.string(), named_at);
  }
  for (const std::string& column : std::span(known_columns).subspan(1)) {
    try {
      return {file, column, named_at};
    } catch (const InputError&) {
      continue;
    }
  }
  return {file, known_columns.front(), named_at};
}

}  // namespace terrane
