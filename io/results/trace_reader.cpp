#include "io/results/trace_reader.hpp"

#include <fmt/format.h>
#include <hdf5_hl.h>

#include <map>
#include <sstream>

#include "core/base/error.hpp"
#include "io/results/hdf5.hpp"
#include "io/results/trace_writer.hpp"
#include "io/text/text.hpp"

namespace terrane {

using hdf5::check;
using hdf5::Extent;
using hdf5::Id;

namespace {

std::vector<std::string> names_in(hid_t file) {
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* into) -> herr_t {
    if (link->type == H5L_TYPE_HARD)
      static_cast<std::vector<std::string>*>(into)->emplace_back(name);
    return 0;
  };
  check(H5Literate(Id(H5Gopen2(file, "/", H5P_DEFAULT)), H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr,
                   collect, &names));
  return names;
}

TraceVariable describe(const std::string& name, hid_t dataset) {
  TraceVariable variable{name,
                         hdf5::text_attribute(dataset, "long_name"),
                         hdf5::text_attribute(dataset, "units"),
                         Type::classes,
                         {}};
  const Id stored(H5Dget_type(dataset));
  for (const Type type : {Type::int32, Type::int64, Type::float32, Type::float64}) {
    if (H5Tequal(stored, hdf5::native_type(type)) > 0) variable.type = type;
  }
  std::istringstream meanings(hdf5::text_attribute(dataset, "flag_meanings"));
  for (std::string word; meanings >> word;) variable.classes.push_back(word);
  return variable;
}

[[noreturn]] void refuse(const std::filesystem::path& file, const hdf5::Failure& failure) {
  throw InputError(Location{file.string()},
                   fmt::format("this is not a whole Terrane trace ({})", failure.what()));
}

}  // namespace

struct TraceReader::Handles {
  Id file;
  std::map<std::string, Id> datasets;
};

TraceReader::TraceReader(const std::filesystem::path& file)
    : file_(file), handles_(std::make_unique<Handles>()) {
  require_file(file, {});
  try {
    open();
  } catch (const hdf5::Failure& failure) {
    refuse(file, failure);
  }
}

TraceReader::TraceReader(TraceReader&&) noexcept = default;
TraceReader::~TraceReader() = default;

void TraceReader::open() {
  hdf5::start();
  const Id& file = handles_->file = hdf5::open_to_read(file_);
  const std::vector<double> format = hdf5::number_attribute(file, "terrane_format");
  const std::vector<double> frame = hdf5::number_attribute(file, "terrane_grid");
  if (format.size() != 1 || frame.size() != 4) throw hdf5::Failure("it lacks Terrane's attributes");
  if (format[0] > trace_format) {
    throw InputError(Location{file_.string()},
                     "a newer Terrane wrote this trace; upgrade to read it");
  }
  auto& datasets = handles_->datasets;
  const std::vector<std::string> names = names_in(file);
  for (const std::string& name : names)
    datasets[name] = Id(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const auto length = [&](const char* axis) {
    const Extent extent = datasets.contains(axis) ? hdf5::extent_of(datasets[axis]) : Extent{};
    if (extent.size() != 1 || extent[0] > hsize_t{1} << 40)
      throw hdf5::Failure(fmt::format("it has no axis {}", axis));
    return static_cast<std::int64_t>(extent[0]);
  };
  const bool has_layers = datasets.contains("z") && H5DSis_scale(datasets["z"]) > 0;
  grid_ = {has_layers ? 3 : 2,
           {has_layers ? length("z") : 1, length("y"), length("x")},
           frame[0],
           frame[1],
           frame[2],
           frame[3],
           "",
           true};
  if (datasets.contains("crs")) grid_.crs = hdf5::text_attribute(datasets["crs"], "crs_wkt");
  times_.resize(length("time"));
  constexpr std::string_view since = "seconds since ";
  if (const std::string units = hdf5::text_attribute(datasets["time"], "units");
      units.starts_with(since))
    start_ = parse_date_time(units.substr(since.size()));
  check(H5Dread(datasets["time"], H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, times_.data()));

  for (const std::string& name : names) {
    const int extra = static_cast<int>(hdf5::extent_of(datasets[name]).size()) - grid_.dimensions;
    if (extra != 0 && extra != 1) continue;
    variables_.push_back(describe(name, datasets[name]));
    variables_.back().framed = extra == 1;
  }
}

void TraceReader::read_as(std::int64_t type, const TraceVariable& variable, std::size_t frame,
                          const Box& box, Index stride, void* values) const {
  const auto in_file = [&](Index index, hsize_t time) {
    Extent extent{time, static_cast<hsize_t>(index.layer), static_cast<hsize_t>(index.row),
                  static_cast<hsize_t>(index.col)};
    if (grid_.dimensions < 3) extent.erase(extent.begin() + 1);
    if (!variable.framed) extent.erase(extent.begin());
    return extent;
  };
  try {
    const Id& dataset = handles_->datasets.at(variable.name);
    const Id space(H5Dget_space(dataset));
    const Extent count = in_file(per_axis(divide_up, box.shape(), stride), 1);
    check(H5Sselect_hyperslab(space, H5S_SELECT_SET, in_file(box.low, frame).data(),
                              in_file(stride, 1).data(), count.data(), nullptr));
    check(H5Dread(dataset, type, hdf5::simple_space(count), space, H5P_DEFAULT, values));
  } catch (const hdf5::Failure& failure) {
    refuse(file_, failure);
  }
}

void TraceReader::read_every(Index stride, const TraceVariable& variable, std::size_t frame,
                             const Box& box, std::span<double> values) const {
  read_as(H5T_NATIVE_DOUBLE, variable, frame, box, stride, values.data());
  const double fill =
      with_storage(variable.type, []<class T>(T) { return static_cast<double>(fill_value<T>()); });
  std::ranges::replace(values, fill, no_value);
}

void TraceReader::read_integers(const TraceVariable& variable, std::size_t frame, const Box& box,
                                std::span<std::int64_t> values) const {
  read_as(H5T_NATIVE_INT64, variable, frame, box, {1, 1, 1}, values.data());
}

}  // namespace terrane
