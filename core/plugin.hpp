#pragma once

// What a shared library defines so that Terrane can load its model.

#include "core/model/model.hpp"

// `terrane build` sets this to a hash of the headers.
#ifndef TERRANE_INTERFACE
#define TERRANE_INTERFACE "none"
#endif

extern "C" {

/// A plug-in defines this.
[[gnu::visibility("default")]] const terrane::CellModel* terrane_model();

// NOLINTNEXTLINE(misc-definitions-in-headers): weak, so that every plug-in has it once
[[gnu::visibility("default"), gnu::weak]] const char* terrane_interface() {
  return TERRANE_INTERFACE;
}
}
