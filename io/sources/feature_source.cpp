// Cells, points and vector files as marks on a grid.

#include <fmt/format.h>
#include <gdal_alg.h>
#include <ogrsf_frmts.h>

#include <cmath>
#include <map>

#include "core/model/model.hpp"
#include "io/gis/gdal.hpp"
#include "io/raster/grids.hpp"
#include "io/raster/raster_file.hpp"
#include "io/sources/map_source.hpp"
#include "io/tables/table.hpp"
#include "io/tables/value_column.hpp"
#include "io/text/value.hpp"
#include "io/vector/attribute_table.hpp"
#include "io/vector/layer_files.hpp"
#include "io/vector/placement.hpp"

namespace terrane {
namespace {

/// Single cells and shapes, each with a value. A shape, or a cell given without a layer, marks
/// every layer. Where two meet the later wins, and a single cell wins over a shape.
class Marks final : public MapSource {
 public:
  Marks(Grid grid, std::string name) : grid_(std::move(grid)), name_(std::move(name)) {}

  void add_cell(Index at, double value) { cells_[at] = value; }

  /// Returns whether it is on the grid.
  bool add_point(double x, double y, double value) {
    const std::optional<Index> at = cell_at(grid_, x, y);
    for (std::int64_t layer = 0; at && layer < grid_.shape.layer; ++layer) {
      add_cell(*at + Index{layer, 0, 0}, value);
    }
    return at.has_value();
  }

  /// Returns whether any of it may be on the grid.
  bool add_geometry(const OGRGeometry& geometry, double value) {
    if (geometry.IsEmpty() != 0) return false;
    const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
    if (type == wkbPoint)
      return add_point(geometry.toPoint()->getX(), geometry.toPoint()->getY(), value);
    if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0) {
      bool any = false;
      for (const OGRGeometry* part : *geometry.toGeometryCollection())
        any |= add_geometry(*part, value);
      return any;
    }
    OGREnvelope extent;
    geometry.getEnvelope(&extent);
    const auto clamped = [](double cells) {
      return static_cast<std::int64_t>(std::clamp(cells, -2.0, 0x1p50));
    };
    const Box reach = Box{{0, clamped((grid_.north - extent.MaxY) / grid_.cell_height - 1),
                           clamped((extent.MinX - grid_.west) / grid_.cell_width - 1)},
                          {1, clamped((grid_.north - extent.MinY) / grid_.cell_height + 2),
                           clamped((extent.MaxX - grid_.west) / grid_.cell_width + 2)}} &
                      grid_.box();
    if (reach.empty()) return false;
    Shape shape{std::unique_ptr<OGRGeometry>(geometry.getLinearGeometry()), reach, value};
    shape.geometry->assignSpatialReference(nullptr);
    // A polygon too small to hold the centre of any cell still marks the cell that it is in.
    constexpr std::int64_t small = 1024;
    if (reach.volume() <= small && geometry.getDimension() == 2) {
      std::vector<double> values(reach.volume(), no_value);
      burn(shape, reach, values);
      if (std::ranges::count(values, value) == 0) {
        return add_point((extent.MinX + extent.MaxX) / 2, (extent.MinY + extent.MaxY) / 2, value);
      }
    }
    shapes_.push_back(std::move(shape));
    return true;
  }

  void read(const Box& box, std::span<double> values) override {
    std::ranges::fill(values, no_value);
    if (!shapes_.empty()) read_shapes(box, values);
    if (cells_.empty()) return;
    box.for_each_row([&](Index at) {
      const auto stop = cells_.lower_bound({at.layer, at.row, box.high.col});
      for (auto cell = cells_.lower_bound(at); cell != stop; ++cell) {
        values[flatten(cell->first - box.low, box.shape())] = cell->second;
      }
    });
  }

  bool is_cover() const override { return false; }
  std::string name() const override { return name_; }

 private:
  struct Shape {
    std::unique_ptr<OGRGeometry> geometry;
    Box reach;
    double value;
  };

  /// A polygon takes the cells whose centres it holds; a line takes all that it touches, so that it
  /// leaves no diagonal gap.
  void burn(const Shape& shape, const Box& box, std::vector<double>& values) const {
    const Dataset canvas(GetGDALDriverManager()->GetDriverByName("MEM")->Create(
        "", static_cast<int>(box.shape().col), static_cast<int>(box.shape().row), 0, GDT_Float64,
        nullptr));
    CPLStringList memory;
    memory.SetNameValue("DATAPOINTER",
                        fmt::format("{}", static_cast<void*>(values.data())).c_str());
    canvas->AddBand(GDT_Float64, memory.List());
    GeoTransform place = geo_transform_of(grid_);
    place[0] += static_cast<double>(box.low.col) * place[1];
    place[3] += static_cast<double>(box.low.row) * place[5];
    canvas->SetGeoTransform(place.data());
    CPLStringList options;
    options.SetNameValue("ALL_TOUCHED", shape.geometry->getDimension() == 1 ? "TRUE" : "FALSE");
    const int band = 1;
    OGRGeometryH handle = OGRGeometry::ToHandle(shape.geometry.get());
    if (GDALRasterizeGeometries(canvas.get(), 1, &band, 1, &handle, nullptr, nullptr, &shape.value,
                                options.List(), nullptr, nullptr) != CE_None) {
      throw InputError(Location{name_},
                       "cannot draw one of its shapes on the grid" + gdal_reason());
    }
  }

  /// In blocks that the grid fixes, so that rounding at an outline is the same for any tiles.
  void read_shapes(const Box& box, std::span<double> values) const {
    constexpr Index block_shape{1, 64, 64};
    const Box flat{{0, box.low.row, box.low.col}, {1, box.high.row, box.high.col}};
    const auto down = [](auto cell, auto side) { return cell / side; };
    std::vector<double> drawn;
    Box{per_axis(down, flat.low, block_shape), per_axis(divide_up, flat.high, block_shape)}
        .for_each([&](Index place) {
          const Box block{place * block_shape, place * block_shape + block_shape};
          drawn.clear();
          for (const Shape& shape : shapes_) {
            if ((shape.reach & block).empty()) continue;
            drawn.resize(block.volume(), no_value);
            burn(shape, block, drawn);
          }
          if (drawn.empty()) return;
          (Box{block.low, {grid_.shape.layer, block.high.row, block.high.col}} & box)
              .for_each([&](Index at) {
                values[flatten(at - box.low, box.shape())] =
                    drawn[flatten(Index{0, at.row, at.col} - block.low, block_shape)];
              });
        });
  }

  Grid grid_;
  std::string name_;
  std::map<Index, double> cells_;
  std::vector<Shape> shapes_;
};

double marked_value(const std::optional<Node>& value, const Variable& variable,
                    const std::string& units) {
  return value ? read_value(*value, variable, units) : 1;
}

void add_listed_cell(Marks& marks, const Node& cell, const Grid& grid, double value) {
  constexpr std::int64_t far = std::int64_t{1} << 60;
  const std::vector<Node> numbers = grid.dimensions == 1 ? cell.one_or_more() : cell.children;
  const std::size_t count = numbers.size();
  if (std::ssize(numbers) != grid.dimensions && !(count == 2 && cell.is_list())) {
    cell.must_be(grid.dimensions == 3 ? "a list of [layer, row, col]"
                                      : "a list of [row, col], such as [[10, 20]]");
  }
  Index at{0, 0, numbers.back().integer(-far, far)};
  if (count > 1) at.row = numbers[count - 2].integer(-far, far);
  if (count > 2) at.layer = numbers[0].integer(-far, far);
  if (!grid.box().contains(at)) {
    cell.fail(fmt::format("cell {} is outside the grid of {} cells; they count from 0",
                          grid.name(at), grid.shape_text()));
  }
  for (; at.layer < grid.shape.layer; ++at.layer) {
    marks.add_cell(at, value);
    if (count == 3) break;
  }
}

/// One for each feature; nothing for one that marks no cell.
std::vector<std::optional<double>> feature_values(const gis::Layer& layer, const MapFileSpec& spec,
                                                  const Variable& variable, gis::Flaws& flaws,
                                                  std::vector<std::string>& warnings) {
  if (spec.attribute.empty()) {
    flaws.doubtful.clear();
    const std::optional fixed = marked_value(spec.value, variable, spec.units);
    std::vector same(layer.features.size(), fixed);
    return same;
  }
  const std::string name = spec.file.string();
  const Table table = is_text_table(spec.file) ? gis::read_layer_table(spec.file, spec.where)
                                               : table_of_layer(layer, name, spec.where);
  std::optional<std::size_t> field = layer.find(spec.attribute);
  if (!field) field = table.column(spec.attribute);
  std::erase_if(flaws.doubtful,
                [&](const auto& entry) { return entry.first != layer.fields[*field].name; });
  std::vector<std::optional<double>> values =
      read_values(table, *field, variable, {spec.where, spec.units, spec.nodata}, warnings);
  const auto is_blank = [&](const Table::Row& row) { return Table::is_missing(row[*field]); };
  if (std::ranges::count(values, std::optional<double>()) == std::ssize(values) && !values.empty())
    throw InputError(spec.where, fmt::format("'{}' of {} has no values", spec.attribute, name));
  if (const auto first = std::ranges::find_if(table.rows(), is_blank);
      first != table.rows().end()) {
    warnings.push_back(table.where(*first).say(
        fmt::format("warning: {} feature(s), such as this one, have no '{}' and mark no cell; give "
                    "them a value "
                    "if they should",
                    std::ranges::count_if(table.rows(), is_blank), table.name(*field))));
  }
  return values;
}

std::unique_ptr<MapSource> read_features(const MapFileSpec& spec, const Variable& variable,
                                         const Grid& grid) {
  const std::string name = spec.file.string();
  gis::Flaws flaws;
  gis::Layer layer = gis::read_layer(spec.file, spec.layer, spec.where, &flaws);
  if (!layer.features.empty() && !layer.is_located()) {
    throw InputError(spec.where, fmt::format("{} has no geometry, and no columns x and y, lon and "
                                             "lat, or wkt; for a time series, name its 'column'",
                                             name));
  }
  if (spec.band || spec.resample || (spec.nodata && spec.attribute.empty()) ||
      !spec.variable.empty()) {
    throw InputError(spec.where,
                     fmt::format("{} is a vector file, and 'band', 'variable' and 'resample' are "
                                 "for rasters; 'nodata' needs an 'attribute'",
                                 name));
  }
  if (!spec.crs.empty()) {
    if (grid.crs.empty())
      throw InputError(spec.where,
                       fmt::format("{} is given a 'crs', so the grid needs one too", name));
    const OGRSpatialReference given = parse_crs(spec.crs, spec.where);
    layer.crs = wkt_of(&given);
  }
  auto marks = std::make_unique<Marks>(grid, name);
  const auto values = feature_values(layer, spec, variable, flaws, marks->warnings);
  // Mending changes little of what a polygon covers.
  flaws.mended = 0;
  std::ranges::copy(flaws.warnings(spec.file.filename().string(), spec.where),
                    std::back_inserter(marks->warnings));
  gis::Placement placement(layer.crs, grid, spec.where);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!values[k] || !layer.features[k].geometry) continue;
    placement.place(layer.features[k], [&](const OGRGeometry& geometry) {
      return marks->add_geometry(geometry, *values[k]);
    });
  }
  std::ranges::copy(placement.report(name), std::back_inserter(marks->warnings));
  return marks;
}

}  // namespace

std::unique_ptr<MapSource> open_places(const PlacesSpec& spec, const Variable& variable,
                                       const Grid& grid) {
  auto marks = std::make_unique<Marks>(grid, "the list of places");
  const double value = marked_value(spec.value, variable, spec.units);
  for (const Node& cell : spec.cells.items()) add_listed_cell(*marks, cell, grid, value);

  if (!spec.crs.empty() && grid.crs.empty())
    spec.points.fail("the points have a 'crs', so the grid needs one too");
  gis::Placement placement(spec.crs, grid, spec.points.where);
  for (const Node& point : spec.points.items()) {
    if (!point.is_list() || point.items().size() != 2)
      point.must_be("a list of [x, y], such as [[334000, 4807000]]");
    const double x = point.items()[0].number();
    const gis::Feature place{{}, std::make_shared<OGRPoint>(x, point.items()[1].number())};
    if (placement.place(place,
                        [&](const OGRGeometry& at) { return marks->add_geometry(at, value); }))
      continue;
    point.fail(
        fmt::format("the point [{}, {}] is outside the grid, {}; write [x, y], and for [longitude, "
                    "latitude] add 'crs: EPSG:4326' beside 'points'",
                    point.items()[0].text(), point.items()[1].text(), extent_text(grid)));
  }
  return marks;
}

std::unique_ptr<MapSource> open_map(const MapFileSpec& spec, const Variable& variable,
                                    const Grid& grid) {
  return is_raster_file(spec) ? open_raster(spec, variable, grid)
                              : read_features(spec, variable, grid);
}

}  // namespace terrane
