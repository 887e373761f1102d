// DEVStone: nested coupled models of atomics that pass on one message after each input.

#include <fmt/format.h>

#include "core/atomic_model.hpp"
#include "core/model/declare.hpp"
#include "core/network/coupled.hpp"

namespace terrane {
namespace {

enum class StoneKind : std::uint8_t { li, hi, ho, ho_mod };
constexpr std::array<std::string_view, 4> stone_kinds{"LI", "HI", "HO", "HOmod"};

Holder stone_port(std::string_view name) {
  return {name, {}, {{.name = "value", .type = Type::int32}}};
}

template <bool is_seed>
struct Stone {
  static constexpr Slot<bool> is_due{0};

  static ModelInfo describe() {
    ModelInfo info;
    info.about = {is_seed ? "devstone_seed" : "devstone_atomic"};
    info.agent = {{.name = "is_due",
                   .role = Role::agent,
                   .type = Type::boolean,
                   .traits = {.fallback = is_seed}}};
    if (!is_seed) info.inports = {stone_port("in")};
    info.outports = {stone_port("out")};
    return info;
  }

  static void internal(AtomicSite& self) { self.set(is_due, false); }
  static void external(AtomicSite& self) { self.set(is_due, true); }
  static void output(AtomicSite& self) { self.send(0, {0}); }
  static double time_advance(const AtomicSite& self) { return self.get(is_due) ? 0 : infinity; }
};

class StoneBuilder {
 public:
  StoneBuilder(StoneKind kind, std::uint32_t width, Location where)
      : kind_(kind), width_(width), where_(std::move(where)) {}

  Coupled build(int depth) const {
    std::shared_ptr<const Coupled> level;
    for (int k = 0; k < depth; ++k) level = std::make_shared<Coupled>(level_around(level));
    Coupled whole("devstone");
    whole.add_part({.name = "seed",
                    .where = where_,
                    .atomic = &atomic_model<Stone<true>>(),
                    .is_counted = false});
    whole.add_part({.name = "top", .where = where_, .coupled = level});
    for (const Holder& port : level->inports()) whole.couple({"seed", "out"}, {"top", port.name});
    return whole;
  }

 private:
  Coupled level_around(const std::shared_ptr<const Coupled>& child) const {
    Coupled level("devstone_level");
    level.add_inport(stone_port("in"));
    level.add_outport(stone_port("out"));
    if (kind_ >= StoneKind::ho) level.add_inport(stone_port("in2"));
    if (kind_ == StoneKind::ho) level.add_outport(stone_port("out2"));
    level.add_part({.name = "child",
                    .where = where_,
                    .atomic = child ? nullptr : &atomic_model<Stone<false>>(),
                    .coupled = child});
    level.couple({"this", "in"}, {"child", "in"});
    level.couple({"child", "out"}, {"this", "out"});
    if (!child) return level;
    add_row(level, 1, width_ - 1);
    level.couple({"this", kind_ >= StoneKind::ho ? "in2" : "in"}, {"row1", "in"});
    if (kind_ == StoneKind::hi || kind_ == StoneKind::ho)
      level.couple({"row1", "out"}, {"row1", "in"}, {Pairing::Kind::offset, {0, 0, 1}});
    if (kind_ == StoneKind::ho) {
      level.couple({"row1", "out"}, {"this", "out2"});
      level.couple({"this", "in2"}, {"child", "in2"});
    }
    if (kind_ == StoneKind::ho_mod) add_lower_rows(level);
    return level;
  }

  void add_row(Coupled& level, std::uint32_t row, std::uint32_t count) const {
    level.add_part({.name = fmt::format("row{}", row),
                    .where = where_,
                    .atomic = &atomic_model<Stone<false>>(),
                    .is_set = true,
                    .count = count});
  }

  void add_lower_rows(Coupled& level) const {
    level.couple({"row1", "out"}, {"child", "in2"});
    for (std::uint32_t row = 2; row <= width_; ++row) {
      const std::string name = fmt::format("row{}", row);
      add_row(level, row, width_ - row + 1);
      level.couple({"this", "in2"}, {name, "in"},
                   {.kind = Pairing::Kind::listed, .pairs = {{0, 0}}});
      Pairing upward{row == 2 ? Pairing::Kind::all : Pairing::Kind::listed};
      for (std::uint32_t k = 0; row > 2 && k <= width_ - row; ++k)
        upward.pairs.emplace_back(k, k + 1);
      level.couple({name, "out"}, {fmt::format("row{}", row - 1), "in"}, std::move(upward));
    }
  }

  StoneKind kind_;
  std::uint32_t width_;
  Location where_;
};

constexpr Parameter<"kind", StoneKind> stone_kind{
    {.description = "How each level is wired.", .classes = stone_kinds}};
constexpr Parameter<"width", std::int32_t> stone_width{
    {.description = "Submodels in each level.", .low = 1, .high = 1e8}};
constexpr Parameter<"depth", std::int32_t> stone_depth{
    {.description = "Levels.", .low = 1, .high = deepest_coupling - 2}};

std::unique_ptr<Kernel> make_devstone(const Setup& setup) {
  constexpr double most_in_rows = 2e8;
  const double width = stone_width(setup);
  if (stone_kind(setup) == StoneKind::ho_mod && width * width * stone_depth(setup) > most_in_rows)
    throw InputError(setup.where,
                     "HOmod grows with the square of its width, and this one is too large");
  return std::make_unique<NetworkKernel>(
      StoneBuilder(stone_kind(setup), stone_width(setup), setup.where).build(stone_depth(setup)));
}

}  // namespace

const CellModel& devstone_model() {
  static const CompiledModel model(
      {{"devstone", "The DEVStone benchmark: deep and wide networks without delays."},
       Timing::coupled,
       {},
       {stone_kind.describe(false), stone_width.describe(false), stone_depth.describe(false)}},
      make_devstone);
  return model;
}

}  // namespace terrane
