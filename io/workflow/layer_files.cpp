#include "io/workflow/layer_files.hpp"

#include <fmt/format.h>
#include <ogrsf_frmts.h>

#include "io/confinement.hpp"
#include "io/gdal.hpp"
#include "io/table.hpp"
#include "io/text.hpp"
#include "io/workflow/geometry.hpp"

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
  return parts_of(owned(geometry->MakeValid()), 2);
}

void locate_rows(Layer& layer, std::size_t& mended) {
  if (const std::optional<std::size_t> wkt = layer.find("wkt")) {
    for (Feature& feature : layer.features) {
      OGRGeometry* geometry = nullptr;
      OGRGeometryFactory::createFromWkt(text_of(feature.values[*wkt]).c_str(), nullptr, &geometry);
      feature.geometry = plain_geometry(owned(geometry).get(), mended);
    }
    return;
  }
  for (const auto& [east, north] :
       {std::pair("x", "y"), {"lon", "lat"}, {"lng", "lat"}, {"longitude", "latitude"}}) {
    const std::array columns{layer.find(east), layer.find(north)};
    if (!columns[0] || !columns[1]) continue;
    const OGRSpatialReference degrees = parse_crs("EPSG:4326");
    if (*east != 'x') layer.crs = wkt_of(&degrees);
    for (Feature& feature : layer.features) {
      const std::array place{number_of(feature.values[*columns[0]]),
                             number_of(feature.values[*columns[1]])};
      if (place[0] && place[1] && std::isfinite(*place[0] + *place[1]))
        feature.geometry = std::make_shared<OGRPoint>(*place[0], *place[1]);
    }
    return;
  }
}

/// All stays text, so ids keep their leading zeros.
Layer read_text_layer(const std::filesystem::path& file, const Location& named_at,
                      std::size_t& mended) {
  const Table table(file, "", named_at);
  Layer layer;
  for (const std::string& name : table.names()) layer.add_distinct(name, FieldType::text);
  for (const Table::Row& row : table.rows()) {
    Feature& feature = layer.features.emplace_back();
    for (std::size_t k = 0; k < layer.fields.size(); ++k)
      feature.values.push_back(row[k].empty() ? Attribute{} : std::string(row[k]));
  }
  locate_rows(layer, mended);
  return layer;
}

Attribute attribute_of(const OGRFeature& feature, int field, FieldType type) {
  if (!feature.IsFieldSetAndNotNull(field)) return {};
  if (type == FieldType::text) return feature.GetFieldAsString(field);
  if (type == FieldType::whole) return std::int64_t{feature.GetFieldAsInteger64(field)};
  return std::isnan(feature.GetFieldAsDouble(field)) ? Attribute{}
                                                     : feature.GetFieldAsDouble(field);
}

bool write_features(const Layer& layer, OGRLayer& target) {
  for (const Field& field : layer.fields) {
    OGRFieldDefn definition(
        field.name.c_str(),
        std::array{OFTInteger64, OFTReal, OFTString}[static_cast<int>(field.type) - 1]);
    if (target.CreateField(&definition) != OGRERR_NONE) return false;
  }
  for (const auto& [values, geometry] : layer.features) {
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

Layer read_layer(const std::filesystem::path& file, const std::string& name,
                 const Location& named_at, std::size_t& mended) {
  start_gdal();
  if (is_text_table(file)) return read_text_layer(file, named_at, mended);
  const Dataset dataset = open_dataset(file, GDAL_OF_VECTOR, named_at);
  OGRLayer& source = chosen_layer(*dataset, name, named_at);
  Layer layer{.crs = wkt_of(source.GetSpatialRef())};
  const OGRFeatureDefn& fields = *source.GetLayerDefn();
  for (int k = 0; k < fields.GetFieldCount(); ++k) {
    const OGRFieldType type = fields.GetFieldDefn(k)->GetType();
    layer.add_distinct(
        fields.GetFieldDefn(k)->GetNameRef(),
        type == OFTReal
            ? FieldType::real
            : (type == OFTInteger || type == OFTInteger64 ? FieldType::whole : FieldType::text));
  }
  const bool has_key = *source.GetFIDColumn() != '\0' && !layer.find(source.GetFIDColumn());
  if (has_key) layer.fields.push_back({source.GetFIDColumn(), FieldType::whole});
  for (const auto& given : source) {
    if (layer.features.size() == most_features)
      throw InputError(named_at,
                       fmt::format("{} has over {} features", file.string(), most_features));
    Feature& feature =
        layer.features.emplace_back(Feature{{}, plain_geometry(given->GetGeometryRef(), mended)});
    for (int k = 0; k < fields.GetFieldCount(); ++k)
      feature.values.push_back(attribute_of(*given, k, layer.fields[k].type));
    if (has_key) feature.values.emplace_back(std::int64_t{given->GetFID()});
  }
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
