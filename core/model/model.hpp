#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/grid.hpp"
#include "core/base/time.hpp"
#include "core/base/variable.hpp"
#include "core/model/neighborhood.hpp"

namespace terrane {

enum class Timing : std::uint8_t { stepped, events, atomic, coupled };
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

/// Something of an atomic model that holds values of one type: a port, a list, or state that is a
/// record. A plain value is the one field `value`.
struct Holder {
  std::string_view name{};
  std::string_view record{};  ///< The name of its type, if that is a record.
  std::vector<Variable> fields{};
  Role role = Role::state;
  std::size_t capacity = 0;  ///< Of a list.
};

/// All that can be known of a model without running it.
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
  /// A hint: event cells read no neighbor but those that have changed.
  bool hears_only_changed = false;
  /// The lookahead of an event cell is known to read only its own inputs and what never changes.
  bool has_steady_lookahead = false;
  /// Stepped cells may hold agents. Their state `count` then tells how many.
  bool has_agents = false;
  /// The words of each agent or atomic model: its state, and an atomic model's parameters.
  std::vector<Variable> agent{};

  // Atomic models.
  std::vector<Holder> inports{};
  std::vector<Holder> outports{};
  std::vector<Holder> lists{};
  /// Their fields are among `agent`, as "job.size".
  std::vector<Holder> record_states{};
  std::vector<Holder> record_types{};
  /// All that its code and its declarations hold.
  std::vector<std::string_view> texts{};
  Location advance_at{};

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

/// A model's rules, compiled. There is one virtual call for a tile or a window, none for a cell.
class Kernel {
 public:
  virtual ~Kernel() = default;
};

struct Transitions {
  std::int64_t internal = 0;
  std::int64_t external = 0;
};

using KernelMaker = std::unique_ptr<Kernel> (*)(const Setup&);

/// A model of cells, or an atomic or coupled one, with its C++ type erased.
class CellModel {
 public:
  virtual ~CellModel() = default;
  virtual const ModelInfo& info() const = 0;
  /// A SteppedKernel, an EventKernel, AtomicRules or a NetworkKernel, as `info().timing` says.
  /// Throws InputError if the model cannot work with `setup`.
  virtual std::unique_ptr<Kernel> make_kernel(const Setup& setup) const = 0;
};

/// Joins a C++ model to the kernel that runs it.
class CompiledModel final : public CellModel {
 public:
  CompiledModel(ModelInfo info, KernelMaker maker) : info_(std::move(info)), maker_(maker) {}

  const ModelInfo& info() const override { return info_; }
  std::unique_ptr<Kernel> make_kernel(const Setup& setup) const override { return maker_(setup); }

 private:
  ModelInfo info_;
  KernelMaker maker_;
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
