#pragma once

#include <span>
#include <string>

#include "core/model/model.hpp"

namespace terrane {

/// A model's metadata as JSON, worked out from its declarations.
std::string metadata_json(const ModelInfo& model);

}  // namespace terrane
