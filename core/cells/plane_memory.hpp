#pragma once

#include <cstddef>
#include <memory>

namespace terrane {

/// Zeroed memory, aligned for the widest vector unit.
std::shared_ptr<void> allocate_plane(std::size_t bytes);

}  // namespace terrane
