#pragma once

// The JSON scenarios of St-Aubin and Wainer's web environment.

#include "io/network/network_description.hpp"

namespace terrane {

bool is_json_scenario(const Node& root);
/// The library's name for a model that the 2023 form knows by a UUID, or else `type` itself.
std::string library_name_of(const std::string& type);

/// Reads the paper form or the 2023 form. `name` serves if it gives none.
ModelDescription describe_json_scenario(const Node& root, const std::string& name);
/// The paper form, with keys of Terrane's own for what that cannot say.
Node json_scenario_of(const ModelDescription& model);

}  // namespace terrane
