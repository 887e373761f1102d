// The engine's executors, on interpreted rules.

#include <cstring>

#include "core/events/event_loop.hpp"
#include "core/events/output_watch.hpp"
#include "core/stepped/stepped_cells.hpp"
#include "lang/interpret/cell_host.hpp"
#include "lang/program/program.hpp"

namespace terrane::lang {
namespace {

/// Serves stepped cells with agents and without.
class InterpretedSteps final : public AgentKernel {
 public:
  explicit InterpretedSteps(const Program& program) : program_(program) {}

  void step(const Patch& patch, const Tile& tile, const Runs& runs,
            const Schedule& schedule) const override {
    for (std::size_t slot = 0; slot < tile.own.size(); ++slot) {
      if (tile.own[slot].at(0) == tile.seen[slot].at(0)) continue;
      std::memcpy(tile.own[slot].at(0), tile.seen[slot].at(0),
                  patch.stencil().size() * tile.own[slot].value_size());
    }
    const double dt = patch.scale().units(schedule.interval());
    for (const Run cells : runs) {
      for (std::size_t index = cells.index; index < cells.index + cells.length; ++index) {
        if (tile.flags.as<std::uint8_t>()[index] == 0) continue;
        PlainCell cell(patch, patch.place(tile, index), schedule.next(), {schedule.steps(), 0});
        CellHost host(cell, tile, index, program_.info.checks, dt);
        run(program_.step, host);
      }
    }
  }

  void create(AgentSite& agent) const override { run_for(agent, program_.create); }
  void act(AgentSite& agent) const override { run_for(agent, program_.act); }

 private:
  void run_for(AgentSite& agent, const Body& body) const {
    CellHost host(agent, agent.tile(), agent.index(), program_.info.checks, agent.dt());
    run(body, host);
  }

  const Program& program_;
};

CellHost<EventSite> host_of(EventSite& cell) {
  return {cell, cell.tile(), cell.index(), cell.patch().info().checks};
}

/// Serves both as the rules of plain event cells and as those of hybrid ones.
class InterpretedRules final : public HybridRules {
 public:
  using Cell = EventSite;

  explicit InterpretedRules(const Program& program) : program_(program), outputs_(program.info) {}

  void on_start(Cell& cell) const override { run_in(cell, program_.on_start); }
  void on_timer(Cell& cell) const override { run_in(cell, program_.on_timer); }
  void on_change(Cell& cell) const override { run_in(cell, program_.on_change); }
  void fire(Cell& cell, std::size_t trigger) const override {
    run_in(cell, program_.triggers[trigger]);
  }
  double delay(Cell& cell) const override { return run_in(cell, program_.delay).real; }
  double lookahead(Cell& cell) const override { return run_in(cell, program_.lookahead).real; }

  Truths conditions(const Cell& site, const Moment& now) const override {
    Cell cell = site;
    Truths truths = 0;
    for (std::size_t k = 0; k < program_.conditions.size(); ++k) {
      truths |= static_cast<Truths>(run_in(cell, program_.conditions[k].exact, now).whole) << k;
    }
    return truths;
  }

  Truths doubts(const Cell& site, const Stretch& during, Truths truths) const override {
    Cell cell = site;
    auto host = host_of(cell);
    Truths found = 0;
    for (std::size_t k = 0; k < program_.conditions.size(); ++k) {
      found |= doubt_of(run_bounds(program_.conditions[k].bounds, host, during), truths, k);
    }
    return found;
  }

  bool rates(const Cell& site, const Moment& now, double* slopes) const override {
    Cell cell = site;
    for (const Flow& flow : program_.flows) {
      if (flow.condition && !now.holds(*flow.condition)) continue;
      for (const auto& [flowing, slope] : flow.rates)
        slopes[flowing] = run_in(cell, slope, now).real;
      return flow.uses_time;
    }
    return false;
  }

  const OutputWatch* outputs(const Cell& cell) const {
    outputs_.remember(cell);
    return &outputs_;
  }
  static bool differs(const Cell& cell, const OutputWatch* before) { return before->differs(cell); }
  static constexpr bool observes() { return false; }
  void observe(Cell& /*cell*/) const {}
  void review(const Cell& /*cell*/, auto /*raise*/) const {}

 private:
  static Value run_in(Cell& cell, const Body& body, const Moment& now = {}) {
    auto host = host_of(cell);
    return run(body, host, now);
  }

  const Program& program_;
  OutputWatch outputs_;
};

class AtomicHost final : public Host {
 public:
  AtomicHost(AtomicSite& model, const ModelInfo& info) : model_(model), info_(info) {}

  Value fact(Fact which) const override {
    if (which >= Fact::index) return {which == Fact::index ? model_.index() : model_.set_size()};
    return {0, which == Fact::t ? model_.t() : model_.elapsed()};
  }
  Random& random() override { return model_.random(); }
  AtomicSite* atomic() override { return &model_; }
  [[noreturn]] void fail(int check) const override { model_.fail(info_.checks[check]); }

 private:
  AtomicSite& model_;
  const ModelInfo& info_;
};

class InterpretedAtomic final : public AtomicRules {
 public:
  explicit InterpretedAtomic(const Program& program) : program_(program) {}

  double start(AtomicSite& model) const override {
    run_for(model, program_.create);
    return advance_after(model, program_.on_start);
  }
  double internal(AtomicSite& model) const override {
    return advance_after(model, program_.internal);
  }
  double external(AtomicSite& model) const override {
    return advance_after(model, program_.external);
  }
  double confluent(AtomicSite& model) const override {
    if (!program_.confluent.empty()) return advance_after(model, program_.confluent);
    run_for(model, program_.internal);
    model.reset_elapsed();
    return external(model);
  }
  void output(AtomicSite& model) const override { run_for(model, program_.output); }
  double lookahead(AtomicSite& model) const override { return run_for(model, program_.lookahead); }

 private:
  double run_for(AtomicSite& model, const Body& body) const {
    AtomicHost host(model, program_.info);
    return run(body, host).real;
  }
  double advance_after(AtomicSite& model, const Body& body) const {
    run_for(model, body);
    return run_for(model, program_.time_advance);
  }

  const Program& program_;
};

}  // namespace

std::unique_ptr<Kernel> interpreted_kernel(const Program& program) {
  if (program.info.timing == Timing::atomic) return std::make_unique<InterpretedAtomic>(program);
  if (program.info.timing == Timing::stepped) return std::make_unique<InterpretedSteps>(program);
  if (!program.info.is_hybrid)
    return std::make_unique<EventLoop<InterpretedRules>>(InterpretedRules(program));
  return make_hybrid_kernel(program.info, program.shape,
                            std::make_unique<InterpretedRules>(program));
}

}  // namespace terrane::lang
