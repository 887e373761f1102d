#pragma once

#include <deque>
#include <filesystem>
#include <memory>
#include <optional>

#include "core/events/hybrid_cells.hpp"
#include "io/text/yaml.hpp"
#include "lang/interpret/formula.hpp"

namespace terrane::lang {

inline constexpr int model_format = 1;
inline constexpr std::uintmax_t largest_model_file = 1 << 20;

/// Keeps what the views in a ModelInfo point to.
class Pool {
 public:
  std::string_view keep(std::string text) { return texts_.emplace_back(std::move(text)); }
  std::span<const std::string_view> keep(std::vector<std::string_view> list) {
    return lists_.emplace_back(std::move(list));
  }
  std::span<const Index> keep(std::vector<Index> offsets) {
    return offsets_.emplace_back(std::move(offsets));
  }

 private:
  std::deque<std::string> texts_;
  std::deque<std::vector<std::string_view>> lists_;
  std::deque<std::vector<Index>> offsets_;
};

/// Something whose change is a state event: at a moment, and over a stretch.
struct Condition {
  Body exact;
  Body bounds;
};

struct Flow {
  struct Rate {
    std::size_t flowing;
    Body slope;
  };

  std::optional<std::size_t> condition;
  std::vector<Rate> rates;
  bool uses_time = false;
};

/// A cell model, checked.
struct Program {
  Program() = default;
  Program(const Program&) = delete;

  Node formalism;  ///< The file, or what its domain language was lowered to.
  Pool pool;
  ModelInfo info;
  std::vector<Formula> first_values;
  std::vector<std::string> warnings;

  /// A broker is lowered to a stepped model. This is the state that it hands on.
  std::optional<std::size_t> broker_output;

  Body step;
  Body create;
  Body act;
  Body on_start;
  Body on_timer;
  Body on_change;
  Body delay;
  Body lookahead;

  Body internal;
  Body external;
  Body confluent;  ///< Empty for the default.
  Body output;
  Body time_advance;
  /// Its functions are the C++ in `formalism`, and the bodies here are empty.
  bool is_in_cpp = false;

  HybridShape shape;
  std::vector<Condition> conditions;
  std::vector<Body> triggers;
  std::vector<Flow> flows;

  /// All of its code that runs after the start.
  std::vector<const Body*> bodies() const;
};

/// `root` is a model file, of the formalism or of a domain language.
std::shared_ptr<const Program> read_program(const Node& root);
/// `named_at` is where the user named it.
Node read_model_file(const std::filesystem::path& file, const Location& named_at = {});

/// The uniform input by which a broker with `on_read` is told that it is being read.
inline constexpr std::string_view broker_reading = "_is_read";

/// A link's expression, as a stepped model from the input `value` to its only state. Of `wanted`
/// only its classes matter.
std::shared_ptr<const Program> value_program(const Node& code, const Variable& given,
                                             const Variable& wanted);

/// The kernel of the reference back end.
std::unique_ptr<Kernel> interpreted_kernel(const Program& program);

/// A model that is written in the language. Without compiled code, it is interpreted.
class WrittenModel final : public CellModel {
 public:
  explicit WrittenModel(std::shared_ptr<const Program> program, KernelMaker compiled = nullptr)
      : program_(std::move(program)), compiled_(compiled) {}

  const ModelInfo& info() const override { return program_->info; }
  std::unique_ptr<Kernel> make_kernel(const Setup& setup) const override {
    return compiled_ != nullptr ? compiled_(setup) : interpreted_kernel(*program_);
  }

  const Program& program() const { return *program_; }
  bool is_compiled() const { return compiled_ != nullptr; }
  void use(KernelMaker compiled) { compiled_ = compiled; }

 private:
  std::shared_ptr<const Program> program_;
  KernelMaker compiled_;
};

}  // namespace terrane::lang
