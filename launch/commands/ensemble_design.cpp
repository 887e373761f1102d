#include "launch/commands/ensemble_design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/random.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

/// One value from each of `count` equal stretches of "LOW:HIGH UNITS" or "LOW..HIGH", in random
/// order.
std::vector<std::string> stratified(const std::string& range, std::int64_t count, Random random) {
  const bool is_whole = range.find("..") != std::string::npos;
  const std::size_t mark = is_whole ? range.find("..") : range.find(':');
  const std::string rest(
      mark == std::string::npos ? "" : trimmed(range.substr(mark + (is_whole ? 2 : 1))));
  const std::size_t space = std::min(rest.find(' '), rest.size());
  const std::optional<double> low = parse_number(trimmed(range.substr(0, mark)));
  const std::optional<double> high = parse_number(rest.substr(0, space));
  if (!low || !high || !(*low <= *high) || !std::isfinite(*high - *low))
    throw InputError(
        fmt::format("--sample takes KEY=LOW:HIGH, perhaps with units after it, or KEY=LOW..HIGH "
                    "for whole numbers, not '{}'",
                    range));
  std::vector<std::string> values;
  for (std::int64_t k = 0; k < count; ++k) {
    const double value = *low + (*high - *low + (is_whole ? 1 : 0)) *
                                    (static_cast<double>(k) + random.uniform()) /
                                    static_cast<double>(count);
    values.push_back(fmt::format("{}{}", is_whole ? std::min(*high, std::floor(value)) : value,
                                 rest.substr(space)));
    std::swap(values.back(), values[random.integer(0, k)]);
  }
  return values;
}

}  // namespace

EnsembleDesign::EnsembleDesign(const EnsembleOptions& options, std::uint64_t first_seed)
    : first_seed_(first_seed),
      samples_(std::max<std::int64_t>(1, options.samples)),
      size_(options.seeds * samples_) {
  constexpr std::int64_t most_members = 1'000'000;
  if (options.sampled.empty() != (options.samples == 0))
    throw InputError("--sample and --samples go together");
  for (const std::string& assignment : options.varied) {
    const Node list =
        parse_yaml(fmt::format("[{}]", add_key(assignment, "--vary")), "--vary " + assignment);
    if (list.items().empty()) list.fail("give its values, as in KEY=1,2,3");
    std::vector<std::string>& values = varied_.emplace_back();
    for (const Node& item : list.items())
      values.push_back(item.is_scalar() ? item.text() : to_json(item));
    size_ = std::min(most_members + 1, size_) * std::ssize(values);
  }
  if (size_ > most_members) throw InputError("an ensemble may have a million members");
  for (const std::string& assignment : options.sampled) {
    const std::string range = add_key(assignment, "--sample");
    sampled_.push_back(
        stratified(range, samples_, Random(RandomKey(first_seed, keys_.back()), 0, {})));
  }
}

std::string EnsembleDesign::add_key(const std::string& assignment, const char* option) {
  const std::size_t equals = assignment.find('=');
  const std::string key = assignment.substr(0, equals);
  if (equals == std::string::npos || key.empty())
    throw InputError(fmt::format("{} takes KEY=..., with a dotted path as its key, not '{}'",
                                 option, assignment));
  if (std::ranges::count(keys_, key) > 0)
    throw InputError(fmt::format("{}: the ensemble sets '{}' already", option, key));
  keys_.push_back(key);
  return assignment.substr(equals + 1);
}

std::vector<std::string> EnsembleDesign::values(std::int64_t member) const {
  std::vector<std::string> row(keys_.size());
  for (std::size_t k = 0; k < sampled_.size(); ++k)
    row[1 + varied_.size() + k] = sampled_[k][member % samples_];
  member /= samples_;
  for (std::size_t k = varied_.size(); k > 0; member /= std::ssize(varied_[--k]))
    row[k] = varied_[k - 1][member % varied_[k - 1].size()];
  row[0] = std::to_string(first_seed_ + member);
  return row;
}

}  // namespace terrane
