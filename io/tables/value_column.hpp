#pragma once

#include <map>

#include "io/tables/table.hpp"
#include "io/text/units.hpp"

namespace terrane {

/// What a scenario says of a column's values.
struct ValueHints {
  Location where;
  std::string units{};
  std::optional<double> nodata{};
  std::optional<Nanoseconds> rate_period{};  ///< See `DataUnits`.
};

/// Takes the numbers of a column to a variable's units, from those that the scenario gives or else
/// from those that the table states for the column or for each row.
class ColumnUnits {
 public:
  ColumnUnits(const Table& table, std::size_t column, const Variable& variable,
              const ValueHints& hints, std::vector<std::string>& warnings);

  double convert(double number, const Table::Row& row) const;

 private:
  std::optional<std::size_t> units_column_;
  /// By the text in that column. The one for "" serves all other rows.
  std::map<std::string, Conversion, std::less<>> conversions_;
};

/// One for each row, in the variable's units; nothing where the row has no value. A field that the
/// variable cannot take is an error in its row.
std::vector<std::optional<double>> read_values(const Table& table, std::size_t column,
                                               const Variable& variable, const ValueHints& hints,
                                               std::vector<std::string>& warnings);

/// Whether the number is one that archives write for a missing value, such as -9999.
bool is_nodata_code(double number);

}  // namespace terrane
