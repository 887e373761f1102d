#include "io/export/ensemble_maps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/gis/gdal.hpp"
#include "io/results/results_folder.hpp"

namespace terrane {
namespace {

/// A GeoTIFF that gets its name once it is whole.
class StatisticFile {
 public:
  StatisticFile(const std::filesystem::path& stem, const std::string& statistic, const Grid& grid)
      : file_(fmt::format("{}_{}.tif", stem.string(), statistic)) {
    start_gdal();
    const std::array<const char*, 4> options{"COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER",
                                             "INTERLEAVE=BAND", nullptr};
    dataset_.reset(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
        successor_of(file_).c_str(), static_cast<int>(grid.shape.col),
        static_cast<int>(grid.shape.row), static_cast<int>(grid.shape.layer), GDT_Float64,
        options.data()));
    require(dataset_ != nullptr);
    dataset_->SetGeoTransform(geo_transform_of(grid).data());
    if (!grid.crs.empty()) dataset_->SetProjection(grid.crs.c_str());
    for (GDALRasterBand* band : dataset_->GetBands()) band->SetNoDataValue(no_value);
  }

  void write(const Box& strip, const std::function<double(std::size_t)>& value_at) const {
    std::vector<double> values(strip.volume());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = value_at(k);
    const auto cols = static_cast<int>(strip.shape().col);
    const auto rows = static_cast<int>(strip.shape().row);
    require(dataset_->GetRasterBand(static_cast<int>(strip.low.layer) + 1)
                ->RasterIO(GF_Write, 0, static_cast<int>(strip.low.row), cols, rows, values.data(),
                           cols, rows, GDT_Float64, 0, 0, nullptr) == CE_None);
  }

  void close(bool is_wanted) {
    CPLErrorReset();
    dataset_.reset();
    require(CPLGetLastErrorType() < CE_Failure);
    is_wanted ? std::filesystem::rename(successor_of(file_), file_)
              : static_cast<void>(std::filesystem::remove(successor_of(file_)));
  }

 private:
  void require(bool has_worked) const {
    if (!has_worked)
      throw std::runtime_error(fmt::format("cannot write {}{}", file_.string(), gdal_reason()));
  }

  std::filesystem::path file_;
  Dataset dataset_;
};

/// Welford's running moments, and counts, for each cell of a strip.
struct StripStatistics {
  StripStatistics(std::size_t cells, std::size_t conditions)
      : active(cells), finite(cells), mean(cells), squares(cells), hits(conditions, active) {}

  void add(std::span<const double> values, const std::vector<MappedCondition>& conditions) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (std::isnan(values[k])) continue;
      ++active[k];
      for (std::size_t number = 0; number < hits.size(); ++number)
        hits[number][k] += conditions[number].holds(values[k]) ? 1 : 0;
      if (std::isinf(values[k])) continue;
      const double step = values[k] - mean[k];
      mean[k] += step / ++finite[k];
      squares[k] += step * (values[k] - mean[k]);
    }
  }

  std::vector<std::int32_t> active;
  std::vector<std::int32_t> finite;
  std::vector<double> mean;
  std::vector<double> squares;
  std::vector<std::vector<std::int32_t>> hits;
};

void read_last(const std::filesystem::path& file, const std::string& name, const Grid& grid,
               const Box& strip, std::span<double> values) {
  const TraceReader trace(file);
  const auto variable = std::ranges::find(trace.variables(), name, &TraceVariable::name);
  if (variable == trace.variables().end() || trace.grid().shape != grid.shape ||
      geo_transform_of(trace.grid()) != geo_transform_of(grid))
    throw InputError(
        Location{file.string()},
        "the members differ in their grids or in what they record, so they have no maps in common");
  trace.read(*variable, trace.times().size() - 1, strip, values);
}

}  // namespace

void write_ensemble_maps(const std::vector<std::filesystem::path>& traces,
                         const TraceVariable& variable, std::vector<MappedCondition> conditions,
                         const std::filesystem::path& stem) {
  const Grid grid = TraceReader(traces.front()).grid();
  const bool is_number = variable.type != Type::boolean && variable.type != Type::classes;
  for (std::size_t k = 0; variable.type == Type::classes && k < variable.classes.size(); ++k)
    conditions.push_back({"probability_" + variable.classes[k],
                          [k](double value) { return value == static_cast<double>(k); }});
  conditions.push_back({"probability", [is_number](double value) {
                          return is_number ? std::isfinite(value) : value != 0;
                        }});
  std::vector<StatisticFile> chances;
  for (const MappedCondition& condition : conditions)
    chances.emplace_back(stem, condition.name, grid);
  StatisticFile mean(stem, "mean", grid);
  StatisticFile spread(stem, "spread", grid);

  const Index shape{1, std::max<std::int64_t>(1, (1 << 21) / grid.shape.col), grid.shape.col};
  bool has_infinity = false;
  Box{{}, per_axis(divide_up, grid.shape, shape)}.for_each([&](Index at) {
    const Box strip = Box{at * shape, at * shape + shape} & grid.box();
    std::vector<double> values(strip.volume());
    StripStatistics cells(values.size(), conditions.size());
    for (const std::filesystem::path& trace : traces) {
      read_last(trace, variable.name, grid, strip, values);
      cells.add(values, conditions);
    }
    has_infinity = has_infinity || cells.finite != cells.active;
    mean.write(strip,
               [&](std::size_t k) { return cells.finite[k] > 0 ? cells.mean[k] : no_value; });
    spread.write(strip, [&](std::size_t k) {
      return cells.finite[k] > 1 ? std::sqrt(cells.squares[k] / (cells.finite[k] - 1)) : no_value;
    });
    for (std::size_t number = 0; number < chances.size(); ++number)
      chances[number].write(strip, [&](std::size_t k) {
        return cells.active[k] > 0 ? 1.0 * cells.hits[number][k] / cells.active[k] : no_value;
      });
  });
  mean.close(variable.type != Type::classes);
  spread.close(variable.type != Type::classes);
  for (StatisticFile& chance : chances)
    chance.close(&chance != &chances.back() || has_infinity || variable.type == Type::boolean);
}

}  // namespace terrane
