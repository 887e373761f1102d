#include "io/export/devs_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <ostream>

#include "io/text/text.hpp"

namespace terrane {
namespace {

using LogJson = nlohmann::json;

/// Numbers the components, each before those within it.
class LogStructure {
 public:
  explicit LogStructure(const Coupled& scenario) {
    const Part* only = scenario.parts().size() == 1 ? scenario.parts().data() : nullptr;
    const bool is_top = only != nullptr && only->coupled && !only->is_set;
    add_coupled(is_top ? *only->coupled : scenario, is_top ? only->name : scenario.name(), "");
  }

  std::size_t component_of(ModelId model) const { return by_model_[model]; }
  std::string text(Nanoseconds time_unit) const {
    const LogJson json{{"simulator", "Terrane"},
                       {"formalism", "DEVS"},
                       {"top", 0},
                       {"seconds_per_time_unit", static_cast<double>(time_unit / one_second)},
                       {"components", components_},
                       {"model_types", types_},
                       {"message_types", messages_}};
    return json.dump(-1, ' ', false, LogJson::error_handler_t::replace) + '\n';
  }

 private:
  std::size_t message_type(const std::string& name, std::span<const Variable> fields) {
    std::vector<std::string_view> names;
    std::vector<std::string_view> units;
    for (const Variable& field : fields) {
      names.push_back(field.name);
      units.push_back(field.traits.units);
    }
    const auto [place, is_new] = message_numbers_.try_emplace({name, names}, messages_.size());
    if (is_new)
      messages_.push_back({{"id", place->second},
                           {"name", name},
                           {"description", "N/A"},
                           {"template", names},
                           {"units", units}});
    return place->second;
  }

  LogJson type_json(std::string_view name, const std::vector<Holder>& inports,
                    const std::vector<Holder>& outports) {
    LogJson json{
        {"id", types_.size()}, {"name", name}, {"type", "coupled"}, {"ports", LogJson::array()}};
    for (const auto* ports : {&inports, &outports}) {
      for (const Holder& port : *ports) {
        json["ports"].push_back(
            {{"name", port.name},
             {"type", ports == &inports ? "input" : "output"},
             {"message_type",
              message_type(fmt::format("o_{}", port.record.empty() ? port.name : port.record),
                           port.fields)}});
      }
    }
    return json;
  }

  void add_atomic(const ModelInfo& info, const std::string& id) {
    const auto [place, is_new] = type_numbers_.try_emplace(&info, types_.size());
    if (is_new) {
      const std::size_t state = message_type(fmt::format("s_{}", info.about.name), info.agent);
      types_.push_back(type_json(info.about.name, info.inports, info.outports));
      types_.back().update({{"type", "atomic"}, {"message_type", state}});
    }
    by_model_.push_back(components_.size());
    components_.push_back({{"id", id}, {"model_type", place->second}});
  }

  /// A coupled type lists its components, so each instance has its own.
  void add_coupled(const Coupled& coupled, const std::string& id, const std::string& prefix) {
    const std::size_t own = components_.size();
    const std::size_t type = types_.size();
    components_.push_back({{"id", id}, {"model_type", type}});
    types_.push_back(type_json(coupled.name(), coupled.inports(), coupled.outports()));
    std::vector<std::size_t> members;
    std::vector<std::size_t> firsts;
    for (const Part& part : coupled.parts()) {
      firsts.push_back(members.size());
      for (std::uint32_t index = 0; index < part.count; ++index) {
        const std::string name = part.is_set ? fmt::format("{}.{}", part.name, index) : part.name;
        const std::string member = prefix + (part.ids.empty() ? name : part.ids[index]);
        members.push_back(components_.size());
        part.coupled ? add_coupled(*part.coupled, member, member + ".")
                     : add_atomic(part.atomic->info(), member);
      }
    }
    const auto component = [&](std::uint32_t part, std::uint32_t index) {
      return part == Coupled::self_part ? own : members[firsts[part] + index];
    };
    const auto inputs = [&](std::uint32_t part) {
      return (part == Coupled::self_part ? coupled.inports() : coupled.parts()[part].inports())
          .size();
    };
    std::vector<std::array<std::size_t, 4>> couplings;
    for (std::uint32_t part = Coupled::self_part; part != coupled.parts().size(); ++part) {
      for (const Coupled::Coupling& coupling : coupled.couplings_from(part)) {
        const std::size_t from_port =
            coupling.from_port + (part == Coupled::self_part ? 0 : inputs(part));
        const std::size_t to_port =
            coupling.to_port +
            (coupling.to_part == Coupled::self_part ? inputs(coupling.to_part) : 0);
        for_each_pair(coupled, coupling, [&](std::uint32_t from, std::uint32_t to) {
          couplings.push_back({component(coupling.from_part, from), from_port,
                               component(coupling.to_part, to), to_port});
        });
      }
    }
    types_[type].update({{"components", members}, {"couplings", couplings}});
  }

  LogJson components_ = LogJson::array();
  LogJson types_ = LogJson::array();
  LogJson messages_ = LogJson::array();
  std::map<const ModelInfo*, std::size_t> type_numbers_;
  std::map<std::pair<std::string, std::vector<std::string_view>>, std::size_t> message_numbers_;
  std::vector<std::size_t> by_model_;
};

/// The log has no quoting, so its separators cannot stand in text.
std::string log_values(std::vector<std::string> values) {
  for (std::string& value : values)
    std::ranges::replace_if(
        value,
        [](char letter) { return std::string_view(",;\r\n").find(letter) != std::string::npos; },
        ' ');
  return fmt::format("{}", fmt::join(values, ","));
}

}  // namespace

std::vector<std::filesystem::path> write_devs_log(const EventsReader& events,
                                                  const std::filesystem::path& folder,
                                                  std::int64_t steps) {
  const LogStructure structure(*events.outline().top);
  std::vector files{folder / "structure.json", folder / "messages.log"};
  write_stream(files[1], [&](std::ostream& stream) {
    const TimeScale scale(events.outline().resolution, events.time_unit());
    std::pair<Tick, std::int64_t> frame{-1, 0};
    std::map<ModelId, std::string> last_states;
    // The first frame holds the initial states.
    std::int64_t frames_left = steps > 0 ? steps + 1 : INT64_MAX;
    events.for_each([&](const EventsReader::Event& event) {
      const bool is_new = frame != std::pair(event.tick, event.step);
      if (frames_left < 0 || (is_new && --frames_left < 0)) return;
      if (is_new) stream << fmt::format("{}\n", scale.units(event.tick));
      frame = {event.tick, event.step};
      const std::string line =
          fmt::format("{}{};{}\n", structure.component_of(event.model),
                      event.port.empty() ? "" : fmt::format(",{}", event.port_number),
                      log_values(event.values));
      stream << line;
      if (event.port.empty()) last_states[event.model] = line;
    });
    stream << fmt::format("{}\n",
                          scale.units(frames_left < 0 ? frame.first : events.outline().end));
    for (const auto& [model, line] : last_states) stream << line;
  });
  write_text(files[0], structure.text(events.time_unit()));
  return files;
}

}  // namespace terrane
