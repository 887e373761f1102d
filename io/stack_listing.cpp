#include "io/stack_listing.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "io/archive.hpp"
#include "io/confinement.hpp"
#include "io/raster_file.hpp"
#include "io/text.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

/// From a name such as rain_2024-07-01.tif or rain20240701T0600.tif.
std::optional<DateTime> date_in_name(const std::string& stem) {
  for (std::size_t start = 0; start < stem.size(); ++start) {
    if (start > 0 && std::isdigit(static_cast<unsigned char>(stem[start - 1])) != 0) continue;
    std::string digits;
    for (std::size_t k = start; k < stem.size(); ++k) {
      const bool is_digit = std::isdigit(static_cast<unsigned char>(stem[k])) != 0;
      if (!is_digit &&
          (digits.empty() || std::string_view("-_.:T ").find(stem[k]) == std::string_view::npos))
        break;
      if (is_digit) digits += stem[k];
    }
    if (digits.size() < 8 || digits.size() > 14 || digits.size() % 2 != 0) continue;
    digits.resize(14, '0');
    if (const auto date = parse_date_time(digits, "%Y%m%d%H%M%S")) return date;
  }
  return std::nullopt;
}

/// Puts rain_2 before rain_10.
bool is_before(const fs::path& a, const fs::path& b) {
  return strverscmp(a.c_str(), b.c_str()) < 0;
}

/// Such as rain.2024.07.tif or rain_202407.tif, a month, and A2024183, a day of the year.
std::optional<DateTime> coarse_date_in_name(const std::string& stem) {
  std::vector<std::string> numbers{""};
  for (const char letter : stem + ' ') {
    if (std::isdigit(static_cast<unsigned char>(letter)) != 0) {
      numbers.back() += letter;
    } else if (!numbers.back().empty()) {
      numbers.emplace_back();
    }
  }
  for (std::size_t k = 0; k + 1 < numbers.size(); ++k) {
    const std::string digits = numbers[k] + (numbers[k].size() == 4 ? numbers[k + 1] : "");
    if (!digits.starts_with("19") && !digits.starts_with("20")) continue;
    if (digits.size() == 6) return parse_date_time(digits, "%Y%m");
    if (digits.size() == 7) return parse_date_time(digits, "%Y%j");
  }
  return std::nullopt;
}

/// In a folder, or in a folder of an archive.
std::vector<fs::path> files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  if (const std::optional<fs::path> archive = archive_of(folder)) {
    for (const std::string& member : members_of(*archive)) {
      if ((*archive / member).parent_path() == folder) files.push_back(*archive / member);
    }
    return files;
  }
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, ignored))
    files.push_back(folder / entry.path().filename());
  return files;
}

std::vector<fs::path> files_matching(const fs::path& pattern, const Location& where) {
  require_allowed(pattern, where);
  const std::string wanted = pattern.filename();
  const bool is_dated = wanted.find('%') != std::string::npos;
  std::vector<fs::path> files = files_in(pattern.parent_path());
  std::erase_if(files, [&](const fs::path& file) {
    const std::string name = file.filename();
    // Programs leave these beside the rasters that they have read.
    const bool is_side_file =
        name.ends_with(".aux.xml") || name.ends_with(".idx") || name.ends_with(".ovr");
    return is_dated ? !parse_date_time(name, wanted)
                    : is_side_file || fnmatch(wanted.c_str(), name.c_str(), FNM_PERIOD) != 0;
  });
  if (files.empty()) throw InputError(where, fmt::format("no file matches {}", pattern.string()));
  std::ranges::sort(files, is_before);
  return files;
}

class Lister {
 public:
  Lister(const StackSpec& spec, std::int64_t layers)
      : spec_(spec), where_(spec.raster.where), layers_(layers) {
    const std::string pattern = spec.files.size() == 1 ? spec.files.front().filename() : "";
    if (pattern.find('%') != std::string::npos) date_pattern_ = pattern;
    listing_.files = spec.files.empty() ? std::vector{spec.raster.file} : spec.files;
    if (pattern.find_first_of("%*?") != std::string::npos)
      listing_.files = files_matching(spec.files.front(), where_);
  }

  StackListing list() {
    for (std::size_t k = 0; k < listing_.files.size(); ++k) {
      require_file(listing_.files[k], where_);
      if (spec_.files.empty() || may_tell_times(listing_.files[k])) {
        add_slices(k);
      } else {
        listing_.entries.push_back({k});
        kinds_of_time_.insert(std::nullopt);
      }
    }
    if (spec_.every || !spec_.times.empty()) {
      take_given_times();
    } else if (takes_own_times()) {
      listing_.is_dated = **kinds_of_time_.begin();
      listing_.are_times_found = true;
    } else {
      take_times_of_names();
    }
    return std::move(listing_);
  }

 private:
  void add_slices(std::size_t number) {
    MapFileSpec raster = spec_.raster;
    raster.file = listing_.files[number];
    const RasterFile file(raster);
    const BandIndex& index = file.index();
    if (number == 0) listing_.units = file.meaning(index.bands.front().number).units;
    listing_.has_model_calendar = listing_.has_model_calendar || index.has_model_calendar;
    for (Slice& slice : index.slices(raster, layers_, spec_.files.empty(), listing_.warnings)) {
      kinds_of_time_.insert(slice.time ? std::optional(index.is_dated) : std::nullopt);
      listing_.entries.push_back({number, std::move(slice.bands), slice.time.value_or(BandTime{})});
    }
  }

  bool has_one_slice_each() const {
    return !spec_.files.empty() && listing_.entries.size() == listing_.files.size();
  }

  /// Names stand in for files that all carry one dummy time, and a pattern of dates always does.
  bool takes_own_times() const {
    const bool all_tell = kinds_of_time_.size() == 1 && *kinds_of_time_.begin();
    if (has_one_slice_each()) {
      const bool are_alike = listing_.entries.size() > 1 && listing_.entries.front().time.stamp ==
                                                                listing_.entries.back().time.stamp;
      const auto has_date = [](const fs::path& file) {
        return date_in_name(file.stem()).has_value();
      };
      const bool are_names_dated = std::ranges::all_of(listing_.files, has_date);
      return all_tell && date_pattern_.empty() &&
             !(are_names_dated && (are_alike || !**kinds_of_time_.begin()));
    }
    if (all_tell) return true;
    throw InputError(
        where_,
        fmt::format("{} {}; give the slices their times with 'every' or 'times', or pick a 'band'",
                    (spec_.files.empty() ? spec_.raster.file : spec_.files.front()).string(),
                    kinds_of_time_.size() == 1 ? "has no axis of time"
                                               : "has files that do not all tell their dates"));
  }

  void take_given_times() {
    std::vector<StackListing::Entry>& entries = listing_.entries;
    if (!spec_.every && spec_.times.size() != entries.size()) {
      throw InputError(where_, fmt::format("there are {} 'times' for {} rasters",
                                           spec_.times.size(), entries.size()));
    }
    listing_.is_dated = !spec_.every && parse_date_time(spec_.times.front().text());
    for (std::size_t k = 0; k < entries.size(); ++k)
      entries[k].time = {spec_.every ? *spec_.every * k : given_time(spec_.times[k])};
  }

  Nanoseconds given_time(const Node& node) const {
    if (!listing_.is_dated) return node.duration();
    if (!parse_date_time(node.text()))
      node.must_be("date-times throughout, or durations throughout");
    for (const DayOrder order : {DayOrder::day_first, DayOrder::month_first}) {
      if (const auto date = parse_date_time(node.text(), order, spec_.rules.zone)) return *date;
    }
    return 0;
  }

  void take_times_of_names() {
    listing_.is_dated = listing_.are_times_found = true;
    for (StackListing::Entry& entry : listing_.entries) {
      const fs::path& file = listing_.files[entry.file];
      std::optional<DateTime> date = date_pattern_.empty()
                                         ? date_in_name(file.stem())
                                         : parse_date_time(file.filename(), date_pattern_);
      if (!date) date = coarse_date_in_name(file.stem());
      if (!date) {
        throw InputError(
            where_,
            fmt::format(
                "there is no date in the name {}; write a pattern such as rain_%d.%m.%Y.tif, "
                "or give 'every' or 'times'",
                file.filename().string()));
      }
      const bool has_zone = date_pattern_.find("%z") != std::string::npos;
      entry.time = {*date - (has_zone ? 0 : spec_.rules.zone)};
    }
  }

  const StackSpec& spec_;
  const Location& where_;
  std::int64_t layers_;
  std::string date_pattern_;
  StackListing listing_;
  /// Whether the slices' own times are dates; nothing for a slice that has none.
  std::set<std::optional<bool>> kinds_of_time_;
};

}  // namespace

StackListing list_stack(const StackSpec& spec, std::int64_t layers) {
  return Lister(spec, layers).list();
}

}  // namespace terrane
