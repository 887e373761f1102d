#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"
#include "core/grid.hpp"
#include "core/neighborhood.hpp"
#include "core/time.hpp"
#include "core/variable.hpp"

namespace terrane {

enum class Timing : std::uint8_t { stepped, events };
enum class DelayKind : std::uint8_t { transport, inertial };

/// What a model's author says about the model as a whole.
struct About {
  std::string_view name{};
  std::string_view description{};
  Nanoseconds time_unit = one_second;
  DelayKind delay_kind = DelayKind::transport;
  /// It takes distances for metres, so its grid must be in metres.
  bool measures_metres = false;
};

/// A warning that a model may raise about its cells when the run ends.
struct Notice {
  std::string_view text{};
  /// Warn if no cell raises it, rather than if some do.
  bool when_absent = false;
};

/// Something that a model's rules test as they run, and the error if it does not hold.
struct Check {
  Location where;
  std::string text;
};

/// All that can be known of a cell model without running it.
struct ModelInfo {
  About about;
  Timing timing = Timing::stepped;
  Neighborhood neighborhood;
  std::vector<Variable> parameters{};
  /// Inputs and state. A variable's place in this list is its slot.
  std::vector<Variable> variables{};
  std::span<const Notice> notices{};
  std::vector<Check> checks{};
  bool is_hybrid = false;
  /// Stepped cells may hold agents. Their state `count` then tells how many.
  bool has_agents = false;
  /// The state of each agent.
  std::vector<Variable> agent{};

  /// The slot of a variable that users can give and record.
  std::optional<std::size_t> slot(std::string_view name) const;
  std::vector<std::string> variable_names() const;
};

/// Where the values of a variable come from in one run.
enum class Supply : std::uint8_t {
  fallback,  ///< The model's own value, in every cell.
  constant,  ///< One value for all cells.
  series,    ///< One value for all cells, which changes during the run.
  map,       ///< A value for each cell.
  maps,      ///< A value for each cell, which changes during the run.
};

/// What a scenario has chosen for a model.
struct Setup {
  const ModelInfo* info = nullptr;
  Location where;
  Grid grid;
  std::vector<double> parameters;  ///< In the order of `info->parameters`.
  std::vector<Supply> supplies;    ///< By slot.

  double parameter(std::string_view name) const;
  bool has_data(std::string_view variable) const;
};

class Kernel;

using KernelMaker = std::unique_ptr<Kernel> (*)(const Setup&);

/// A cell model, with its C++ type erased.
class CellModel {
 public:
  virtual ~CellModel() = default;
  virtual const ModelInfo& info() const = 0;
  /// A SteppedKernel or an EventKernel, as `info().timing` says. Throws InputError if the model
  /// cannot work with `setup`.
  virtual std::unique_ptr<Kernel> make_kernel(const Setup& setup) const = 0;
};

std::string_view type_name(Type type);

/// Tells whether a variable can take a value, going by its type and its limits.
class Admission {
 public:
  explicit Admission(const Variable& variable);

  bool operator()(double value) const {
    if (!(value >= low_ && value <= high_)) return false;
    if (type_ == Type::float32) {
      return __builtin_fabs(value) <= std::numeric_limits<float>::max() ||
             __builtin_isinf(value) != 0;
    }
    return type_ == Type::float64 || type_ == Type::boolean ||
           value == static_cast<double>(static_cast<std::int64_t>(value));
  }

 private:
  Type type_;
  double low_ = 0;
  double high_ = 0;
};

inline bool admits(const Variable& variable, double value) { return Admission(variable)(value); }
/// Whether two values of a variable, given by their bytes, are equal. A NaN equals itself.
bool same_value(const Variable& variable, const void* a, const void* b);
/// What `variable` takes, in words: "a whole number from 0 to 2".
std::string admitted_values(const Variable& variable);
/// Why it does not take a value that a link brought.
std::string refusal_of(const Variable& variable, double value);

}  // namespace terrane
