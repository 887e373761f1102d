#pragma once

#include <list>
#include <map>
#include <vector>

#include "io/cf/array.hpp"

namespace terrane::cf {

/// Reads windows of an array by whole chunks, and keeps the latest. A chunk is compressed as one,
/// and often holds a whole map or many times, so reading each tile of each slice from the file
/// would unpack it again and again.
class ChunkCache {
 public:
  ChunkCache(const Array& array, std::size_t x_dimension, std::size_t y_dimension);

  /// The stored values in a box of rows and columns. `places` are those on every dimension; the two
  /// for rows and columns are ignored.
  void read(std::vector<GUInt64> places, const Box& box, double* values);
  /// Whether each chunk does.
  bool holds_several_bands() const;
  void clear();

 private:
  struct Chunk {
    std::vector<GUInt64> start;
    std::vector<std::size_t> shape;
    std::vector<std::byte> bytes;
  };

  const Chunk& chunk_at(const std::vector<GUInt64>& places);

  const Array& array_;
  std::size_t x_dimension_;
  std::size_t y_dimension_;
  std::vector<GUInt64> chunk_shape_;
  std::size_t value_size_;
  std::list<Chunk> chunks_;  ///< The one used last comes first.
  std::map<std::vector<GUInt64>, std::list<Chunk>::iterator> by_start_;
  std::size_t bytes_ = 0;
};

}  // namespace terrane::cf
