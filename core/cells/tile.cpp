#include "core/cells/tile.hpp"

#include <algorithm>
#include <cstring>

#include "core/base/vector_units.hpp"
#include "core/cells/plane_memory.hpp"

namespace terrane {
namespace {

/// `bytes` is a constant for the narrow blocks of east and west halos, which spares a call a row.
void copy_rows(const std::byte* from, std::size_t from_pitch, std::byte* to, std::size_t to_pitch,
               std::int64_t rows, auto bytes) {
  for (std::int64_t row = 0; row < rows; ++row) {
    std::memcpy(to + row * to_pitch, from + row * from_pitch, bytes);
  }
}

/// The hardware starts each row cold, so the next is fetched along with this one.
TERRANE_FOR_EACH_VECTOR_UNIT void copy_long_rows(const std::byte* from, std::size_t from_pitch,
                                                 std::byte* to, std::size_t to_pitch,
                                                 std::int64_t rows, std::size_t bytes) {
  constexpr std::size_t line = 64;
  for (; rows > 0; --rows, from += from_pitch, to += to_pitch) {
    for (std::size_t done = 0; done + line < bytes; done += line) {
      __builtin_prefetch(from + from_pitch + done);
      __builtin_prefetch(to + to_pitch + done, 1);
      std::memcpy(to + done, from + done, line);
    }
    std::memcpy(to + bytes - line, from + bytes - line, line);
  }
}

template <std::size_t count>
using Bytes = std::integral_constant<std::size_t, count>;

}  // namespace

Plane::Plane(std::size_t count, std::size_t value_size)
    : memory_(allocate_plane(count * value_size)), count_(count), value_size_(value_size) {}

Plane Plane::clone() const {
  Plane copy(count_, value_size_);
  std::memcpy(copy.at(0), at(0), count_ * value_size_);
  return copy;
}

void Plane::fill(Type type, double value) const {
  with_storage(type, [&]<class T>(T) { std::fill_n(as<T>(), count_, stored<T>(type, value)); });
}

void copy_block(const std::byte* from, Index from_shape, std::byte* to, Index to_shape, Index shape,
                std::size_t value_size) {
  const std::size_t from_pitch = from_shape.col * value_size;
  const std::size_t to_pitch = to_shape.col * value_size;
  for (std::int64_t layer = 0; layer < shape.layer; ++layer) {
    const auto copy = [&](auto bytes) {
      copy_rows(from + layer * from_shape.row * from_pitch, from_pitch,
                to + layer * to_shape.row * to_pitch, to_pitch, shape.row, bytes);
    };
    const std::size_t bytes = shape.col * value_size;
    if (bytes == 1) {
      copy(Bytes<1>{});
    } else if (bytes == 4) {
      copy(Bytes<4>{});
    } else if (bytes == 8) {
      copy(Bytes<8>{});
    } else if (bytes >= 256 && shape.row > 1) {
      copy_long_rows(from + layer * from_shape.row * from_pitch, from_pitch,
                     to + layer * to_shape.row * to_pitch, to_pitch, shape.row, bytes);
    } else {
      copy(bytes);
    }
  }
}

}  // namespace terrane
