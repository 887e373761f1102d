#include "tests/fuzz/entry.hpp"

#include "core/base/error.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  try {
    terrane::try_input({bytes, size});
  } catch (const terrane::InputError&) {
    return 0;
  }
  return 0;
}
