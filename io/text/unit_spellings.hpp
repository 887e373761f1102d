#pragma once

#include <string>
#include <string_view>

namespace terrane {

/// Units as weather stations, climate products and GIS files spell them, in a spelling that UDUNITS
/// takes for the same thing. Left alone, it would read "degrees C" as an angle times a charge, "mb"
/// as an area and "ms-1" as a frequency.
std::string spelled_for_udunits(std::string_view units);

}  // namespace terrane
