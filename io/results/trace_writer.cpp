#include "io/results/trace_writer.hpp"

#include <fmt/format.h>
#include <hdf5_hl.h>

#include <bit>
#include <numeric>

#include "io/cf/grid_mapping.hpp"
#include "io/raster/grids.hpp"
#include "io/results/tile_writer.hpp"

namespace terrane {

using hdf5::check;
using hdf5::Extent;
using hdf5::Id;
using hdf5::write_attribute;

namespace {

void describe_values(hid_t dataset, const Variable& variable) {
  write_attribute(dataset, "long_name", variable.traits.description);
  write_attribute(dataset, "units", variable.traits.units);
  std::vector<std::string_view> meanings(variable.traits.classes.begin(),
                                         variable.traits.classes.end());
  if (variable.type == Type::boolean) meanings = {"false", "true"};
  if (meanings.empty()) return;
  std::vector<std::uint8_t> codes(meanings.size());
  std::iota(codes.begin(), codes.end(), 0);
  write_attribute(dataset, "flag_values", H5T_NATIVE_UINT8, codes.data(), codes.size());
  write_attribute(dataset, "flag_meanings", fmt::format("{}", fmt::join(meanings, " ")));
}

}  // namespace

class TraceWriter::File {
 public:
  File(const World& world, std::filesystem::path path, const Patch& patch,
       const Partition& partition, Recording recording)
      : world_(world),
        path_(std::move(path)),
        info_(patch.info()),
        name_(patch.plan().name),
        grid_(patch.grid()),
        recording_(std::move(recording)),
        tiles_(std::in_place, world, patch, partition, recording_.compression > 0) {}

  void or_abort(auto work) {
    try {
      errno = 0;
      work();
    } catch (const std::exception& error) {
      world_.abort(fmt::format("{}: cannot write the trace: {}", path_.string(), error.what()));
    }
  }

  void create(std::optional<DateTime> start) {
    file_ = hdf5::create_parallel(path_, world_.communicator());
    write_attribute(file_, "Conventions", "CF-1.8");
    write_attribute(file_, "title", name_);
    write_attribute(file_, "source", fmt::format("Terrane model {}", info_.about.name));
    write_attribute(file_, "terrane_format", H5T_NATIVE_INT, &trace_format);
    const std::array frame{grid_.west, grid_.north, grid_.cell_width, grid_.cell_height};
    write_attribute(file_, "terrane_grid", H5T_NATIVE_DOUBLE, frame.data(), frame.size());
    create_time(start);
    create_space();
    for (const std::size_t slot : recording_.frames) framed_.push_back(create_variable(slot, true));
    check(H5Fflush(file_, H5F_SCOPE_GLOBAL));
  }

  /// The time is written last, so a frame that has one is whole.
  void write_frame(double seconds, std::span<const Id> earlier = {}) {
    constexpr std::int64_t most_cached_values = 1 << 22;
    if (frames_ > 0 && grid_.shape.volume() * std::ssize(framed_) > most_cached_values)
      hdf5::drop_from_cache(file_);
    for (std::size_t k = 0; k < framed_.size(); ++k) {
      Extent extent = hdf5::extent_of(framed_[k]);
      extent[0] = frames_ + 1;
      check(H5Dset_extent(framed_[k], extent.data()));
      checksum_ += tiles_->write(framed_[k], recording_.frames[k], frames_,
                                 earlier.empty() ? std::nullopt : std::optional<hid_t>(earlier[k]));
    }
    ++frames_;
    if (world_.is_root()) checksum_ += scramble(std::bit_cast<std::uint64_t>(seconds) + frames_);
    check(H5Dset_extent(time_, &frames_));
    write_from_root(time_, frames_ - 1, std::span(&seconds, 1));
    if (earlier.empty()) flush();
  }

  void flush() const { check(H5Fflush(file_, H5F_SCOPE_GLOBAL)); }
  void follow(const Patch& patch, const Partition& partition) {
    tiles_.emplace(world_, patch, partition, recording_.compression > 0);
  }
  FileMark mark() const { return {static_cast<std::int64_t>(frames_), world_.sum(checksum_)}; }

  bool copy_frames(const std::filesystem::path& path, FileMark wanted) {
    if (wanted.count == 0) return true;
    Id earlier;
    std::vector<Id> variables;
    std::vector<double> times(wanted.count);
    try {
      world_.together([&] {
        earlier = hdf5::open_to_read(path);
        hdf5::read_stretch(Id(H5Dopen2(earlier, "time", H5P_DEFAULT)), H5T_NATIVE_DOUBLE, 0,
                           times.size(), times.data());
        for (std::size_t k = 0; k < framed_.size(); ++k) {
          const std::string name(info_.variables[recording_.frames[k]].name);
          if (hdf5::extent_of(variables.emplace_back(H5Dopen2(earlier, name.c_str(), H5P_DEFAULT)))
                  .size() != hdf5::extent_of(framed_[k]).size())
            throw hdf5::Failure("it has another shape");
        }
      });
    } catch (const SharedError&) {
      return false;
    }
    or_abort([&] {
      for (const double seconds : times) write_frame(seconds, variables);
      flush();
    });
    return mark() == wanted;
  }

  void finish(double seconds) {
    for (const std::size_t slot : recording_.finals)
      tiles_->write(create_variable(slot, false), slot, std::nullopt);
    if (framed_.empty()) write_frame(seconds);
    framed_.clear();
    axes_.clear();
    time_.close();
    file_.close();
  }

 private:
  static Id dataset_options() {
    Id options(H5Pcreate(H5P_DATASET_CREATE));
    check(H5Pset_obj_track_times(options, false));
    return options;
  }

  Id create_dataset(std::string_view name, hid_t type, hid_t space, hid_t options) const {
    return Id(H5Dcreate2(file_, std::string(name).c_str(), type, space, H5P_DEFAULT, options,
                         H5P_DEFAULT));
  }

  void write_from_root(hid_t dataset, hsize_t first, std::span<const double> values) const {
    if (!world_.is_root()) return;
    const hsize_t count = values.size();
    const Id space(H5Dget_space(dataset));
    check(H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, nullptr, &count, nullptr));
    check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, hdf5::simple_space({count}), space, H5P_DEFAULT,
                   values.data()));
  }

  void create_time(std::optional<DateTime> start) {
    const hsize_t chunk = 512;
    const Id options = dataset_options();
    check(H5Pset_chunk(options, 1, &chunk));
    time_ = create_dataset("time", H5T_NATIVE_DOUBLE, hdf5::simple_space({0}, {H5S_UNLIMITED}),
                           options);
    check(H5DSset_scale(time_, "time"));
    write_attribute(time_, "standard_name", "time");
    write_attribute(time_, "axis", "T");
    write_attribute(time_, "units", start ? "seconds since " + format_date_time(*start) : "s");
    if (start) write_attribute(time_, "calendar", "proleptic_gregorian");
  }

  void create_axis(const char* name, std::int64_t count, auto centre,
                   std::array<std::string_view, 3> words) {
    constexpr std::int64_t batch = 1 << 16;
    const Id& axis = axes_.emplace_back(
        create_dataset(name, H5T_NATIVE_DOUBLE, hdf5::simple_space({static_cast<hsize_t>(count)}),
                       dataset_options()));
    check(H5DSset_scale(axis, name));
    write_attribute(axis, "axis", words[0]);
    write_attribute(axis, "standard_name", words[1]);
    write_attribute(axis, "units", words[2]);
    for (std::int64_t first = 0; world_.is_root() && first < count; first += batch) {
      std::vector<double> values(std::min(batch, count - first));
      for (std::size_t k = 0; k < values.size(); ++k) values[k] = centre(first + k);
      write_from_root(axis, first, values);
    }
  }

  void create_space() {
    const CrsFacts crs = describe_crs(grid_.crs);
    const std::string length =
        crs.metres_per_unit == 1 ? "m" : fmt::format("{} m", crs.metres_per_unit);
    using Words = std::array<std::string_view, 3>;
    const cf::GridMapping projection =
        grid_.crs.empty() ? cf::GridMapping{} : cf::grid_mapping_of(grid_.crs);
    std::array words{Words{"Y", "projection_y_coordinate", length},
                     Words{"X", "projection_x_coordinate", length}};
    if (crs.is_geographic)
      words = {Words{"Y", "latitude", "degrees_north"}, Words{"X", "longitude", "degrees_east"}};
    if (projection.name == "rotated_latitude_longitude")
      words = {Words{"Y", "grid_latitude", "degrees"}, Words{"X", "grid_longitude", "degrees"}};
    if (grid_.dimensions == 3) {
      create_axis("z", grid_.shape.layer,
                  [](std::int64_t layer) { return static_cast<double>(layer); },
                  {"Z", "model_level_number", "1"});
    }
    create_axis(
        "y", grid_.shape.row, [&](std::int64_t row) { return grid_.y(row); }, words[0]);
    create_axis(
        "x", grid_.shape.col, [&](std::int64_t col) { return grid_.x(col); }, words[1]);
    if (grid_.crs.empty()) return;
    const Id mapping =
        create_dataset("crs", H5T_NATIVE_INT, Id(H5Screate(H5S_SCALAR)), dataset_options());
    write_attribute(mapping, "grid_mapping_name", projection.name);
    for (const auto& [name, values] : projection.parameters)
      write_attribute(mapping, name.c_str(), H5T_NATIVE_DOUBLE, values.data(), values.size());
    write_attribute(mapping, "crs_wkt", grid_.crs);
    // GDAL cannot work this out from the axes of a grid that is one cell wide or high.
    write_attribute(mapping, "GeoTransform",
                    fmt::format("{} {} 0 {} 0 {}", grid_.west, grid_.cell_width, grid_.north,
                                -grid_.cell_height));
  }

  Id create_variable(std::size_t slot, bool framed) {
    const Variable& variable = info_.variables[slot];
    const auto leading = [&](hsize_t frames) {
      return framed ? std::optional(frames) : std::nullopt;
    };
    const Extent chunk = tiles_->in_file(TileWriter::chunk_shape(grid_.shape), leading(1));
    const Id options = dataset_options();
    check(H5Pset_chunk(options, static_cast<int>(chunk.size()), chunk.data()));
    if (recording_.compression > 0) {
      check(H5Pset_shuffle(options));
      check(H5Pset_deflate(options, recording_.compression));
    } else {
      // Every cell gets written, so filling first would write the file twice.
      check(H5Pset_fill_time(options, H5D_FILL_TIME_NEVER));
    }
    const hid_t type = hdf5::native_type(variable.type);
    return with_storage(variable.type, [&]<class T>(T) {
      const T fill = fill_value<T>();
      check(H5Pset_fill_value(options, type, &fill));
      Id dataset =
          create_dataset(variable.name, type,
                         hdf5::simple_space(tiles_->in_file(grid_.shape, leading(0)),
                                            tiles_->in_file(grid_.shape, leading(H5S_UNLIMITED))),
                         options);
      write_attribute(dataset, "_FillValue", type, &fill);
      describe_values(dataset, variable);
      if (!grid_.crs.empty()) write_attribute(dataset, "grid_mapping", "crs");
      unsigned dimension = 0;
      if (framed) check(H5DSattach_scale(dataset, time_, dimension++));
      for (const Id& axis : axes_) check(H5DSattach_scale(dataset, axis, dimension++));
      return dataset;
    });
  }

  World world_;
  std::filesystem::path path_;
  const ModelInfo& info_;
  std::string name_;
  Grid grid_;
  Recording recording_;
  std::optional<TileWriter> tiles_;
  Id file_;
  Id time_;
  std::vector<Id> axes_;
  std::vector<Id> framed_;
  hsize_t frames_ = 0;
  std::uint64_t checksum_ = 0;  ///< This rank's part.
};

bool is_coordinate_name(std::string_view name, const Grid& grid) {
  return name == "time" || name == "x" || name == "y" || name == "crs" ||
         (name == "z" && grid.dimensions == 3);
}

TraceWriter::TraceWriter(const World& world, const std::filesystem::path& file, const Patch& patch,
                         const Partition& partition, const Recording& recording,
                         std::optional<DateTime> start)
    : file_(std::make_unique<File>(world, file, patch, partition, recording)) {
  file_->or_abort([&] { file_->create(start); });
}

TraceWriter::~TraceWriter() = default;

void TraceWriter::write_frame(double seconds) {
  file_->or_abort([&] { file_->write_frame(seconds); });
}

void TraceWriter::follow(const Patch& patch, const Partition& partition) {
  file_->follow(patch, partition);
}

FileMark TraceWriter::mark() const { return file_->mark(); }

bool TraceWriter::copy_frames(const std::filesystem::path& earlier, FileMark wanted) {
  return file_->copy_frames(earlier, wanted);
}

void TraceWriter::finish(double seconds) {
  file_->or_abort([&] { file_->finish(seconds); });
}

}  // namespace terrane
