#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/model/model.hpp"
#include "lang/check/tree.hpp"

namespace terrane::lang {

/// The names that a model declares, and their types.
class Names {
 public:
  /// `info` must outlive it.
  explicit Names(const ModelInfo& info);

  const ModelInfo& info() const { return info_; }
  ValueType type_of(const Variable& variable) const;
  std::optional<std::size_t> parameter(std::string_view name) const;
  std::optional<std::size_t> trait(std::string_view name) const;
  /// Variables with the same classes share one list.
  const std::vector<std::span<const std::string_view>>& class_lists() const { return class_lists_; }
  /// A constant for each list that has a class of that name.
  std::vector<Term> classes_named(std::string_view name) const;
  /// No cell has more neighbors on any grid.
  std::int64_t most_neighbors() const { return most_neighbors_; }

  /// "a float64", "one of unburnt, burning"
  std::string describe(ValueType type) const;

 private:
  const ModelInfo& info_;
  std::vector<std::span<const std::string_view>> class_lists_;
  std::int64_t most_neighbors_ = 0;
};

/// What a piece of code may do.
struct Scope {
  /// What errors call it: "'step'", "a rate".
  std::string_view title;
  bool has_time = true;
  bool has_dt = false;
  bool has_neighbors = true;
  bool has_changed = false;
  bool has_random = true;
  bool has_timer = false;
  bool has_agent = false;
  // Atomic models.
  bool has_bag = false;
  bool has_elapsed = false;
  bool sends = false;
  bool is_read_only = false;
  /// It is worked out within a step of the integrator, for these slots and for `t`.
  const std::vector<std::size_t>* flowing = nullptr;
};

/// Where the checker leaves what it finds besides the tree.
struct Findings {
  std::vector<Check>& checks;
  std::vector<std::string>& warnings;
  /// For an atomic model, which alone can have text.
  std::function<void(std::string)> keep_text{};
};

}  // namespace terrane::lang
