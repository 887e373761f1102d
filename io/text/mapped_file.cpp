#include "io/text/mapped_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>
#include <memory>

#include "core/base/error.hpp"
#include "io/text/archive.hpp"

namespace terrane {

namespace {

/// The copy has no name, so it goes when its process does, however that ends.
int unpacked_copy(const PackedFile& packed) {
  const std::filesystem::path folder = std::filesystem::temp_directory_path();
  std::string name = folder / "terrane-XXXXXX";
  const std::unique_ptr<FILE, int (*)(FILE*)> copy(fdopen(mkstemp(name.data()), "w+"), fclose);
  if (copy) unlink(name.c_str());
  const auto require = [&](bool has_worked) {
    if (has_worked) return;
    throw std::runtime_error(
        fmt::format("{}: cannot unpack it in {}: {}; unpack it yourself, or set TMPDIR",
                    packed.archive.string(), folder.string(), std::strerror(errno)));
  };
  require(copy != nullptr);
  packed.unpack([&](std::string_view piece) {
    require(fwrite(piece.data(), 1, piece.size(), copy.get()) == piece.size());
  });
  require(fflush(copy.get()) == 0);
  return dup(fileno(copy.get()));
}

}  // namespace

MappedFile::MappedFile(const std::filesystem::path& file, Form form) {
  const std::optional<PackedFile> packed =
      form == Form::unpacked ? packed_file(file) : std::nullopt;
  const int handle = packed ? unpacked_copy(*packed) : open(file.c_str(), O_RDONLY | O_CLOEXEC);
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
