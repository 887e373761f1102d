#include "models/library.hpp"

#include <algorithm>
#include <deque>

#include "io/text/embedded.hpp"
#include "lang/program/program.hpp"

namespace terrane {

// The build writes these two, in the same order.
std::span<const EmbeddedFile> library_files();
std::vector<KernelMaker> library_kernels();

const CellModel& devstone_model();
const CellModel& phold_model();
const CellModel& wildfire_model();

const std::vector<const CellModel*>& library() {
  static std::deque<lang::WrittenModel> written;
  static const std::vector models = [] {
    std::vector all{&devstone_model(), &phold_model(), &wildfire_model()};
    for (const KernelMaker kernel : library_kernels()) {
      const auto [name, text] = library_files()[written.size()];
      all.push_back(&written.emplace_back(
          lang::read_program(parse_yaml(std::string(text), std::string(name))), kernel));
    }
    std::ranges::sort(all, {}, [](const CellModel* model) { return model->info().about.name; });
    return all;
  }();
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
