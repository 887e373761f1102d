#pragma once

#include <vector>

#include "core/links/space_rule.hpp"

namespace terrane {

/// The part of a link that works in space: it takes a map from one cell space to another.
class SpatialMap {
 public:
  virtual ~SpatialMap() = default;

  /// The source cells that it sends.
  virtual Box source_box() const = 0;
  /// `changed` holds a box for each source tile; what depends on none of them may be left out.
  /// Collective, so `read` and `write` must not throw.
  virtual void carry(const ReadBox& read, const std::vector<Box>& changed,
                     const WriteBox& write) = 0;
};

/// Cuts a box into parts of at most `cells` cells, which are rather wide than tall by `aspect`.
std::vector<Box> cut_up(const Box& box, double cells, std::int64_t aspect);

}  // namespace terrane
