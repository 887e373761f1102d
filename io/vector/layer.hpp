#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "io/text/yaml.hpp"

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

/// Where a value was read, so that a message can lead there after any number of tasks.
struct Origin {
  struct Column {
    std::string file;
    std::string name;
    bool has_lines;
  };

  std::shared_ptr<const Column> column{};  ///< Null for a value that a task made.
  int row = 0;                             ///< A line, or a feature's number from 1.

  /// The file and row, or `otherwise` if there are none.
  Location where(const Location& otherwise) const;
  /// "'12a' under 'capacity'"
  std::string quote(const Attribute& value) const;
};

struct Feature {
  std::vector<Attribute> values;
  Geometry geometry{};            ///< Null if it has none, or an empty one.
  std::vector<Origin> origins{};  ///< Of the values. Those past its end have none.

  Origin origin(std::size_t field) const {
    return field < origins.size() ? origins[field] : Origin{};
  }
  void set(std::size_t field, Attribute value, Origin from = {});
  Feature with(Geometry other) const { return {values, std::move(other), origins}; }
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
