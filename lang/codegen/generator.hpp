#pragma once

#include <string>
#include <string_view>

#include "lang/program/program.hpp"

namespace terrane::lang {

inline constexpr const char* kernel_symbol = "terrane_kernel";

/// The framework level: C++ that satisfies the engine's concepts, and exports a KernelMaker under
/// the name `symbol`. Messages stay in the program, so the code depends on no path or line.
std::string generate_cpp(const Program& program, std::string_view symbol = kernel_symbol);

/// One source for several atomic models, which exports an array of KernelMakers in their order.
std::string generate_cpp(std::span<const Program* const> atomics,
                         std::string_view symbol = kernel_symbol);

}  // namespace terrane::lang
