#include "io/metadata/metadata.hpp"

#include <nlohmann/json.hpp>

#include "core/version.hpp"

namespace terrane {
namespace {

using Json = nlohmann::ordered_json;

Json field_json(const Variable& variable) {
  const bool is_nominal = variable.type == Type::boolean || variable.type == Type::classes ||
                          variable.type == Type::text;
  Json field{{"name", variable.name}, {"type", is_nominal ? "nominal" : "numerical"}};
  if (!variable.traits.description.empty()) field["description"] = variable.traits.description;
  if (!is_nominal && !variable.traits.units.empty()) field["uom"] = variable.traits.units;
  return field;
}

Json fields_json_of(const Holder& port) {
  Json fields = Json::array();
  for (const Variable& field : port.fields) fields.push_back(field_json(field));
  return fields;
}

Json atomic_state_json(const ModelInfo& model) {
  Json state = Json::array();
  for (const Variable& variable : model.agent) {
    if (model.timing == Timing::atomic && variable.role != Role::parameter &&
        variable.traits.traced)
      state.push_back(field_json(variable));
  }
  return state;
}

Json model_json(const ModelInfo& model) {
  Json ports = Json::array();
  Json messages = Json::array();
  const auto add_message = [&](const Json& fields) {
    for (const Json& message : messages) {
      if (message["field"] == fields) return message["identifier"].get<std::size_t>();
    }
    messages.push_back({{"identifier", messages.size() + 1}, {"field", fields}});
    return messages.size();
  };
  Json state = atomic_state_json(model);
  // A link can read any state variable, so each is an output port.
  for (const Role role : {Role::input, Role::state}) {
    for (const Variable& variable : model.variables) {
      if (variable.role != role || variable.type == Type::opaque) continue;
      ports.push_back({{"type", role == Role::input ? "input" : "output"},
                       {"name", variable.name},
                       {"message type", add_message(Json::array({field_json(variable)}))}});
      if (role == Role::state) state.push_back(field_json(variable));
    }
  }
  for (const auto* side : {&model.inports, &model.outports}) {
    for (const Holder& port : *side) {
      ports.push_back({{"type", side == &model.inports ? "input" : "output"},
                       {"name", port.name},
                       {"message type", add_message(fields_json_of(port))}});
    }
  }
  constexpr std::array subjects{"stepped cells", "event cells", "networks", "networks"};
  Json json{{"identifier", model.about.name},
            {"title", model.about.name},
            {"type", model.timing == Timing::coupled ? "coupled" : "atomic"},
            {"created", release_date},
            {"time", format_duration(model.about.time_unit)},

            {"subject", subjects[static_cast<std::size_t>(model.timing)]}};
  if (!model.about.description.empty()) json["description"] = model.about.description;
  if (!state.empty())
    json["state"] = {
        {"description", model.timing == Timing::atomic ? "Its state." : "The state of one cell."},
        {"message type", add_message(state)}};
  json["port"] = ports;
  json["message type"] = messages;
  return json;
}

}  // namespace

std::string metadata_json(const ModelInfo& model) { return model_json(model).dump(2); }

}  // namespace terrane
