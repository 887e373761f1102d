#include "io/mapped_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

#include "core/error.hpp"

namespace terrane {

MappedFile::MappedFile(const std::filesystem::path& file) {
  const int handle = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  const off_t size = handle < 0 ? -1 : lseek(handle, 0, SEEK_END);
  void* start = size > 0 ? mmap(nullptr, size, PROT_READ, MAP_PRIVATE, handle, 0) : nullptr;
  const int error = errno;
  if (handle >= 0) close(handle);
  if (size < 0 || start == MAP_FAILED)
    throw InputError(Location{file.string()},
                     fmt::format("cannot read it: {}", std::strerror(error)));
  bytes_ = {static_cast<const char*>(start), static_cast<std::size_t>(size)};
}

void MappedFile::release() const {
  if (!bytes_.empty()) madvise(const_cast<char*>(bytes_.data()), bytes_.size(), MADV_DONTNEED);
}

MappedFile::~MappedFile() {
  if (!bytes_.empty()) munmap(const_cast<char*>(bytes_.data()), bytes_.size());
}

}  // namespace terrane
