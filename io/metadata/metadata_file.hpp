#pragma once

// Model metadata, after St-Aubin and Wainer's specification. docs/workflows.md lists its keys.

#include <map>

#include "io/network/network_description.hpp"
#include "io/text/problems.hpp"

namespace terrane {

bool is_metadata(const Node& root);

/// In one spelling, with every repeatable element a list and no nulls. Adds all that is wrong with
/// it to `problems`. With `is_whole` false, nothing at the top is mandatory.
Node read_metadata(const Node& root, Problems& problems, bool is_whole = true);

/// Any of these may be empty. Text matches in any case, and in part.
struct MetadataQuery {
  std::string subject{};
  std::string place{};  ///< A name, or "longitude,latitude".
  std::string port{};
};

// These take what `read_metadata` has passed.

bool matches(const Node& metadata, const MetadataQuery& query);
/// Whether they may be about one place. A model that names none is about any.
bool coverages_meet(const Node& a, const Node& b);
/// `models` goes by the names in the couplings, and holds null for those that are not known.
void check_couplings(const std::map<std::string, const Node*>& models,
                     const std::vector<CouplingDescription>& couplings, Problems& problems);

}  // namespace terrane
