#include "io/cf/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/cf/axes.hpp"
#include "io/cf/chunk_cache.hpp"
#include "io/cf/location.hpp"
#include "io/text/text.hpp"

namespace terrane::cf {
namespace {

/// How stored values become real ones, by sections 2.5.1 and 8.1.
class Packing {
 public:
  Packing(const Array& array, std::optional<double> nodata)
      : type_(array.type()), scale_(array.gdal().GetScale()), offset_(array.gdal().GetOffset()) {
    bool has_fill = false;
    const double fill = array.gdal().GetNoDataValueAsDouble(&has_fill);
    if (has_fill) marks_.push_back(fill);
    if (nodata) marks_.push_back(*nodata);
    for (const char* key : {"_FillValue", "missing_value", "CodeMissingValue", "fmissing_value"}) {
      for (const double mark : array.numbers(key)) marks_.push_back(as_stored(mark));
    }
    // What the netCDF library leaves in cells that were never written. Bytes have no such value.
    constexpr std::array<std::pair<GDALDataType, double>, 6> unwritten{
        {{GDT_Int16, -32767},
         {GDT_UInt16, 65535},
         {GDT_Int32, -2147483647},
         {GDT_UInt32, 4294967295},
         {GDT_Float32, 9.969209968386869e36},
         {GDT_Float64, 9.969209968386869e36}}};
    for (const auto& [type, mark] : unwritten) {
      if (type == type_ && array.numbers("_FillValue").empty() && array.file().is_netcdf())
        marks_.push_back(mark);
    }
    std::erase_if(marks_, [](double mark) { return std::isnan(mark); });
    read_range(array);
  }

  void unpack(std::span<double> values) const {
    for (const double mark : marks_) blank_out(values, mark, type_);
    for (double& value : values) {
      const double real = scale_ == 1 && offset_ == 0 ? value : value * scale_ + offset_;
      const double tested = is_range_unpacked_ ? real : value;
      value = tested < low_ || tested > high_ ? no_value : real;
    }
  }

 private:
  /// The attributes of a variable with `_Unsigned` are signed.
  double as_stored(double number) const {
    if (number < 0 && GDALDataTypeIsSigned(type_) == 0)
      return number + std::ldexp(1, GDALGetDataTypeSizeBits(type_));
    return type_ == GDT_Float32 && std::abs(number) < 1e38 ? static_cast<float>(number) : number;
  }

  /// It is meant to be in stored units, but NCEP's is in real ones, which its type gives away.
  void read_range(const Array& array) {
    const bool is_packed = GDALDataTypeIsInteger(type_) != 0 && (scale_ != 1 || offset_ != 0);
    const auto end = [&](const char* key, std::size_t place, double& found) {
      const std::vector<double> numbers = array.numbers(key);
      if (numbers.size() <= place) return;
      is_range_unpacked_ = is_packed && array.is_real_attribute(key);
      found = array.is_real_attribute(key) && type_ != GDT_Float32 ? numbers[place]
                                                                   : as_stored(numbers[place]);
    };
    end("valid_min", 0, low_);
    end("valid_max", 0, high_);
    end("valid_range", 0, low_);
    end("valid_range", 1, high_);
    if (low_ >= high_) std::tie(low_, high_) = std::pair(-infinity, infinity);
    if (!is_range_unpacked_) return;
    // Packing may have rounded a value across an end.
    low_ -= std::abs(scale_) / 2;
    high_ += std::abs(scale_) / 2;
  }

  GDALDataType type_;
  double scale_;
  double offset_;
  std::vector<double> marks_;
  double low_ = -infinity;
  double high_ = infinity;
  bool is_range_unpacked_ = false;
};

class VariableReader final : public RasterReader {
 public:
  VariableReader(std::unique_ptr<ArrayFile> file, const Array& variable, const MapFileSpec& spec,
                 bool wants_only_place)
      : file_(std::move(file)),
        variable_(variable),
        coordinates_(variable),
        packing_(variable, spec.nodata),
        chunks_(variable, coordinates_.x_dimension, coordinates_.y_dimension) {
    shape = {1, variable.dimensions()[coordinates_.y_dimension].size,
             variable.dimensions()[coordinates_.x_dimension].size};
    if (std::max(shape.row, shape.col) > INT32_MAX || shape.volume() == 0)
      file_->fail(fmt::format("has {} x {} cells, which cannot be read", shape.row, shape.col));
    if (!wants_only_place) index = index_of(variable, coordinates_, spec.zone, warnings);
    locate(*this, variable, coordinates_, spec);
  }

  void read(int band, const Box& box, double* values) override {
    std::vector<GUInt64> places(variable_.dimensions().size());
    std::int64_t rest = band;
    for (std::size_t k = places.size(); k-- > 0;) {
      if (k == coordinates_.x_dimension || k == coordinates_.y_dimension) continue;
      places[k] = rest % variable_.dimensions()[k].size;
      rest /= variable_.dimensions()[k].size;
    }
    chunks_.read(places, box, values);
    packing_.unpack({values, static_cast<std::size_t>(box.volume())});
  }

  BandMeaning meaning(int /*band*/) override {
    BandMeaning meaning{variable_.units(), variable_.text("units_metadata").ends_with("difference"),
                        variable_.text("standard_name").ends_with("_direction")};
    const std::vector<double> codes = variable_.numbers("flag_values");
    const std::vector<std::string> names = variable_.words("flag_meanings");
    for (std::size_t k = 0; k < codes.size() && codes.size() == names.size(); ++k)
      meaning.classes.emplace_back(codes[k], names[k]);
    return meaning;
  }

  void release(Keeping keeping) override {
    if (keeping == Keeping::nothing || !chunks_.holds_several_bands()) chunks_.clear();
  }

 private:
  std::unique_ptr<ArrayFile> file_;
  const Array& variable_;
  Coordinates coordinates_;
  Packing packing_;
  ChunkCache chunks_;
};

/// By its name or its path, or else by its name in another case or its standard name.
std::vector<const Array*> variables_named(const ArrayFile& file, const std::string& name) {
  std::vector<const Array*> found;
  for (const bool is_loose : {false, true}) {
    for (const Array& array : file.arrays()) {
      const bool matches =
          is_loose
              ? lower_case(array.name()) == lower_case(name) || array.text("standard_name") == name
              : array.name() == name || array.path() == name || array.path() == '/' + name;
      if (matches && array.dimensions().size() >= 2 && array.type() != GDT_Unknown)
        found.push_back(&array);
    }
    if (!found.empty()) break;
  }
  return found;
}

}  // namespace

std::unique_ptr<RasterReader> read_variable(const MapFileSpec& spec, bool any_variable) {
  std::unique_ptr<ArrayFile> file = ArrayFile::open(spec.file, spec.where);
  if (!file) return nullptr;
  std::vector<const Array*> chosen =
      spec.variable.empty() ? mapped_variables(*file) : variables_named(*file, spec.variable);
  if (chosen.size() == 1 || (any_variable && !chosen.empty()))
    return std::make_unique<VariableReader>(std::move(file), *chosen.front(), spec, any_variable);
  const bool are_namesakes = !spec.variable.empty() && !chosen.empty();
  if (chosen.empty()) chosen = mapped_variables(*file);
  if (chosen.empty()) file->fail("holds no raster: none of its variables has rows and columns");
  std::vector<std::string> names;
  for (const Array* array : chosen) names.push_back(are_namesakes ? array->path() : array->name());
  if (are_namesakes)
    file->fail(fmt::format("has several '{}'; name one of {}", spec.variable, listed(names)));
  ask_for_variable(spec, names);
}

bool has_variable(const std::filesystem::path& file, const std::string& name) {
  if (!is_array_file(file)) return false;
  const std::unique_ptr<ArrayFile> opened = ArrayFile::open(file, {});
  return !(name.empty() ? mapped_variables(*opened) : variables_named(*opened, name)).empty();
}

}  // namespace terrane::cf
