#include "core/cells/snapshot.hpp"

namespace terrane {

void Snapshot::schedule(const std::string& name, Schedule& steps) {
  std::array place{to_word(steps.next().tick), steps.steps()};
  value(name, place);
  steps.resume({from_word<Tick>(place[0]), 0}, place[1]);
}

void Snapshot::planes(const std::string& name, const Patch& patch, std::size_t value_size,
                      const std::function<Plane(std::size_t)>& plane_of) {
  cells(name, patch, value_size, [&](std::size_t tile) {
    const Plane plane = plane_of(tile);
    return CellArray{plane.at(patch.stencil().index({})), patch.stencil().padded(), plane};
  });
}

void Snapshot::arrays(const std::string& name, const Patch& patch,
                      const std::function<void*(std::size_t)>& words_of) {
  cells(name, patch, sizeof(Word), [&](std::size_t tile) {
    return CellArray{static_cast<std::byte*>(words_of(tile)), patch.tiles()[tile].box.shape()};
  });
}

void Snapshot::variables(Patch& patch) {
  for (std::size_t slot = 0; slot < patch.info().variables.size(); ++slot) {
    const Variable& variable = patch.info().variables[slot];
    const Supply supply = patch.plan().setup.supplies[slot];
    const std::string name = std::string("variable ").append(variable.name);
    if (variable.role == Role::state || supply == Supply::maps) {
      planes(name, patch, variable.size,
             [&](std::size_t tile) { return patch.tiles()[tile].own[slot]; });
    } else if (supply == Supply::series) {
      double uniform = patch.uniform_value(slot);
      value(name, uniform);
      patch.set_uniform(slot, uniform);
    }
  }
}

}  // namespace terrane
