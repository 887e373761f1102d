#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/gis/gdal.hpp"

namespace terrane::cf {

class ArrayFile;

/// A variable of a netCDF, HDF5 or Zarr file, with its attributes. It must not outlive its file.
class Array {
 public:
  struct Dimension {
    std::string name;
    std::int64_t size = 0;

    bool operator==(const Dimension&) const = default;
  };

  Array(const ArrayFile& file, std::shared_ptr<GDALMDArray> array);

  const ArrayFile& file() const { return *file_; }
  GDALMDArray& gdal() const { return *array_; }
  const std::string& name() const { return array_->GetName(); }
  /// Such as "/Grid/precipitation".
  const std::string& path() const { return array_->GetFullName(); }
  const std::vector<Dimension>& dimensions() const { return dimensions_; }
  /// The place of a dimension among its own.
  std::optional<std::size_t> place_of(const Dimension& dimension) const;
  std::int64_t size() const;
  /// GDT_Unknown for text.
  GDALDataType type() const;

  /// An attribute; empty if it is absent.
  std::string text(const std::string& attribute) const;
  std::vector<std::string> words(const std::string& attribute) const;
  std::vector<double> numbers(const std::string& attribute) const;
  std::optional<double> number(const std::string& attribute) const;
  bool is_real_attribute(const std::string& attribute) const;
  std::string units() const;

  /// All of it, unpacked, in row-major order. This is for coordinates.
  std::vector<double> values() const;
  /// The same, but only the first place of the dimensions before the last two.
  std::vector<double> first_plane() const;
  /// Of an array of text.
  std::vector<std::string> labels() const;
  /// How far a stored value may be from the one that was meant.
  double error_of(double value) const;

  /// The array that it refers to by a name or a path, by the rules of section 2.7.
  const Array* find(const std::string& reference) const;

 private:
  std::vector<double> read(std::size_t leading) const;

  const ArrayFile* file_;
  std::shared_ptr<GDALMDArray> array_;
  std::vector<Dimension> dimensions_;
};

/// A file through GDAL's multidimensional interface.
class ArrayFile {
 public:
  /// Null unless it is netCDF, HDF5 or Zarr. Throws if it is, and cannot be opened.
  static std::unique_ptr<ArrayFile> open(const std::filesystem::path& file,
                                         const Location& named_at);

  /// Those of all its groups.
  const std::vector<Array>& arrays() const { return arrays_; }
  bool is_netcdf() const;
  /// An attribute of the whole file.
  std::string text(const std::string& attribute) const;
  std::vector<double> numbers(const std::string& attribute) const;

  /// The file's name, and then `what`.
  [[noreturn]] void fail(const std::string& what) const;
  std::string warning(const std::string& what) const;

 private:
  void add_arrays_of(const GDALGroup& group, int depth);

  std::filesystem::path path_;
  Location named_at_;
  std::shared_ptr<const UnpackedCopy> copy_;
  Dataset dataset_;
  std::shared_ptr<GDALGroup> root_;
  std::vector<Array> arrays_;
};

/// Whether it is netCDF, HDF5 or Zarr, by its first bytes.
bool is_array_file(const std::filesystem::path& file);

}  // namespace terrane::cf
