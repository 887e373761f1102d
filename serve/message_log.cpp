#include "serve/message_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>

#include "io/text/text.hpp"

namespace terrane::serve {
namespace {

void split_at_commas(std::string_view text, std::vector<std::string_view>& values) {
  values.clear();
  for (std::size_t end = 0; end != std::string::npos;
       text.remove_prefix(std::min(end + 1, text.size()))) {
    end = text.find(',');
    values.push_back(text.substr(0, end));
  }
}

/// Too large for any list if it is no number.
std::size_t place_in(std::string_view text) {
  std::size_t number = SIZE_MAX;
  const char* end = text.data() + text.size();
  return std::from_chars(text.data(), end, number).ptr == end ? number : SIZE_MAX;
}

}  // namespace

void MessageLog::Tally::add(std::string_view value) {
  constexpr std::size_t most_values = 8192;
  constexpr std::size_t most_labels = 64;
  const auto rounded = [&](double number) {
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(number) >> dropped_bits
                                                                             << dropped_bits);
  };
  const std::optional<double> number = parse_number(value);
  if (!number && !value.empty() && labels.size() < most_labels) labels.insert(value);
  if (number && std::isfinite(*number)) ++counts[rounded(*number)];
  while (counts.size() > most_values) {
    ++dropped_bits;
    for (const auto& [exact, count] : std::exchange(counts, {})) counts[rounded(exact)] += count;
  }
}

MessageLog::MessageLog(const fs::path& structure, const fs::path& log)
    : name_(log.filename()), file_(log) {
  try {
    read_structure(load_json(structure));
  } catch (const Json::exception& error) {
    throw InputError(Location{structure.filename()},
                     fmt::format("this is not the structure of a DEVS network ({})", error.what()));
  }
  // So the saved states take a fraction of the log's size.
  const std::size_t spacing = std::max<std::size_t>(1 << 18, 64 * first_values_.back());
  States states(first_values_.back());
  std::string_view rest = file_.bytes();
  if (rest.starts_with("\xef\xbb\xbf")) rest.remove_prefix(3);
  Entry entry;
  for (std::string_view line = rest; take(rest, entry); line = rest) {
    check(entry, line);
    if (!entry.component) {
      const std::size_t start = frame_starts_.emplace_back(line.data() - file_.bytes().data());
      if (states_before_.empty() || start - states_before_.rbegin()->first > spacing)
        states_before_[start] = states;
    } else if (!entry.port) {
      apply(entry, states);
      const std::vector<std::string>& fields = model_types_[types_[*entry.component]].state;
      for (std::size_t k = 0; k < fields.size(); ++k) tallies_[fields[k]].add(entry.values[k]);
    }
  }
}

void MessageLog::read_structure(const Json& structure) {
  constexpr std::size_t most_fields = 50'000'000;
  constexpr std::size_t bytes_of_a_field = 32;
  std::size_t count = 0;
  const auto fields_of = [&](const Json& owner) {
    const auto fields = structure.at("message_types")
                            .at(owner.at("message_type").get<std::size_t>())
                            .at("template")
                            .get<std::vector<std::string>>();
    for (const std::string& field : fields) count += 1 + field.size() / bytes_of_a_field;
    return count > most_fields ? throw InputError("the structure has too many fields") : fields;
  };
  for (const Json& type : structure.at("model_types")) {
    ModelType& own = model_types_.emplace_back();
    if (type.contains("message_type") && !type["message_type"].is_null())
      own.state = fields_of(type);
    for (const Json& port : type.at("ports")) own.port_widths.push_back(fields_of(port).size());
  }
  for (const Json& component : structure.at("components")) {
    const std::size_t type = types_.emplace_back(component.at("model_type").get<std::size_t>());
    if (type >= model_types_.size()) throw InputError("a component of the structure has no type");
    first_values_.push_back(first_values_.back() + model_types_[type].state.size());
    if (first_values_.back() > most_fields) throw InputError("the structure has too many fields");
  }
}

bool MessageLog::take(std::string_view& rest, Entry& entry) const {
  rest.remove_prefix(std::min(rest.find_first_not_of("\r\n "), rest.size()));
  if (rest.empty()) return false;
  std::string_view line = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(line.size());
  line = line.substr(0, line.find_last_not_of("\r ") + 1);
  const std::size_t semicolon = line.find(';');
  entry.component = entry.port = std::nullopt;
  if (semicolon == std::string::npos) {
    entry.values = {line};
    return true;
  }
  const std::size_t comma = std::min(line.find(','), semicolon);
  entry.component = place_in(line.substr(0, comma));
  if (comma < semicolon) entry.port = place_in(line.substr(comma + 1, semicolon - comma - 1));
  split_at_commas(line.substr(semicolon + 1), entry.values);
  return true;
}

void MessageLog::check(const Entry& entry, std::string_view line) const {
  const auto fail = [&](std::string_view what) {
    const char* start = line.data() + line.find_first_not_of("\r\n ");
    throw InputError({name_, 1 + static_cast<int>(std::count(file_.bytes().data(), start, '\n'))},
                     what);
  };
  if (!entry.component) return;
  if (frame_starts_.empty()) fail("a log starts with a time");
  if (*entry.component >= types_.size()) fail("the structure has no such component");
  const ModelType& type = model_types_[types_[*entry.component]];
  if (entry.port && *entry.port >= type.port_widths.size()) fail("the component has no such port");
  const std::size_t width = entry.port ? type.port_widths[*entry.port] : type.state.size();
  if (entry.values.size() != std::max<std::size_t>(width, 1))
    fail(fmt::format("there are {} values for {} fields", entry.values.size(), width));
}

void MessageLog::apply(const Entry& entry, States& states) const {
  if (!entry.component || entry.port) return;
  const std::size_t first = first_values_[*entry.component];
  for (std::size_t k = first; k < first_values_[*entry.component + 1]; ++k) {
    if (!entry.values[k - first].empty()) states[k] = entry.values[k - first];
  }
}

Json MessageLog::frame(std::size_t number) const {
  const auto& [from, saved] = *std::prev(states_before_.upper_bound(frame_starts_[number]));
  States states = saved;
  Entry entry;
  for (std::string_view rest = file_.bytes().substr(from, frame_starts_[number] - from);
       take(rest, entry);)
    apply(entry, states);
  std::string_view rest = file_.bytes().substr(frame_starts_[number]);
  take(rest, entry);
  const std::string_view time = entry.values[0];
  Json messages = Json::array();
  while (take(rest, entry) && entry.component) {
    if (entry.port)
      messages.push_back(
          {{"component", *entry.component}, {"port", *entry.port}, {"values", entry.values}});
    apply(entry, states);
  }
  Json all = Json::array();
  for (std::size_t k = 0; k < types_.size(); ++k)
    all.push_back(States(states.data() + first_values_[k], states.data() + first_values_[k + 1]));
  return {{"time", time}, {"states", std::move(all)}, {"messages", std::move(messages)}};
}

Json MessageLog::series(std::size_t component) const {
  constexpr std::size_t most_points = 4096;
  std::vector<std::pair<std::string_view, States>> points;
  States states(first_values_.back());
  std::string_view time;
  std::size_t count = 0;
  std::size_t stride = 1;
  Entry entry;
  for (std::string_view rest = file_.bytes(); take(rest, entry);) {
    if (!entry.component) time = entry.values[0];
    if (entry.component != component || entry.port) continue;
    apply(entry, states);
    if (points.empty() || (points.back().first != time && ++count % stride == 0))
      points.emplace_back();
    points.back() = {time, States(states.data() + first_values_[component],
                                  states.data() + first_values_[component + 1])};
    if (points.size() <= most_points) continue;
    std::erase_if(points, [k = 0](const auto&) mutable { return k++ % 2 == 1; });
    stride *= 2;
  }
  Json json{{"times", Json::array()}, {"states", Json::array()}};
  for (const auto& [at, values] : points) {
    json["times"].push_back(at);
    json["states"].push_back(values);
  }
  return json;
}

Json MessageLog::histogram(const std::string& field) const {
  static const Tally none;
  const Tally& tally = tallies_.contains(field) ? tallies_.at(field) : none;
  return {{"counts", tally.counts}, {"labels", tally.labels}};
}

}  // namespace terrane::serve
