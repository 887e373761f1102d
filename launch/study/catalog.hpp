#pragma once

// The metadata of models, which comes from their own declarations, and of metadata files.

#include "launch/study/network_loader.hpp"

namespace terrane {

/// What its declarations say, and what its file adds under `metadata`.
Node metadata_of(const LoadedModel& model);
/// Of a library name, a model file of any form, or a metadata file.
Node metadata_named(const std::string& name, const std::filesystem::path& folder,
                    const Location& named_at);

/// Validates one model's metadata or a list of them, with the couplings of those that are coupled.
/// Their parts are sought in the list, in the files beside it and in the library. Returns warnings.
std::vector<std::string> check_metadata(const Node& root, const std::filesystem::path& folder);

}  // namespace terrane
