#include "io/results/network_outline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

namespace terrane {
namespace {

using OutlineJson = nlohmann::json;

constexpr std::array pairing_names{"all", "offset", "listed", "addressed"};
constexpr std::array outline_types{Type::boolean, Type::classes, Type::int32, Type::int64,
                                   Type::float32, Type::float64, Type::text};

OutlineJson fields_json(std::span<const Variable> fields) {
  OutlineJson list = OutlineJson::array();
  for (const Variable& field : fields) {
    if (field.role == Role::parameter || !field.traits.traced) continue;
    list.push_back({{"name", field.name}, {"type", type_name(field.type)}});
    if (!field.traits.units.empty()) list.back()["units"] = field.traits.units;
    for (const std::string_view name : field.traits.classes) list.back()["classes"].push_back(name);
  }
  return list;
}

OutlineJson ports_json(const std::vector<Holder>& ports) {
  OutlineJson list = OutlineJson::array();
  for (const Holder& port : ports)
    list.push_back(
        {{"name", port.name}, {"record", port.record}, {"fields", fields_json(port.fields)}});
  return list;
}

OutlineJson coupling_json(const Coupled& within, const Coupled::Coupling& coupling) {
  const auto end = [&](std::uint32_t part, std::uint32_t port, bool is_source) {
    return OutlineJson::array(
        {part == Coupled::self_part ? Coupled::self : within.parts()[part].name,
         within.ports_of(part, is_source)[port].name});
  };
  const Pairing& pairing = coupling.pairing;
  return {{"from", end(coupling.from_part, coupling.from_port, true)},
          {"to", end(coupling.to_part, coupling.to_port, false)},
          {"pairing", pairing_names[static_cast<std::size_t>(pairing.kind)]},
          {"offset", {pairing.offset.row, pairing.offset.col}},
          {"columns", pairing.columns},
          {"wraps", pairing.wraps},
          {"pairs", pairing.pairs}};
}

/// Each definition comes once, after those that it uses.
class OutlineWriter {
 public:
  std::size_t add(const Coupled& coupled) {
    if (numbers_.contains(&coupled)) return numbers_.at(&coupled);
    OutlineJson json{{"name", coupled.name()},
                     {"inputs", ports_json(coupled.inports())},
                     {"outputs", ports_json(coupled.outports())},
                     {"parts", OutlineJson::array()},
                     {"couplings", OutlineJson::array()}};
    for (const Part& part : coupled.parts()) {
      json["parts"].push_back(
          {{"name", part.name},
           {"model", part.coupled ? add(*part.coupled) : add(part.atomic->info())}});
      if (part.is_set) json["parts"].back().update({{"count", part.count}, {"ids", part.ids}});
    }
    for (std::uint32_t part = Coupled::self_part; part != coupled.parts().size(); ++part) {
      for (const Coupled::Coupling& coupling : coupled.couplings_from(part))
        json["couplings"].push_back(coupling_json(coupled, coupling));
    }
    return keep(&coupled, std::move(json));
  }

  OutlineJson models = OutlineJson::array();
  std::set<std::string_view> texts;

 private:
  std::size_t add(const ModelInfo& info) {
    if (numbers_.contains(&info)) return numbers_.at(&info);
    texts.insert(info.texts.begin(), info.texts.end());
    return keep(&info, {{"name", info.about.name},
                        {"time_unit_ns", static_cast<double>(info.about.time_unit)},
                        {"inputs", ports_json(info.inports)},
                        {"outputs", ports_json(info.outports)},
                        {"state", fields_json(info.agent)}});
  }
  std::size_t keep(const void* model, OutlineJson json) {
    models.push_back(std::move(json));
    return numbers_[model] = models.size() - 1;
  }

  std::map<const void*, std::size_t> numbers_;
};

}  // namespace

std::string outline_text(const NetworkOutline& outline) {
  OutlineWriter writer;
  writer.add(*outline.top);
  writer.texts.insert(outline.texts.begin(), outline.texts.end());
  const OutlineJson json{{"tick_ns", static_cast<double>(outline.resolution)},
                         {"end", outline.end},
                         {"models", std::move(writer.models)},
                         {"texts", writer.texts}};
  return json.dump(-1, ' ', false, OutlineJson::error_handler_t::replace);
}

struct StoredOutline::Reader {
  StoredOutline& stored;
  std::vector<Part> definitions{};

  std::string_view word(const OutlineJson& text) {
    return stored.words_.emplace_back(text.get<std::string>());
  }

  std::vector<Variable> fields(const OutlineJson& list) {
    std::vector<Variable> all;
    for (const OutlineJson& json : list) {
      Variable& field = all.emplace_back(Variable{word(json.at("name"))});
      field.type = outline_types.at(
          std::ranges::find(outline_types, json.at("type").get<std::string>(), type_name) -
          outline_types.begin());
      std::vector<std::string_view>& classes = stored.classes_.emplace_back();
      for (const OutlineJson& name : json.value("classes", OutlineJson::array()))
        classes.push_back(word(name));
      field.traits.classes = classes;
      if (json.contains("units")) field.traits.units = word(json["units"]);
    }
    return all;
  }

  std::vector<Holder> ports(const OutlineJson& list) {
    std::vector<Holder> all;
    for (const OutlineJson& json : list) {
      Holder& port = all.emplace_back(Holder{word(json.at("name")), word(json.at("record"))});
      port.fields = fields(json.at("fields"));
    }
    return all;
  }

  void add_atomic(const OutlineJson& json) {
    ModelInfo info;
    info.about = {word(json.at("name")), "", json.at("time_unit_ns").get<double>()};
    info.inports = ports(json.at("inputs"));
    info.outports = ports(json.at("outputs"));
    info.agent = fields(json.at("state"));
    definitions.emplace_back().atomic = &stored.atomics_.emplace_back(std::move(info), nullptr);
  }

  void add_coupled(const OutlineJson& json) {
    const auto coupled = std::make_shared<Coupled>(json.at("name").get<std::string>());
    for (Holder& port : ports(json.at("inputs"))) coupled->add_inport(std::move(port));
    for (Holder& port : ports(json.at("outputs"))) coupled->add_outport(std::move(port));
    for (const OutlineJson& entry : json.at("parts")) {
      Part part = definitions.at(entry.at("model"));
      part.name = entry.at("name");
      part.is_set = entry.contains("count");
      part.count = entry.value("count", 1);
      part.ids = entry.value("ids", part.ids);
      if (!part.ids.empty() && part.ids.size() != part.count)
        throw std::runtime_error("a set lacks ids");
      coupled->add_part(std::move(part));
    }
    for (const OutlineJson& entry : json.at("couplings")) {
      Pairing pairing;
      pairing.kind =
          Pairing::Kind(std::ranges::find(pairing_names, entry.at("pairing").get<std::string>()) -
                        pairing_names.begin());
      pairing.offset = {0, entry.at("offset").at(0), entry.at("offset").at(1)};
      pairing.columns = entry.at("columns").get<std::uint32_t>();
      pairing.wraps = entry.at("wraps");
      entry.at("pairs").get_to(pairing.pairs);
      const auto end = [&](const char* key) {
        return Coupled::End{word(entry.at(key).at(0)), word(entry.at(key).at(1))};
      };
      coupled->couple(end("from"), end("to"), std::move(pairing));
    }
    stored.outline_.top = definitions.emplace_back().coupled = coupled;
  }
};

StoredOutline::StoredOutline(const std::string& text, const Location& where) {
  try {
    const OutlineJson json = OutlineJson::parse(text);
    Reader reader{*this};
    for (const OutlineJson& model : json.at("models"))
      model.contains("parts") ? reader.add_coupled(model) : reader.add_atomic(model);
    json.at("texts").get_to(outline_.texts);
    outline_.resolution = json.at("tick_ns").get<double>();
    outline_.end = json.at("end");
    if (!outline_.top) throw std::runtime_error("it has no models");
  } catch (const std::exception& error) {
    throw InputError(where,
                     fmt::format("this is not a whole trace of Terrane's ({})", error.what()));
  }
}

Nanoseconds StoredOutline::time_unit() const {
  std::set<Nanoseconds> units;
  for (const CompiledModel& atomic : atomics_) units.insert(atomic.info().about.time_unit);
  return units.size() == 1 ? *units.begin() : one_second;
}

}  // namespace terrane
