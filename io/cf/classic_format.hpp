#pragma once

#include <string_view>

namespace terrane::cf {

/// Whether these are the bytes of a netCDF file in one of the classic formats that ends before its
/// header says it does. The netCDF library reads the missing part as zeros, without a word.
bool is_cut_short(std::string_view bytes);

}  // namespace terrane::cf
