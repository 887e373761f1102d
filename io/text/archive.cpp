#include "io/text/archive.hpp"

#include <fmt/format.h>
#include <zip.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <memory>
#include <set>

#include "io/text/confinement.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

using Zip = std::unique_ptr<zip_t, decltype(&zip_discard)>;

/// A few kilobytes can unpack to fill any memory.
constexpr std::uintmax_t largest_unpacked_upload = std::uintmax_t{1} << 30;

std::string extension_of(const fs::path& file) { return lower_case(file.extension().string()); }

bool is_one_of(const std::string& extension, std::initializer_list<std::string_view> known) {
  return std::ranges::count(known, extension) > 0;
}

std::string first_bytes(const fs::path& file, std::streamsize count) {
  std::string bytes(count, '\0');
  bytes.resize(std::ifstream(file, std::ios::binary).read(bytes.data(), count).gcount());
  return bytes;
}

[[noreturn]] void refuse_damaged(const fs::path& archive, std::string_view why) {
  throw InputError(Location{archive.string()},
                   fmt::format("cannot unpack it ({}); is the download cut short?", why));
}

void require_modest(const fs::path& archive, std::uintmax_t unpacked) {
  if (!is_confined() || unpacked <= largest_unpacked_upload) return;
  throw InputError(
      Location{archive.string()},
      fmt::format("an upload may not unpack to more than {} MB", largest_unpacked_upload >> 20));
}

Zip open_zip(const fs::path& archive) {
  int code = 0;
  Zip zip(zip_open(archive.c_str(), ZIP_RDONLY, &code), zip_discard);
  if (zip) return zip;
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string why = zip_error_strerror(&error);
  zip_error_fini(&error);
  refuse_damaged(archive, why);
}

/// The folder that is the dataset, for formats that are folders, or else the member itself. Empty
/// for what is no map.
std::optional<std::string> map_of(const fs::path& member) {
  const std::string name = lower_case(member.filename().string());
  if (is_one_of(name, {".zgroup", "hdr.adf"}) || extension_of(member.parent_path()) == ".gdb")
    return member.parent_path();
  const bool is_map =
      is_one_of(extension_of(member),
                {".tif",  ".tiff", ".asc",  ".lcp", ".img",  ".bil",  ".bsq", ".bip",
                 ".flt",  ".hgt",  ".dem",  ".jp2", ".sdat", ".rst",  ".vrt", ".nc",
                 ".nc4",  ".hdf",  ".hdf5", ".h5",  ".he5",  ".grib", ".grb", ".grib2",
                 ".grb2", ".shp",  ".gpkg", ".gml", ".kml",  ".fgb",  ".tab", ".geojson"});
  return is_map ? std::optional(member.string()) : std::nullopt;
}

std::vector<std::string> data_among(std::vector<std::string> members) {
  // macOS adds a shadow of each file.
  std::erase_if(members, [](const std::string& member) {
    return fs::path(member).filename().string().starts_with("._");
  });
  std::set<std::string> maps;
  for (const std::string& member : members) {
    const std::optional<std::string> map = map_of(member);
    const auto holds_it = [&](const std::string& folder) {
      return folder.empty() || member.starts_with(folder + '/');
    };
    if (map && std::ranges::none_of(maps, holds_it)) maps.insert(*map);
  }
  if (!maps.empty()) return {maps.begin(), maps.end()};
  for (const auto& kinds : {std::array{".csv", ".tsv", ".wxs"},
                            {".png", ".json", ".dat"},
                            std::array{".txt", ".txt", ".txt"}}) {
    std::vector<std::string> found;
    std::ranges::copy_if(members, std::back_inserter(found), [&](const std::string& member) {
      return std::ranges::count(kinds, extension_of(member)) > 0;
    });
    if (!found.empty()) return found;
  }
  return members;
}

std::string first_few(std::vector<std::string> names) {
  constexpr std::size_t most = 12;
  const std::size_t more = names.size() - std::min(most, names.size());
  names.resize(names.size() - more);
  return listed(names) + (more > 0 ? fmt::format(" and {} more", more) : "");
}

}  // namespace

bool PackedFile::is_gzipped() const { return extension_of(archive) == ".gz"; }

void PackedFile::unpack(const std::function<void(std::string_view)>& take,
                        std::uintmax_t most) const {
  std::vector<char> piece(std::min<std::uintmax_t>(most, 1 << 16));
  const auto pump = [&](const auto& read) {
    for (std::uintmax_t passed = 0; passed < most;) {
      const std::size_t count = read();
      if (count == 0) return;
      require_modest(archive, passed += count);
      take({piece.data(), count});
    }
  };
  if (is_gzipped()) {
    const std::unique_ptr<gzFile_s, decltype(&gzclose)> stream(gzopen(archive.c_str(), "rbe"),
                                                               gzclose);
    if (!stream) refuse_damaged(archive, "it does not open");
    return pump([&] {
      const int count = gzread(stream.get(), piece.data(), piece.size());
      int code = Z_OK;
      gzerror(stream.get(), &code);
      if (code != Z_OK) refuse_damaged(archive, code == Z_BUF_ERROR ? "it ends early" : "bad data");
      return count;
    });
  }
  const Zip zip = open_zip(archive);
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> stream(
      zip_fopen(zip.get(), member.c_str(), 0), zip_fclose);
  if (!stream) refuse_damaged(archive, zip_strerror(zip.get()));
  pump([&] {
    const zip_int64_t count = zip_fread(stream.get(), piece.data(), piece.size());
    if (count < 0) refuse_damaged(archive, zip_file_strerror(stream.get()));
    return count;
  });
}

std::optional<fs::path> archive_of(const fs::path& path) {
  fs::path so_far;
  for (const fs::path& part : path) {
    so_far /= part;
    std::error_code ignored;
    const bool says_so = is_one_of(extension_of(part), {".zip", ".gz"});
    // ECMWF's store may send a zip archive under the name that was asked for.
    const bool may_be = is_one_of(extension_of(part), {".nc", ".grib"});
    if ((says_so || may_be) && is_allowed(so_far) && fs::is_regular_file(so_far, ignored) &&
        (says_so || first_bytes(so_far, 4) == "PK\3\4"))
      return so_far;
  }
  return std::nullopt;
}

std::vector<std::string> members_of(const fs::path& archive) {
  const Zip zip = open_zip(archive);
  std::vector<std::string> names;
  std::uintmax_t unpacked = 0;
  for (zip_int64_t k = 0; k < zip_get_num_entries(zip.get(), 0); ++k) {
    zip_stat_t entry;
    if (zip_stat_index(zip.get(), k, 0, &entry) != 0)
      refuse_damaged(archive, zip_strerror(zip.get()));
    require_modest(archive, entry.size);
    require_modest(archive, unpacked += entry.size);
    // Joined to the archive's path, such a name would lead out of it.
    const fs::path name = entry.name;
    const bool leads_out = name.is_absolute() || std::count(name.begin(), name.end(), "..") > 0;
    if (name.has_filename() && !leads_out) names.emplace_back(entry.name);
  }
  std::ranges::sort(names);
  return names;
}

std::vector<PackedFile> packed_candidates(const fs::path& path) {
  const std::optional<fs::path> archive = archive_of(path);
  if (!archive) return {};
  const std::string inner = path.lexically_relative(*archive);
  if (extension_of(*archive) == ".gz")
    return inner == "." ? std::vector{PackedFile{*archive, archive->stem()}}
                        : std::vector<PackedFile>{};
  const std::vector<std::string> members = members_of(*archive);
  const auto is_within = [&](const std::string& member) {
    return member == inner || member.starts_with(inner + '/');
  };
  if (std::ranges::any_of(members, is_within)) return {{*archive, inner}};
  std::vector<PackedFile> found;
  for (const std::string& member : data_among(inner == "." ? members : std::vector<std::string>{}))
    found.push_back({*archive, member});
  return found;
}

std::optional<PackedFile> packed_file(const fs::path& path, const Location& named_at) {
  const std::optional<fs::path> archive = archive_of(path);
  if (!archive) return std::nullopt;
  const std::vector<PackedFile> found = packed_candidates(path);
  if (found.size() == 1) return found.front();
  const Location where = named_at.file.empty() ? Location{archive->string()} : named_at;
  const std::vector<std::string> held = extension_of(*archive) == ".gz"
                                            ? std::vector<std::string>{}
                                            : data_among(members_of(*archive));
  if (held.empty()) throw InputError(where, fmt::format("cannot find data in {}", path.string()));
  if (found.empty()) {
    throw InputError(
        where, fmt::format("cannot find {}; the archive holds {}", path.string(), first_few(held)));
  }
  throw InputError(where, fmt::format("{} holds {}; name one, as in {}", path.string(),
                                      first_few(held), found.front().path().string()));
}

bool is_in_archive(const fs::path& path, const Location& named_at) {
  return packed_file(path, named_at).has_value();
}

std::string head_of(const fs::path& path) {
  constexpr std::size_t length = 4096;
  const std::optional<PackedFile> packed = packed_file(path);
  std::string bytes;
  if (!packed) return first_bytes(path, length);
  if (packed->is_gzipped() ||
      std::ranges::binary_search(members_of(packed->archive), packed->member)) {
    packed->unpack([&](std::string_view piece) { bytes += piece; }, length);
  }
  return bytes;
}

std::string inner_extension(const fs::path& path) {
  const std::vector<PackedFile> packed = packed_candidates(path);
  return extension_of(packed.empty() ? path : fs::path(packed.front().member));
}

}  // namespace terrane
