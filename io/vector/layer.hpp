#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "io/yaml.hpp"

class OGRGeometry;

namespace terrane::gis {

/// NULL, a whole number, a real or text.
using Attribute = std::variant<std::monostate, std::int64_t, double, std::string>;
using Geometry = std::shared_ptr<const OGRGeometry>;

enum class FieldType : std::uint8_t { whole = 1, real, text };

inline bool is_null(const Attribute& value) { return value.index() == 0; }
/// "" for NULL. A real that is whole has no point, so 42.0 meets '42' in a join.
std::string text_of(const Attribute& value);
/// Of text too, with a decimal point or comma.
std::optional<double> number_of(const Attribute& value);
/// Nothing if it is text that is no number, or may be either of two whole ones.
std::optional<Attribute> converted(const Attribute& value, FieldType type);

struct Field {
  std::string name;
  FieldType type;
};

struct Feature {
  std::vector<Attribute> values;
  Geometry geometry{};  ///< Null if it has none, or an empty one.
};

/// A vector layer or a table, in memory.
struct Layer {
  std::vector<Field> fields{};
  std::vector<Feature> features{};
  std::string crs{};

  /// An exact name goes before one in another case.
  std::optional<std::size_t> find(std::string_view name) const;
  std::size_t field(const std::string& name, const Location& named_at) const;
  std::size_t field(const Node& name) const { return field(name.text(), name.where); }
  /// The field of that name, which is added with NULLs if need be.
  std::size_t ensure(const std::string& name, FieldType type);
  /// Adds a field to a layer without features, as name_2 if the name is taken.
  void add_distinct(const std::string& name, FieldType type);
  /// Whether any feature has geometry.
  bool is_located() const;
  Layer without_features() const { return {fields, {}, crs}; }
};

}  // namespace terrane::gis
