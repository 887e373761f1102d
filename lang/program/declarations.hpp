#pragma once

// The parts of a model file that are not code.

#include "lang/program/program.hpp"

namespace terrane::lang {

/// One entry under `parameters`, `inputs` or `state`. An `init` that is an expression is left.
Variable read_declaration(const Node& entry, Role role, Pool& pool);

/// Fills all of `info` that needs no code.
void read_declarations(const Node& root, ModelInfo& info, Pool& pool);

/// Empty if the key is absent.
const std::vector<Node>& items_at(const Node& root, std::string_view key);
const std::vector<Node>& entries_at(const Node& root, std::string_view key);

Nanoseconds read_time_unit(const Node& root);
Neighborhood read_neighborhood(const Node& node, Pool& pool);

/// Throws unless a model can use `word` as a name.
void require_name(const Node& where, const std::string& word);

/// `node`, but with a duration such as "90 min" turned into a number of time units.
Node in_time_units(const Node& node, Nanoseconds time_unit);

}  // namespace terrane::lang
