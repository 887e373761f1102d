#pragma once

// The native back end, and plug-ins.

#include <filesystem>

#include "core/model/model.hpp"

namespace terrane::lang {

struct NativeCode {
  std::filesystem::path library;
  const KernelMaker* kernels;
};

/// Generated code from the cache, where it is compiled first if need be. Any number of processes
/// may ask at once. Throws NoCompiler if it is not there and cannot be made.
NativeCode native_code(const std::string& source);

/// A model written in C++. It stays loaded.
const CellModel& load_plugin(const std::filesystem::path& file, const Location& named_at);
void build_plugin(const std::filesystem::path& source, const std::filesystem::path& library);

}  // namespace terrane::lang
