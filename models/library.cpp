#include "models/library.hpp"

namespace terrane {

const CellModel& diffusion_model();
const CellModel& life_model();
const CellModel& spread_model();
const CellModel& wildfire_model();

const std::vector<const CellModel*>& library() {
  static const std::vector models{&diffusion_model(), &life_model(), &spread_model(),
                                  &wildfire_model()};
  return models;
}

const CellModel* find_in_library(std::string_view name) {
  for (const CellModel* model : library()) {
    if (model->info().about.name == name) return model;
  }
  return nullptr;
}

std::vector<std::string> library_names() {
  std::vector<std::string> names;
  for (const CellModel* model : library()) names.emplace_back(model->info().about.name);
  return names;
}

}  // namespace terrane
