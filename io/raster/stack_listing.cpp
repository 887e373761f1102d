#include "io/raster/stack_listing.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <set>
#include <utility>

#include "io/raster/raster_file.hpp"
#include "io/text/archive.hpp"
#include "io/text/confinement.hpp"
#include "io/text/dated_names.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

/// Puts rain_2 before rain_10.
bool is_before(const fs::path& a, const fs::path& b) {
  return strverscmp(a.c_str(), b.c_str()) < 0;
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
    add_files();
    if (spec_.every || !spec_.times.empty()) {
      take_given_times();
    } else if (takes_own_times()) {
      listing_.is_dated = **kinds_of_time_.begin();
      listing_.are_times_found = true;
    } else {
      if (date_pattern_.empty() && kinds_of_time_.contains(true)) {
        warn(
            fmt::format("{} and the rest have times of their own, but the dates in their names are "
                        "used, since those times look like dummies or some files lack them; "
                        "confirm that with a pattern such as rain_%Y%m%d.nc",
                        listing_.files.front().string()));
      }
      take_times_of_names();
    }
    return std::move(listing_);
  }

 private:
  void warn(const std::string& what) {
    listing_.warnings.push_back(where_.say("warning: " + what));
  }

  /// The first file of a forecast has no amounts yet.
  void add_files() {
    std::vector<std::string> lacking;
    std::exception_ptr complaint;
    for (const fs::path& file : std::exchange(listing_.files, {})) {
      require_file(file, where_);
      const std::size_t number = listing_.files.size();
      listing_.files.push_back(file);
      if (!spec_.files.empty() && !may_tell_times(file)) {
        listing_.entries.push_back({number});
        kinds_of_time_.insert(std::nullopt);
        continue;
      }
      try {
        add_slices(number);
      } catch (const MissingVariable&) {
        complaint = std::current_exception();
        lacking.push_back(file);
        listing_.files.pop_back();
      }
    }
    if (lacking.empty()) return;
    if (listing_.files.empty() || spec_.every || !spec_.times.empty())
      std::rethrow_exception(complaint);
    warn(fmt::format(
        "{} file(s), the first of them {}, lack '{}' and are left out; narrow 'files' if "
        "that is as it should be",
        lacking.size(), lacking.front(), spec_.raster.variable));
  }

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
      const auto is_belied = [&](const StackListing::Entry& entry) {
        constexpr Nanoseconds one_year = 366 * 86400 * one_second;
        const std::optional<DateTime> named =
            date_in_name(listing_.files[entry.file].stem().string());
        return named && std::abs(*named - entry.time.stamp) > one_year;
      };
      const std::vector<StackListing::Entry>& entries = listing_.entries;
      const bool are_alike =
          (entries.size() > 1 && entries.front().time.stamp == entries.back().time.stamp) ||
          std::ranges::all_of(entries, is_belied);
      const auto has_date = [](const fs::path& file) {
        return date_in_name(file.stem().string()).has_value();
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
                                         ? date_in_name(file.stem().string())
                                         : parse_date_time(file.filename(), date_pattern_);
      if (!date) date = coarse_date_in_name(file.stem().string());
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
