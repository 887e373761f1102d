#include "io/results/tile_writer.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <deque>

#include "comm/mpi/channel.hpp"

namespace terrane {

using hdf5::check;
using hdf5::Id;

namespace {

/// Each value counts one more than its bits, so that zeros count.
template <class T>
std::uint64_t sum_of_bits(const T* values, std::int64_t count) {
  using Bits = std::conditional_t<sizeof(T) == 8, std::uint64_t,
                                  std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint8_t>>;
  auto sum = static_cast<std::uint64_t>(count);
  for (std::int64_t k = 0; k < count; ++k) sum += std::bit_cast<Bits>(values[k]);
  return sum;
}

}  // namespace

Index TileWriter::chunk_shape(Index grid) {
  constexpr std::int64_t cells = 1 << 18;
  const Index largest{1, std::clamp<std::int64_t>(cells / grid.col, 1, grid.row),
                      std::min(grid.col, cells)};
  return per_axis([](auto n, auto side) { return divide_up(n, divide_up(n, side)); }, grid,
                  largest);
}

TileWriter::TileWriter(World world, const Patch& patch, const Partition& partition, bool compressed)
    : world_(std::move(world)), patch_(patch), is_compressed_(compressed) {
  const Tiling& tiling = partition.tiling();
  const Index shape = chunk_shape(patch.grid().shape);
  std::vector<std::size_t> turns(world_.size());
  Box{{}, per_axis(divide_up, patch.grid().shape, shape)}.for_each([&](Index at) {
    const Box chunk = Box{at * shape, at * shape + shape} & patch.grid().box();
    const std::vector<TileId> tiles = tiling.covering(chunk);
    // Of the ranks that hold a part of it, the one with the fewest so far.
    const int writer = partition.owner(
        std::ranges::min(tiles, {}, [&](TileId id) { return turns[partition.owner(id)]; }));
    rounds_.resize(std::max(rounds_.size(), ++turns[writer]));
    Round& round = rounds_[turns[writer] - 1];
    if (writer == world_.rank()) round.chunk = chunk;
    for (const TileId id : tiles) {
      const int owner = partition.owner(id);
      if (writer != world_.rank() && owner != world_.rank()) continue;
      const std::optional<std::size_t> found = patch.find(id);
      (writer == world_.rank() ? round.taken[owner] : round.given[writer])
          .push_back({tiling.box(id) & chunk, found ? &patch.tiles()[*found] : nullptr});
    }
  });
}

hdf5::Extent TileWriter::in_file(Index index, std::optional<hsize_t> frame) const {
  hdf5::Extent extent;
  if (frame) extent.push_back(*frame);
  if (patch_.grid().dimensions == 3) extent.push_back(index.layer);
  extent.push_back(index.row);
  extent.push_back(index.col);
  return extent;
}

template <class T>
void TileWriter::pack(const Piece& piece, std::size_t slot, T* to, Index pitch) const {
  const std::int64_t cols = piece.box.shape().col;
  piece.box.for_each_row([&](Index at) {
    T* row = to + flatten(at - piece.box.low, pitch);
    if (piece.tile == nullptr) {
      std::fill_n(row, cols, fill_value<T>());
      return;
    }
    const std::size_t first = patch_.index(*piece.tile, at);
    const T* from = piece.tile->own[slot].template as<T>() + first;
    const std::uint8_t* flags = piece.tile->flags.template as<std::uint8_t>() + first;
    // One NaN for all, since a NaN's sign and payload can depend on how it was computed.
    std::transform(from, from + cols, row,
                   [](T value) { return std::isnan(value) ? fill_value<T>() : value; });
    for (std::int64_t k = 0; !piece.tile->is_all_active && k < cols; ++k) {
      if (!(flags[k] & cell_flag::active)) row[k] = fill_value<T>();
    }
  });
}

template <class T>
void TileWriter::assemble(const Round& round, std::size_t slot, T* chunk) const {
  Channel channel(world_);
  std::deque<std::vector<T>> sent;
  for (const auto& [rank, pieces] : round.given) {
    std::vector<T>& values = sent.emplace_back();
    for (const Piece& piece : pieces) {
      values.resize(values.size() + piece.box.volume());
      pack(piece, slot, &values[values.size() - piece.box.volume()], piece.box.shape());
    }
    channel.send(rank, values);
  }
  std::vector<T> received;
  for (const auto& [rank, pieces] : round.taken) {
    if (rank != world_.rank()) channel.fetch(rank, received);
    const T* next = received.data();
    for (const Piece& piece : pieces) {
      T* place = chunk + flatten(piece.box.low - round.chunk.low, round.chunk.shape());
      if (rank == world_.rank()) {
        pack(piece, slot, place, round.chunk.shape());
        continue;
      }
      copy_block(reinterpret_cast<const std::byte*>(next), piece.box.shape(),
                 reinterpret_cast<std::byte*>(place), round.chunk.shape(), piece.box.shape(),
                 sizeof(T));
      next += piece.box.volume();
    }
  }
  channel.finish();
}

Id TileWriter::selection(hid_t dataset, const Box& chunk, std::optional<hsize_t> frame) const {
  Id space(H5Dget_space(dataset));
  const hdf5::Extent count =
      in_file(chunk.shape(), frame ? std::optional<hsize_t>(1) : std::nullopt);
  check(chunk.empty() ? H5Sselect_none(space)
                      : H5Sselect_hyperslab(space, H5S_SELECT_SET, in_file(chunk.low, frame).data(),
                                            nullptr, count.data(), nullptr));
  return space;
}

std::uint64_t TileWriter::write(hid_t dataset, std::size_t slot, std::optional<hsize_t> frame,
                                std::optional<hid_t> earlier) const {
  // Whole chunks need no help from the MPI library, but filters work only collectively.
  const Id transfer(H5Pcreate(H5P_DATASET_XFER));
  check(H5Pset_dxpl_mpio(transfer, is_compressed_ ? H5FD_MPIO_COLLECTIVE : H5FD_MPIO_INDEPENDENT));
  const Type type = patch_.info().variables[slot].type;
  const std::uint64_t salt = scramble(scramble(frame.value_or(0)) + slot);
  // Traffic is that of the simulation.
  const Traffic traffic = world_.traffic();
  std::uint64_t checksum = 0;
  with_storage(type, [&]<class T>(T) {
    std::vector<T> values(chunk_shape(patch_.grid().shape).volume());
    for (const Round& round : rounds_) {
      const Box& chunk = round.chunk;
      const Id memory = hdf5::simple_space(in_file(
          highest(chunk.shape(), {1, 1, 1}), frame ? std::optional<hsize_t>(1) : std::nullopt));
      if (chunk.empty()) check(H5Sselect_none(memory));
      if (!earlier) {
        assemble(round, slot, values.data());
      } else if (H5Dread(*earlier, hdf5::native_type(type), memory,
                         selection(*earlier, chunk, frame), H5P_DEFAULT, values.data()) < 0) {
        checksum += salt;
      }
      checksum += (scramble(salt + patch_.grid().id(chunk.low)) | 1) *
                  sum_of_bits(values.data(), chunk.volume());
      check(H5Dwrite(dataset, hdf5::native_type(type), memory, selection(dataset, chunk, frame),
                     transfer, values.data()));
      if ((&round - rounds_.data()) % 4 == 3) hdf5::start_writeback(dataset);
    }
  });
  world_.traffic() = traffic;
  // All of it is written before anything says so.
  world_.max(0);
  return checksum;
}

}  // namespace terrane
