#pragma once

// docs/openapi.json describes them all.

#include "serve/jobs.hpp"
#include "serve/run_view.hpp"
#include "serve/site.hpp"

namespace terrane::serve {

struct Service {
  const ServiceOptions& options;
  Store& store;
  Jobs& jobs;
};

/// Models, workflows and visualizations.
void add_entity_routes(Site& site, const Service& service);
/// Workflows' executions, simulations and jobs.
void add_run_routes(Site& site, const Service& service);

struct ViewSource {
  std::function<std::shared_ptr<RunView>(Call&)> open;
  /// Keeps a visualization.json; empty where none may be kept.
  std::function<void(Call&, std::string_view)> save{};
};

void add_view_routes(Site& site, const std::string& base, const ViewSource& source);

/// The name and description that a form gives.
Json fields_in(const Form& form);
/// A part that must be a JSON object.
Node json_object_in(const Form& form, const std::string& part, const std::string& file);
fs::path example_folder(const ServiceOptions& options, const std::string& name);
fs::path results_of(const Service& service, const std::string& job);

}  // namespace terrane::serve
