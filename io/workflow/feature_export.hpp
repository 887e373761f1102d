#pragma once

#include "io/results/event_trace.hpp"

namespace terrane::gis {

struct FeatureJoin {
  /// As in a workflow, each may end in |layername=NAME.
  std::vector<std::string> files;
  std::string id_field = "id";
  /// Files that match no model are passed over, not refused.
  bool are_guesses = false;
  Tick at = never;
};

/// Writes the features, each with the state at a time of the model that its id names.
void export_features(const EventsReader& events, const FeatureJoin& join,
                     const std::filesystem::path& target);

/// Writes each layer of a file that has geometry as GeoJSON, unless `folder` has one of its name.
std::vector<std::filesystem::path> export_layers(const std::filesystem::path& file,
                                                 const std::filesystem::path& folder);

}  // namespace terrane::gis
