#pragma once

// What the files of io/ share when they use HDF5. No other folder includes it.

#include <hdf5.h>

#include <filesystem>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/variable.hpp"

namespace terrane::hdf5 {

using Extent = std::vector<hsize_t>;

class Failure : public std::runtime_error {
 public:
  using runtime_error::runtime_error;
};

/// Keeps HDF5 from printing its own errors.
void start();
[[noreturn]] void fail();

/// Every call's result goes through this.
template <class Result>
Result check(Result result) {
  if (result < 0) fail();
  return result;
}

/// Owns an identifier of any kind.
class Id {
 public:
  Id() = default;
  explicit Id(hid_t id) : id_(check(id)) {}
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Id& operator=(Id&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  /// Unlike the destructor, it reports a failure.
  void close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

/// Collective.
Id create_parallel(const std::filesystem::path& file, MPI_Comm ranks);
Id open_to_read(const std::filesystem::path& file);

/// Has the system start on what has been written to the file of an object, so that the disk works
/// while the rest is packed and the flush has little left to wait for.
void start_writeback(hid_t object);
/// Lets this node forget what is on the disk already, so that the next writes use the same memory.
void drop_from_cache(hid_t object);

hid_t native_type(Type type);
Id simple_space(const Extent& extent, const Extent& largest = {});
Extent extent_of(hid_t dataset);

/// A dataset of one dimension and a fixed size, which is not filled.
Id create_list(hid_t file, const char* name, hid_t type, hsize_t size);
/// Collective. A rank may have nothing to write.
void write_stretch(hid_t dataset, hid_t type, hsize_t first, hsize_t count, const void* values);
void read_stretch(hid_t dataset, hid_t type, hsize_t first, hsize_t count, void* values);

void write_attribute(hid_t object, const char* name, std::string_view text);
void write_attribute(hid_t object, const char* name, hid_t type, const void* values,
                     hsize_t count = 1);
/// Empty if there is no such attribute.
std::string text_attribute(hid_t object, const char* name);
std::vector<double> number_attribute(hid_t object, const char* name);

}  // namespace terrane::hdf5
