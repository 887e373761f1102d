#pragma once

#include <array>
#include <cstring>
#include <vector>

#include "core/events/event_site.hpp"

namespace terrane {

/// Tells whether a transition changed a cell's outputs, for rules whose variables are known only
/// at run time.
class OutputWatch {
 public:
  explicit OutputWatch(const ModelInfo& info) : info_(info) {
    std::size_t bytes = 0;
    for (std::size_t slot = 0; slot < info.variables.size(); ++slot) {
      const Variable& variable = info.variables[slot];
      if (!variable.output || variable.role != Role::state) continue;
      slots_.push_back(slot);
      bytes += variable.size;
    }
    before_.resize(bytes);
  }

  void remember(const EventSite& cell) const {
    std::byte* kept = before_.data();
    for (const std::size_t slot : slots_) {
      std::memcpy(kept, value(cell, slot), info_.variables[slot].size);
      kept += info_.variables[slot].size;
    }
  }

  bool differs(const EventSite& cell) const {
    const std::byte* kept = before_.data();
    for (const std::size_t slot : slots_) {
      if (!same_value(info_.variables[slot], kept, value(cell, slot))) return true;
      kept += info_.variables[slot].size;
    }
    return false;
  }

 private:
  const std::byte* value(const EventSite& cell, std::size_t slot) const {
    return cell.planes().column<std::byte>(EventPlanes::own_column(slot)) +
           cell.index() * info_.variables[slot].size;
  }

  const ModelInfo& info_;
  std::vector<std::size_t> slots_;
  mutable std::vector<std::byte> before_;
};

}  // namespace terrane
