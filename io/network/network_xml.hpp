#pragma once

// Between descriptions and the XML of docs/pdevs.xsd.

#include "io/network/network_description.hpp"

namespace terrane {

/// `file` is the name that errors give.
ModelDescription describe_xml_model(const std::string& text, const std::string& file);
std::string xml_of(const ModelDescription& model);

}  // namespace terrane
