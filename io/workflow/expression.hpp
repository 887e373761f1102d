#pragma once

// The expressions of QGIS, as far as docs/workflows.md lists them. They see one feature and nothing
// else.

#include <functional>

#include "io/vector/layer.hpp"

namespace terrane::gis {

using Expression = std::function<Attribute(const Feature&)>;

/// For the features of `layer`. Without one, only its form is checked. `fields_read` gets the
/// places of the fields that it names.
Expression compile_expression(const Node& code, const Layer* layer,
                              std::vector<std::size_t>* fields_read = nullptr);

bool is_true(const Attribute& value);

}  // namespace terrane::gis
