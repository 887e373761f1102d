#include "io/vector/layer_files.hpp"

#include <fmt/format.h>
#include <ogrsf_frmts.h>

#include "io/gis/gdal.hpp"
#include "io/tables/table_notes.hpp"
#include "io/text/confinement.hpp"
#include "io/text/encoding.hpp"
#include "io/text/text.hpp"
#include "io/vector/geometry.hpp"

namespace terrane::gis {
namespace {

constexpr std::size_t most_features = 50'000'000;

Geometry plain_geometry(const OGRGeometry* given, std::size_t& mended) {
  if (given == nullptr || given->IsEmpty() != 0) return nullptr;
  OGRGeometry* flat = given->getLinearGeometry();
  if (flat == nullptr) return nullptr;
  if (wkbFlatten(flat->getGeometryType()) > wkbGeometryCollection)
    flat = OGRGeometryFactory::forceToMultiPolygon(flat);
  flat->flattenTo2D();
  flat->closeRings();
  flat->assignSpatialReference(nullptr);
  Geometry geometry = owned(flat);
  if (!geometry || !std::isfinite(envelope_of(*geometry).MaxX - envelope_of(*geometry).MinY))
    return nullptr;
  if (geometry->getDimension() < 2 || geometry->IsValid() != 0) return geometry;
  ++mended;
  // Mended as a whole, it would lose the places where its parts overlap.
  std::vector<Geometry> parts;
  for_each_part(*geometry, [&](const OGRGeometry& part) {
    if (Geometry valid = parts_of(owned(part.MakeValid()), 2)) parts.push_back(std::move(valid));
  });
  return parts.size() == 1 ? parts.front() : union_of(parts);
}

/// Calls `make` for each row that has a value in all of these columns.
void locate_by(Layer& layer, const Table& table, const std::vector<std::size_t>& columns,
               const std::function<Geometry(const Table::Row&)>& make) {
  for (std::size_t k = 0; k < layer.features.size(); ++k) {
    const Table::Row& row = table.rows()[k];
    if (std::ranges::none_of(columns,
                             [&](std::size_t column) { return Table::is_missing(row[column]); }))
      layer.features[k].geometry = make(row);
  }
}

void locate_rows(Layer& layer, const Table& table, std::size_t& mended) {
  const auto refuse = [&](const Table::Row& row, std::size_t column) {
    return InputError(table.where(row), fmt::format("cannot read '{}' under '{}' as a place",
                                                    row[column].substr(0, 60), table.name(column)));
  };
  for (const char* name : {"wkt", "geometry"}) {
    const std::optional<std::size_t> wkt = layer.find(name);
    const auto has_shape = [&](const Table::Row& row) { return row[*wkt].ends_with(')'); };
    if (!wkt || std::ranges::none_of(table.rows(), has_shape)) continue;
    return locate_by(layer, table, {*wkt}, [&](const Table::Row& row) {
      OGRGeometry* geometry = nullptr;
      if (OGRGeometryFactory::createFromWkt(std::string(row[*wkt]).c_str(), nullptr, &geometry) !=
          OGRERR_NONE)
        throw refuse(row, *wkt);
      return plain_geometry(owned(geometry).get(), mended);
    });
  }
  for (const auto& [east, north] : {std::pair("x", "y"),
                                    {"easting", "northing"},
                                    {"lon", "lat"},
                                    {"long", "lat"},
                                    {"lng", "lat"},
                                    {"longitude", "latitude"}}) {
    // "Longitude (x)" is in degrees whatever its brackets hold, but "x (km)" is no plain x.
    const auto find = [&](const char* name) {
      const std::optional<std::size_t> column = table.find_column(name);
      const bool is_plain = column && (*name == 'l' || stated_units(table, *column) == "m");
      return layer.find(name) || !is_plain ? layer.find(name) : column;
    };
    const std::array columns{find(east), find(north)};
    if (!columns[0] || !columns[1]) continue;
    const OGRSpatialReference degrees = parse_crs("EPSG:4326");
    if (*east == 'l') layer.crs = wkt_of(&degrees);
    return locate_by(layer, table, {*columns[0], *columns[1]}, [&](const Table::Row& row) {
      const auto coordinate = [&](std::size_t column) {
        const std::optional<double> number = Table::number(row[column]);
        return number && std::isfinite(*number) ? *number : throw refuse(row, column);
      };
      const double x = coordinate(*columns[0]);
      return std::make_shared<OGRPoint>(x, coordinate(*columns[1]));
    });
  }
}

/// Call it while the features still are the file's rows. `row_of` takes a feature's place.
void note_origins(Layer& layer, const std::filesystem::path& file, bool has_lines,
                  const std::function<int(std::size_t)>& row_of) {
  std::vector<Origin> origins;
  for (const Field& field : layer.fields)
    origins.push_back(
        {std::make_shared<Origin::Column>(Origin::Column{file.string(), field.name, has_lines})});
  for (std::size_t k = 0; k < layer.features.size(); ++k) {
    for (Origin& origin : origins) origin.row = row_of(k);
    layer.features[k].origins = origins;
  }
}

/// All stays text, so ids keep their leading zeros.
Layer read_text_layer(const std::filesystem::path& file, const Location& named_at, Flaws& flaws) {
  const Table table = read_layer_table(file, named_at);
  flaws.of_table = table.warnings();
  Layer layer;
  for (const std::string& name : table.names()) layer.add_distinct(name, FieldType::text);
  for (const Table::Row& row : table.rows()) {
    Feature& feature = layer.features.emplace_back();
    for (std::size_t k = 0; k < layer.fields.size(); ++k)
      feature.values.push_back(row[k].empty() ? Attribute{} : std::string(row[k]));
  }
  note_origins(layer, file, true, [&](std::size_t k) { return table.rows()[k].line; });
  locate_rows(layer, table, flaws.mended);
  for (std::size_t k = 0; k < layer.fields.size(); ++k) {
    if (const std::string* value = table.doubtful_field(k))
      flaws.doubtful[layer.fields[k].name] = *value;
  }
  return layer;
}

Attribute attribute_of(const OGRFeature& feature, int field, FieldType type) {
  if (!feature.IsFieldSetAndNotNull(field)) return {};
  if (type == FieldType::text) return as_utf8(feature.GetFieldAsString(field));
  if (type == FieldType::whole) return std::int64_t{feature.GetFieldAsInteger64(field)};
  return std::isnan(feature.GetFieldAsDouble(field)) ? Attribute{}
                                                     : feature.GetFieldAsDouble(field);
}

Layer read_vector_layer(const std::filesystem::path& file, const std::string& name,
                        const Location& named_at, std::size_t& mended) {
  const Dataset dataset = open_dataset(file, GDAL_OF_VECTOR, named_at);
  OGRLayer& source = chosen_layer(*dataset, name, named_at);
  Layer layer{.crs = wkt_of(source.GetSpatialRef())};
  const OGRFeatureDefn& fields = *source.GetLayerDefn();
  for (int k = 0; k < fields.GetFieldCount(); ++k) {
    const OGRFieldType type = fields.GetFieldDefn(k)->GetType();
    layer.add_distinct(
        as_utf8(fields.GetFieldDefn(k)->GetNameRef()),
        type == OFTReal
            ? FieldType::real
            : (type == OFTInteger || type == OFTInteger64 ? FieldType::whole : FieldType::text));
  }
  const bool has_key = *source.GetFIDColumn() != '\0' && !layer.find(source.GetFIDColumn());
  if (has_key) layer.fields.push_back({source.GetFIDColumn(), FieldType::whole});
  CPLErrorReset();
  for (const auto& given : source) {
    if (CPLGetLastErrorType() == CE_Failure) break;
    if (layer.features.size() == most_features)
      throw InputError(named_at,
                       fmt::format("{} has over {} features", file.string(), most_features));
    Feature& feature =
        layer.features.emplace_back(Feature{{}, plain_geometry(given->GetGeometryRef(), mended)});
    for (int k = 0; k < fields.GetFieldCount(); ++k)
      feature.values.push_back(attribute_of(*given, k, layer.fields[k].type));
    if (has_key) feature.values.emplace_back(std::int64_t{given->GetFID()});
    CPLErrorReset();
  }
  if (CPLGetLastErrorType() == CE_Failure)
    throw InputError(named_at,
                     fmt::format("cannot read all of {}{}", file.string(), gdal_reason()));
  note_origins(layer, file, false, [](std::size_t k) { return static_cast<int>(k + 1); });
  return layer;
}

bool write_features(const Layer& layer, OGRLayer& target) {
  for (const Field& field : layer.fields) {
    OGRFieldDefn definition(
        field.name.c_str(),
        std::array{OFTInteger64, OFTReal, OFTString}[static_cast<int>(field.type) - 1]);
    if (target.CreateField(&definition) != OGRERR_NONE) return false;
  }
  for (const auto& [values, geometry, origins] : layer.features) {
    OGRFeature feature(target.GetLayerDefn());
    for (int k = 0; k < std::ssize(values); ++k)
      is_null(values[k]) ? feature.SetFieldNull(k)
                         : feature.SetField(k, text_of(values[k]).c_str());
    feature.SetGeometry(geometry.get());
    if (target.CreateFeature(&feature) != OGRERR_NONE) return false;
  }
  return true;
}

}  // namespace

std::vector<std::string> layer_names(const std::filesystem::path& file, const Location& named_at) {
  if (is_text_table(file)) return {""};
  std::vector<std::string> names;
  const Dataset dataset = open_dataset(file, GDAL_OF_VECTOR, named_at);
  for (OGRLayer* layer : dataset->GetLayers()) names.emplace_back(layer->GetName());
  return names;
}

std::vector<std::string> Flaws::warnings(const std::string& layer, const Location& where) const {
  std::vector<std::string> all;
  if (mended > 0)
    all.push_back(fmt::format("{} invalid polygon(s) of '{}' were mended", mended, layer));
  if (unplaced > 0)
    all.push_back(fmt::format("{} feature(s) of '{}' have no place on the map", unplaced, layer));
  for (const auto& [field, value] : doubtful)
    all.push_back(
        fmt::format("'{}' of '{}' holds the likes of {}, whose mark is taken for a decimal one; "
                    "if it parts thousands, save the table without it",
                    field, layer, value));
  for (std::string& text : all) text = where.say(text.insert(0, "warning: "));
  all.insert(all.end(), of_table.begin(), of_table.end());
  return all;
}

Table read_layer_table(const std::filesystem::path& file, const Location& named_at) {
  Table table(file, "", named_at);
  table.set_captions_aside(count_rows_of_units(table));
  return table;
}

Layer read_layer(const std::filesystem::path& file, const std::string& name,
                 const Location& named_at, Flaws* flaws) {
  start_gdal();
  Flaws found;
  Layer layer = is_text_table(file) ? read_text_layer(file, named_at, found)
                                    : read_vector_layer(file, name, named_at, found.mended);
  if (layer.is_located())
    found.unplaced = std::ranges::count(layer.features, nullptr, &Feature::geometry);
  if (flaws != nullptr) *flaws = std::move(found);
  return layer;
}

void write_layers(const std::map<std::string, const Layer*>& layers,
                  const std::filesystem::path& file) {
  const bool is_package = lower_case(file.extension().string()) == ".gpkg";
  const Location where{file.string()};
  require_allowed(file, where);
  const std::filesystem::path draft = file.parent_path() / (".draft-" + file.filename().string());
  start_gdal();
  std::filesystem::remove(draft);
  Dataset dataset(
      GetGDALDriverManager()
          ->GetDriverByName(is_package ? "GPKG" : "GeoJSON")
          ->Create(std::filesystem::absolute(draft).c_str(), 0, 0, 0, GDT_Unknown, nullptr));
  bool has_worked = dataset != nullptr;
  if (has_worked && is_package) dataset->StartTransaction();
  for (const auto& [name, given] : layers) {
    const Layer layer =
        is_package || given->crs.empty() ? *given : reprojected(*given, "EPSG:4326", where);
    OGRSpatialReference crs = parse_crs(layer.crs);
    CPLStringList options;
    // A layer's own 'fid' may repeat after an overlay.
    if (is_package) options.SetNameValue("FID", "feature_number");
    OGRLayer* target = has_worked
                           ? dataset->CreateLayer(name.c_str(), layer.crs.empty() ? nullptr : &crs,
                                                  wkbUnknown, options.List())
                           : nullptr;
    has_worked = target != nullptr && write_features(layer, *target);
  }
  if (has_worked && is_package) has_worked = dataset->CommitTransaction() == OGRERR_NONE;
  const std::string reason = gdal_reason();
  CPLErrorReset();
  dataset.reset();
  if (!has_worked || CPLGetLastErrorType() >= CE_Failure) {
    std::filesystem::remove(draft);
    throw std::runtime_error(where.say("cannot write it" + reason));
  }
  std::filesystem::rename(draft, file);
}

}  // namespace terrane::gis
