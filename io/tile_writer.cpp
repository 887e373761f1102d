#include "io/tile_writer.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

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

TileWriter::TileWriter(const World& world, const Patch& patch, const Partition& partition,
                       bool compressed)
    : patch_(patch) {
  const std::int64_t batch_cells = compressed ? 1 << 22 : 1 << 20;
  std::int64_t cells = batch_cells;
  for (const TileId id : partition.tiles_of(world.rank())) {
    if (cells >= batch_cells) {
      batches_.emplace_back();
      cells = 0;
    }
    const Box box = partition.tiling().box(id);
    const std::optional<std::size_t> found = patch.find(id);
    const Tile* tile = found ? &patch.tiles()[*found] : nullptr;
    batches_.back().push_back({box, tile, tile != nullptr && tile->is_all_active});
    cells += box.volume();
  }
  batches_.resize(world.max(std::ssize(batches_)));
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
void TileWriter::pack(const Rows& rows, std::size_t slot, T* to) const {
  for (const auto& [at, piece] : rows) {
    const std::int64_t cols = piece->box.shape().col;
    if (piece->tile == nullptr) {
      to = std::fill_n(to, cols, fill_value<T>());
      continue;
    }
    const std::size_t first = patch_.index(*piece->tile, at);
    const T* from = piece->tile->own[slot].template as<T>() + first;
    const std::uint8_t* flags = piece->tile->flags.template as<std::uint8_t>() + first;
    // One NaN for all, since a NaN's sign and payload can depend on how it was computed.
    for (std::int64_t k = 0; k < cols; ++k) to[k] = std::isnan(from[k]) ? fill_value<T>() : from[k];
    for (std::int64_t k = 0; !piece->all_active && k < cols; ++k) {
      if (!(flags[k] & cell_flag::active)) to[k] = fill_value<T>();
    }
    to += cols;
  }
}

Id TileWriter::selection(hid_t dataset, const Batch& batch, std::optional<hsize_t> frame) const {
  Id space(H5Dget_space(dataset));
  check(H5Sselect_none(space));
  for (std::size_t k = 0; k < batch.size();) {
    Box box = batch[k].box;
    const auto continues = [&](Index low) {
      return low == Index{box.low.layer, box.low.row, box.high.col};
    };
    for (++k; k < batch.size() && continues(batch[k].box.low); ++k) box.high = batch[k].box.high;
    const hdf5::Extent count =
        in_file(box.shape(), frame ? std::optional<hsize_t>(1) : std::nullopt);
    check(H5Sselect_hyperslab(space, H5S_SELECT_OR, in_file(box.low, frame).data(), nullptr,
                              count.data(), nullptr));
  }
  return space;
}

std::uint64_t TileWriter::write(hid_t dataset, std::size_t slot, std::optional<hsize_t> frame,
                                std::optional<hid_t> earlier) const {
  const Id transfer(H5Pcreate(H5P_DATASET_XFER));
  check(H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
  const Type type = patch_.info().variables[slot].type;
  const std::uint64_t salt = scramble(scramble(frame.value_or(0)) + slot);
  std::uint64_t checksum = 0;
  with_storage(type, [&]<class T>(T) {
    std::vector<T> values(1);  // HDF5 refuses a null buffer even for an empty selection.
    for (const Batch& batch : batches_) {
      // HDF5 takes the values of a selection in the row-major order of the whole dataset.
      Rows rows;
      hsize_t count = 0;
      for (const Piece& piece : batch) {
        piece.box.for_each_row([&](Index at) { rows.emplace_back(at, &piece); });
        count += piece.box.volume();
      }
      std::ranges::sort(rows, {}, [](const auto& row) { return row.first; });
      values.resize(std::max<std::size_t>(values.size(), count));
      const Id memory = hdf5::simple_space({std::max<hsize_t>(1, count)});
      if (count == 0) check(H5Sselect_none(memory));
      if (!earlier) {
        pack(rows, slot, values.data());
      } else if (H5Dread(*earlier, hdf5::native_type(type), memory,
                         selection(*earlier, batch, frame), H5P_DEFAULT, values.data()) < 0) {
        checksum += salt;
      }
      for (const T* row = values.data(); const auto& [at, piece] : rows) {
        const std::int64_t cols = piece->box.shape().col;
        checksum +=
            (scramble(salt + patch_.grid().id({at.layer, at.row, 0})) | 1) * sum_of_bits(row, cols);
        row += cols;
      }
      check(H5Dwrite(dataset, hdf5::native_type(type), memory, selection(dataset, batch, frame),
                     transfer, values.data()));
    }
  });
  return checksum;
}

}  // namespace terrane
