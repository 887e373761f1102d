#include "io/cf/chunk_cache.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "io/gis/blocks.hpp"

namespace terrane::cf {
namespace {

constexpr std::size_t most_cached_bytes = 128 << 20;

}  // namespace

ChunkCache::ChunkCache(const Array& array, std::size_t x_dimension, std::size_t y_dimension)
    : array_(array),
      x_dimension_(x_dimension),
      y_dimension_(y_dimension),
      chunk_shape_(array.gdal().GetBlockSize()),
      value_size_(GDALGetDataTypeSizeBytes(array.type())) {
  constexpr GUInt64 side_without_chunks = 256;
  chunk_shape_.resize(array.dimensions().size());
  for (std::size_t k = 0; k < chunk_shape_.size(); ++k) {
    GUInt64& side = chunk_shape_[k];
    if (side == 0) side = k == x_dimension || k == y_dimension ? side_without_chunks : 1;
    side = std::min<GUInt64>(side, array.dimensions()[k].size);
  }
  const auto bytes = [&] {
    return std::reduce(chunk_shape_.begin(), chunk_shape_.end(), static_cast<double>(value_size_),
                       std::multiplies<double>());
  };
  // Too large a chunk is read in parts: first with fewer times, and then with fewer cells.
  for (const bool in_space : {false, true}) {
    for (std::size_t k = 0; k < chunk_shape_.size(); ++k) {
      if ((k == x_dimension || k == y_dimension) != in_space) continue;
      while (chunk_shape_[k] > 1 && bytes() > most_cached_bytes)
        chunk_shape_[k] = (chunk_shape_[k] + 1) / 2;
    }
  }
}

const ChunkCache::Chunk& ChunkCache::chunk_at(const std::vector<GUInt64>& places) {
  Chunk chunk{places, {}, {}};
  std::size_t size = value_size_;
  for (std::size_t k = 0; k < places.size(); ++k) {
    chunk.start[k] -= places[k] % chunk_shape_[k];
    size *= chunk.shape.emplace_back(
        std::min<GUInt64>(chunk_shape_[k], array_.dimensions()[k].size - chunk.start[k]));
  }
  if (const auto found = by_start_.find(chunk.start); found != by_start_.end()) {
    chunks_.splice(chunks_.begin(), chunks_, found->second);
    return chunks_.front();
  }
  for (; !chunks_.empty() && bytes_ + size > most_cached_bytes; chunks_.pop_back()) {
    bytes_ -= chunks_.back().bytes.size();
    by_start_.erase(chunks_.back().start);
  }
  chunk.bytes.resize(size);
  CPLErrorReset();
  if (!array_.gdal().Read(chunk.start.data(), chunk.shape.data(), nullptr, nullptr,
                          GDALExtendedDataType::Create(array_.type()), chunk.bytes.data()))
    array_.file().fail(fmt::format("cannot be read whole; is it cut short?{}", gdal_reason()));
  bytes_ += size;
  chunks_.push_front(std::move(chunk));
  by_start_[chunks_.front().start] = chunks_.begin();
  return chunks_.front();
}

void ChunkCache::read(std::vector<GUInt64> places, const Box& box, double* values) {
  const Index sides{1, static_cast<std::int64_t>(chunk_shape_[y_dimension_]),
                    static_cast<std::int64_t>(chunk_shape_[x_dimension_])};
  for_each_block(box, sides, [&](const Box& block) {
    const Box part = block & box;
    places[y_dimension_] = part.low.row;
    places[x_dimension_] = part.low.col;
    const Chunk& chunk = chunk_at(places);
    std::vector<std::size_t> strides(places.size());
    const std::byte* first = chunk.bytes.data();
    for (std::size_t k = places.size(), stride = value_size_; k-- > 0; stride *= chunk.shape[k])
      first += (places[k] - chunk.start[k]) * (strides[k] = stride);
    part.for_each_row([&](Index at) {
      GDALCopyWords64(first + (at.row - part.low.row) * strides[y_dimension_], array_.type(),
                      static_cast<int>(strides[x_dimension_]),
                      values + flatten(at - box.low, box.shape()), GDT_Float64, sizeof(double),
                      part.shape().col);
    });
  });
}

bool ChunkCache::holds_several_bands() const {
  return std::reduce(chunk_shape_.begin(), chunk_shape_.end(), GUInt64{1}, std::multiplies{}) >
         chunk_shape_[x_dimension_] * chunk_shape_[y_dimension_];
}

void ChunkCache::clear() {
  chunks_.clear();
  by_start_.clear();
  bytes_ = 0;
}

}  // namespace terrane::cf
