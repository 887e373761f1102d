#include "io/results/hdf5.hpp"

#include <fcntl.h>
#include <hdf5_hl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace terrane::hdf5 {

namespace {

Id stretch_of(hid_t dataset, hsize_t first, hsize_t count) {
  Id space(H5Dget_space(dataset));
  if (H5Sget_simple_extent_ndims(space) != 1) throw Failure("a dataset has another shape");
  check(count == 0 ? H5Sselect_none(space)
                   : H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, nullptr, &count, nullptr));
  return space;
}

void with_descriptor(hid_t object, auto use) {
  std::string name(check(H5Fget_name(object, nullptr, 0)) + 1, '\0');
  check(H5Fget_name(object, name.data(), name.size()));
  const int file = open(name.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  use(file);
  close(file);
}

}  // namespace

void start() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

void fail() {
  const int system_error = errno;
  std::string reason;
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* into) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(into) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  const bool is_about_room =
      system_error == ENOSPC || system_error == EDQUOT || system_error == EFBIG;
  throw Failure(is_about_room ? std::strerror(system_error) : reason);
}

Id create_parallel(const std::filesystem::path& file, MPI_Comm ranks) {
  start();
  const Id creation(H5Pcreate(H5P_FILE_CREATE));
  constexpr unsigned ordered = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;
  check(H5Pset_link_creation_order(creation, ordered));
  check(H5Pset_attr_creation_order(creation, ordered));
  check(H5Pset_obj_track_times(creation, false));
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_fapl_mpio(access, ranks, MPI_INFO_NULL));
  check(H5Pset_coll_metadata_write(access, true));
  return Id(H5Fcreate(std::filesystem::absolute(file).c_str(), H5F_ACC_TRUNC, creation, access));
}

Id open_to_read(const std::filesystem::path& file) {
  start();
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  // A run may still be writing it, and some cluster file systems have no locks.
  check(H5Pset_file_locking(access, false, true));
  return Id(H5Fopen(file.c_str(), H5F_ACC_RDONLY, access));
}

void start_writeback(hid_t object) {
  with_descriptor(object, [](int file) { sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE); });
}

void drop_from_cache(hid_t object) {
  with_descriptor(object, [](int file) { posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED); });
}

hid_t native_type(Type type) {
  if (type == Type::float64) return H5T_NATIVE_DOUBLE;
  if (type == Type::float32) return H5T_NATIVE_FLOAT;
  if (type == Type::int64) return H5T_NATIVE_INT64;
  return type == Type::int32 ? H5T_NATIVE_INT32 : H5T_NATIVE_UINT8;
}

Id simple_space(const Extent& extent, const Extent& largest) {
  return Id(H5Screate_simple(static_cast<int>(extent.size()), extent.data(),
                             largest.empty() ? nullptr : largest.data()));
}

Extent extent_of(hid_t dataset) {
  const Id space(H5Dget_space(dataset));
  Extent extent(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extent.data(), nullptr));
  return extent;
}

Id create_list(hid_t file, const char* name, hid_t type, hsize_t size) {
  const Id options(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_obj_track_times(options, false));
  check(H5Pset_fill_time(options, H5D_FILL_TIME_NEVER));
  return Id(H5Dcreate2(file, name, type, simple_space({size}), H5P_DEFAULT, options, H5P_DEFAULT));
}

void write_stretch(hid_t dataset, hid_t type, hsize_t first, hsize_t count, const void* values) {
  const Id transfer(H5Pcreate(H5P_DATASET_XFER));
  check(H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
  const Id memory = simple_space({std::max<hsize_t>(1, count)});
  if (count == 0) check(H5Sselect_none(memory));
  // HDF5 refuses a null buffer even for an empty selection.
  check(H5Dwrite(dataset, type, memory, stretch_of(dataset, first, count), transfer,
                 count > 0 ? values : &count));
}

void read_stretch(hid_t dataset, hid_t type, hsize_t first, hsize_t count, void* values) {
  if (count > 0)
    check(H5Dread(dataset, type, simple_space({count}), stretch_of(dataset, first, count),
                  H5P_DEFAULT, values));
}

void write_attribute(hid_t object, const char* name, std::string_view text) {
  if (!text.empty()) check(H5LTset_attribute_string(object, ".", name, std::string(text).c_str()));
}

void write_attribute(hid_t object, const char* name, hid_t type, const void* values,
                     hsize_t count) {
  const Id attribute(
      H5Acreate2(object, name, type, simple_space({count}), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, type, values));
}

std::string text_attribute(hid_t object, const char* name) {
  if (check(H5Aexists(object, name)) == 0) return "";
  const Id attribute(H5Aopen(object, name, H5P_DEFAULT));
  const Id type(H5Aget_type(attribute));
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0) return "";
  std::string text(H5Aget_storage_size(attribute), '\0');
  check(H5Aread(attribute, type, text.data()));
  return text.substr(0, text.find('\0'));
}

std::vector<double> number_attribute(hid_t object, const char* name) {
  if (check(H5Aexists(object, name)) == 0) return {};
  const Id attribute(H5Aopen(object, name, H5P_DEFAULT));
  std::vector<double> values(check(H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute)))));
  check(H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()));
  return values;
}

}  // namespace terrane::hdf5
