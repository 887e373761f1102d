#include "io/cf/array.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "io/cf/classic_format.hpp"
#include "io/text/archive.hpp"
#include "io/text/text.hpp"

namespace terrane::cf {
namespace {

bool is_text(const GDALAttribute& attribute) {
  return attribute.GetDataType().GetClass() == GEDTC_STRING;
}

std::string text_in(const GDALIHasAttribute& owner, const std::string& name) {
  const std::shared_ptr<GDALAttribute> attribute = owner.GetAttribute(name);
  if (!attribute || attribute->GetTotalElementsCount() == 0) return "";
  const CPLStringList parts = attribute->ReadAsStringArray();
  std::string text;
  for (int k = 0; k < parts.size(); ++k) text.append(k > 0 ? " " : "").append(parts[k]);
  return std::string(trimmed(text));
}

/// Some files write numbers as text, even with the "f" of CDL after them.
std::vector<double> numbers_in(const GDALIHasAttribute& owner, const std::string& name) {
  const std::shared_ptr<GDALAttribute> attribute = owner.GetAttribute(name);
  if (!attribute || attribute->GetTotalElementsCount() == 0) return {};
  if (!is_text(*attribute)) return attribute->ReadAsDoubleArray();
  std::string text = text_in(owner, name);
  std::ranges::replace_if(
      text, [](char mark) { return mark == ',' || mark == '[' || mark == ']'; }, ' ');
  std::istringstream words(text);
  std::vector<double> numbers;
  for (std::string word; words >> word;) {
    if (word.ends_with('f') && !word.ends_with("inf")) word.pop_back();
    if (const std::optional<double> number = parse_number(word)) numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

Array::Array(const ArrayFile& file, std::shared_ptr<GDALMDArray> array)
    : file_(&file), array_(std::move(array)) {
  for (const std::shared_ptr<GDALDimension>& dimension : array_->GetDimensions())
    dimensions_.push_back({dimension->GetName(), static_cast<std::int64_t>(dimension->GetSize())});
}

std::optional<std::size_t> Array::place_of(const Dimension& dimension) const {
  const auto found = std::ranges::find(dimensions_, dimension);
  if (found == dimensions_.end()) return std::nullopt;
  return found - dimensions_.begin();
}

std::int64_t Array::size() const {
  return static_cast<std::int64_t>(array_->GetTotalElementsCount());
}

GDALDataType Array::type() const { return array_->GetDataType().GetNumericDataType(); }

std::string Array::text(const std::string& attribute) const { return text_in(*array_, attribute); }

std::vector<std::string> Array::words(const std::string& attribute) const {
  std::istringstream all(text(attribute));
  return {std::istream_iterator<std::string>(all), {}};
}

std::vector<double> Array::numbers(const std::string& attribute) const {
  return numbers_in(*array_, attribute);
}

std::optional<double> Array::number(const std::string& attribute) const {
  const std::vector<double> all = numbers(attribute);
  return all.empty() ? std::nullopt : std::optional(all.front());
}

bool Array::is_real_attribute(const std::string& attribute) const {
  const std::shared_ptr<GDALAttribute> found = array_->GetAttribute(attribute);
  return found && GDALDataTypeIsFloating(found->GetDataType().GetNumericDataType()) != 0;
}

std::string Array::units() const {
  for (const std::string& units :
       {std::string(trimmed(array_->GetUnit())), text("units"), text("Units"), text("unit")}) {
    if (!units.empty()) return units;
  }
  return "";
}

std::vector<double> Array::read(std::size_t leading) const {
  constexpr double most_values = 1 << 28;
  const std::vector<GUInt64> start(dimensions_.size() + 1);
  std::vector<std::size_t> counts(dimensions_.size() + 1, 1);
  double size = 1;
  for (std::size_t k = leading; k < dimensions_.size(); ++k)
    size *= static_cast<double>(counts[k] = dimensions_[k].size);
  if (size > most_values) file_->fail(fmt::format("has too many values in '{}'", name()));
  std::vector<double> values(static_cast<std::size_t>(size));
  CPLErrorReset();
  if (size > 0 && !array_->Read(start.data(), counts.data(), nullptr, nullptr,
                                GDALExtendedDataType::Create(GDT_Float64), values.data()))
    file_->fail(fmt::format("has a '{}' that cannot be read{}", name(), gdal_reason()));
  const double scale = array_->GetScale();
  const double offset = array_->GetOffset();
  for (double& value : values) value = value * scale + offset;
  return values;
}

std::vector<double> Array::values() const { return read(0); }

std::vector<double> Array::first_plane() const {
  return read(std::max<std::size_t>(dimensions_.size(), 2) - 2);
}

std::vector<std::string> Array::labels() const {
  const GUInt64 start = 0;
  const std::size_t count = size();
  std::vector<char*> texts(count);
  std::vector<std::string> labels;
  if (dimensions_.size() != 1 || !array_->Read(&start, &count, nullptr, nullptr,
                                               GDALExtendedDataType::CreateString(), texts.data()))
    return labels;
  for (char* text : texts) {
    labels.emplace_back(trimmed(text != nullptr ? text : ""));
    CPLFree(text);
  }
  return labels;
}

double Array::error_of(double value) const {
  return type() == GDT_Float32 ? std::abs(value) * 0x1p-24 : 0;
}

const Array* Array::find(const std::string& reference) const {
  if (reference.empty()) return nullptr;
  for (std::filesystem::path group = std::filesystem::path(path()).parent_path();;
       group = group.parent_path()) {
    const std::string wanted = (group / reference).lexically_normal();
    const auto found = std::ranges::find(file_->arrays(), wanted, &Array::path);
    if (found != file_->arrays().end()) return &*found;
    if (group == group.parent_path()) return nullptr;
  }
}

std::unique_ptr<ArrayFile> ArrayFile::open(const std::filesystem::path& file,
                                           const Location& named_at) {
  require_file(file, named_at);
  if (!is_array_file(file)) return nullptr;
  auto opened = std::make_unique<ArrayFile>();
  opened->path_ = file;
  opened->named_at_ = named_at;
  std::string name = gdal_name_of(file);
  const auto try_to_open = [&](const std::string& spelled) {
    if (opened->dataset_) return;
    opened->dataset_.reset(
        GDALDataset::Open(spelled.c_str(), GDAL_OF_MULTIDIM_RASTER | GDAL_OF_VERBOSE_ERROR));
  };
  if (driver_of(file) != "Zarr") {
    if (archive_of(file)) name = (opened->copy_ = UnpackedCopy::of(file))->name();
    if (is_cut_short(opened->copy_ ? opened->copy_->bytes() : MappedFile(file).bytes()))
      opened->fail("is shorter than its header says; is the download cut short?");
    // The netCDF library also reads the HDF5 files that have dimension scales, as IMERG's do.
    try_to_open(fmt::format("NETCDF:\"{}\"", name));
  }
  try_to_open(name);
  if (opened->dataset_) opened->root_ = opened->dataset_->GetRootGroup();
  if (!opened->root_) {
    throw InputError(
        named_at, fmt::format("cannot read {}; is it cut short?{}", file.string(), gdal_reason()));
  }
  opened->add_arrays_of(*opened->root_, 0);
  return opened;
}

void ArrayFile::add_arrays_of(const GDALGroup& group, int depth) {
  constexpr int deepest = 8;
  // Otherwise scalars are left out, and with them the CRS and a lone time.
  const std::array<const char*, 2> options{"SHOW_ALL=YES", nullptr};
  for (const std::string& name : group.GetMDArrayNames(options.data())) {
    if (std::shared_ptr<GDALMDArray> array = group.OpenMDArray(name))
      arrays_.emplace_back(*this, std::move(array));
  }
  if (depth == deepest) return;
  for (const std::string& name : group.GetGroupNames()) {
    if (const std::shared_ptr<GDALGroup> inner = group.OpenGroup(name))
      add_arrays_of(*inner, depth + 1);
  }
}

bool ArrayFile::is_netcdf() const { return driver_of(path_) == "netCDF"; }

std::string ArrayFile::text(const std::string& attribute) const {
  return text_in(*root_, attribute);
}

std::vector<double> ArrayFile::numbers(const std::string& attribute) const {
  return numbers_in(*root_, attribute);
}

void ArrayFile::fail(const std::string& what) const {
  throw InputError(named_at_, fmt::format("{} {}", path_.string(), what));
}

std::string ArrayFile::warning(const std::string& what) const {
  return named_at_.say(fmt::format("warning: {} {}", path_.string(), what));
}

bool is_array_file(const std::filesystem::path& file) {
  const std::string driver = driver_of(file);
  return driver == "netCDF" || driver == "HDF5" || driver == "Zarr";
}

}  // namespace terrane::cf
