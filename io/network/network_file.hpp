#pragma once

#include <cstdint>
#include <filesystem>

#include "io/network/network_description.hpp"

namespace terrane {

enum class NetworkForm : std::uint8_t { yaml, xml, json };

struct NetworkFile {
  ModelDescription model;
  NetworkForm form;
};

/// Nothing if it is another kind of file, such as a scenario or a model of cells. XML passes
/// through `stylesheet` first, if there is one.
std::optional<NetworkFile> read_network_file(const std::filesystem::path& file,
                                             const Location& named_at = {},
                                             const std::filesystem::path& stylesheet = {});

std::string network_text(const ModelDescription& model, NetworkForm form);

}  // namespace terrane
