// Planes are cut from large blocks that the kernel may back with huge pages. A front touches a few
// bytes in each of thousands of planes, and small pages would overrun the address cache.

#include "core/cells/plane_memory.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>

namespace terrane {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

std::size_t rounded_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/// It is given back when its last plane goes.
class Block {
 public:
  explicit Block(std::size_t bytes)
      : size_(bytes + huge_page),
        start_(mmap(nullptr, size_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {
    if (start_ == MAP_FAILED) throw std::bad_alloc();
    const auto address = reinterpret_cast<std::uintptr_t>(start_);
    used_ = rounded_up(address, huge_page) - address;
    madvise(start_, size_, MADV_HUGEPAGE);
  }
  Block(const Block&) = delete;
  ~Block() { munmap(start_, size_); }

  bool has_room(std::size_t bytes) const { return bytes <= size_ - used_; }
  void* take(std::size_t bytes) {
    used_ += bytes;
    return static_cast<std::byte*>(start_) + used_ - bytes;
  }

 private:
  std::size_t size_;
  void* start_;
  std::size_t used_ = 0;
};

#ifdef __SANITIZE_ADDRESS__
constexpr bool bounds_are_watched = true;
#else
constexpr bool bounds_are_watched = false;
#endif

}  // namespace

std::shared_ptr<void> allocate_plane(std::size_t bytes) {
  constexpr std::size_t usual_block = 32 * huge_page;
  bytes = rounded_up(std::max<std::size_t>(bytes, 1), cache_line);
  if (bounds_are_watched)
    return {std::memset(std::aligned_alloc(cache_line, bytes), 0, bytes), std::free};
  static thread_local std::weak_ptr<Block> newest;
  std::shared_ptr<Block> block = newest.lock();
  if (!block || !block->has_room(bytes))
    newest = block = std::make_shared<Block>(std::max(bytes, usual_block));
  return {block, block->take(bytes)};
}

}  // namespace terrane
