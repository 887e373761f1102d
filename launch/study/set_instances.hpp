#pragma once

// The members of a set: their parameters, and which of them a coupling joins.

#include <deque>
#include <filesystem>

#include "core/network/coupled.hpp"
#include "io/network/network_description.hpp"

namespace terrane {

/// What reading a network turns up on the way.
struct NetworkFindings {
  std::deque<std::string> texts;  ///< Some may be there twice.
  std::vector<std::filesystem::path> files;
  std::vector<std::string> warnings;
};

/// Gives `part`, which has its model, its members and their parameters. `declared` is the model's
/// own `parameters`, if it is written in the language. Files are sought in `folder`.
void read_members(Part& part, const PartDescription& description, const Node* declared,
                  const std::filesystem::path& folder, NetworkFindings& findings);

Pairing read_pairing(const CouplingDescription& coupling, const Coupled& within,
                     const std::filesystem::path& folder, NetworkFindings& findings);

}  // namespace terrane
