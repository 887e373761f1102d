#pragma once

#include "core/network/coupled.hpp"

namespace terrane {

/// What a model comes to once it is flattened. The counts are reals, since those of a network that
/// is far too large overflow any integer.
struct Footprint {
  double models = 0;
  double words = 0;
  double lists = 0;
  double list_words = 0;  ///< At the start.
  double outports = 0;
  double routes = 0;
  double traced_states = 0;

  void add(const Footprint& other, double times);
};

/// These take time by the size of the definitions, not by the number of members. That of a part
/// leaves out the routes that lead to or from other parts.
Footprint footprint_of(const Coupled& top);
Footprint footprint_of(const Part& part);

}  // namespace terrane
