#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/scenario/scenario.hpp"

namespace terrane {

/// Copies maps from a component's trace into GIS files while the run goes on. One rank does this, a
/// block at a time, once the trace has been flushed.
class MapExporter {
 public:
  MapExporter(const std::filesystem::path& results, const std::string& component,
              std::vector<MapFormat> formats);

  bool is_idle() const { return formats_.empty(); }
  void write_last_frame() const { write(true); }
  void write_finals() const { write(false); }

 private:
  void write(bool framed) const;

  std::filesystem::path trace_;
  std::filesystem::path folder_;
  std::vector<MapFormat> formats_;
};

}  // namespace terrane
