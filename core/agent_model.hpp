#pragma once

// Agents whose rules are a C++ type.

#include "core/stepped/agent_site.hpp"
#include "core/stepped_model.hpp"

namespace terrane {

template <Name name, class T = double>
using Trait = Field<Role::agent, name, T>;

/// The `cell` of an agent's rules: the agent, and the cell that it is in.
template <class Model>
class AgentCell : public AgentSite {
 public:
  explicit AgentCell(const AgentSite& site) : AgentSite(site) {}

  template <class F>
  std::conditional_t<F::role == Role::state, typename F::Stored, const typename F::Stored>&
  operator[](const F& /*field*/) const {
    return tile().own[Schema<Model>::template slot<F>].template as<typename F::Stored>()[index()];
  }

  template <class F>
  typename F::Stored get(const F& /*trait*/) const {
    return from_word<typename F::Stored>(word(number<F>));
  }
  template <class F>
  void set(const F& /*trait*/, typename F::Stored value) const {
    word(number<F>) = to_word(value);
  }
  template <class F>
  void set_in_child(const F& /*trait*/, typename F::Stored value) const {
    child_word(number<F>) = to_word(value);
  }

  /// The cells within sight, with their outputs from before the step.
  auto neighbors() const {
    const std::span<const Arm> all = patch().stencil().arms(row() % 2 != 0);
    const std::uint8_t* flags = tile().flags.template as<std::uint8_t>() + index();
    return Selection(
        all.size(), [=](std::size_t k) { return flags[all[k].jump] != 0; },
        [all, seen = Seen{&tile()}, from = index()](std::size_t k) {
          return Neighbor<Model, Seen>(seen, from, all[k]);
        });
  }

 private:
  template <class F>
  static constexpr std::size_t number = Schema<Model>::template place_in<F>(Model::agent);

  struct Seen {
    const Tile* tile;

    template <class F>
    const typename F::Stored* seen() const {
      return tile->seen[Schema<Model>::template slot<F>].template as<typename F::Stored>();
    }
  };
};

/// A stepped model with the state `count` and the rules of agents: see docs/cpp-models.md.
template <class Model>
concept AgentModel = SteppedModel<Model> && requires(const Model model, AgentCell<Model> cell) {
  std::tuple_size<decltype(Model::agent)>::value;
  model.create(cell);
  model.act(cell);
};

template <AgentModel Model>
class AgentKernelFor final : public AgentKernel {
 public:
  explicit AgentKernelFor(const Setup& setup)
      : cells_(setup), model_(Schema<Model>::construct(setup)) {}

  void step(const Patch& patch, const Tile& tile, const Runs& runs,
            const Schedule& schedule) const override {
    cells_.step(patch, tile, runs, schedule);
  }
  void create(AgentSite& agent) const override {
    AgentCell<Model> cell(agent);
    model_.create(cell);
  }
  void act(AgentSite& agent) const override {
    AgentCell<Model> cell(agent);
    model_.act(cell);
    agent.move_to(cell.goal());
    if (!cell.is_alive()) agent.die();
  }

 private:
  SteppedKernelFor<Model> cells_;
  Model model_;
};

template <AgentModel Model>
std::unique_ptr<Kernel> agent_kernel(const Setup& setup) {
  return std::make_unique<AgentKernelFor<Model>>(setup);
}

template <AgentModel Model>
const CellModel& agent_model() {
  static const CompiledModel model = [] {
    ModelInfo info = Schema<Model>::describe(Timing::stepped);
    info.has_agents = true;
    info.agent = std::apply(
        [](const auto&... traits) { return std::vector<Variable>{traits.describe(false)...}; },
        Model::agent);
    return CompiledModel(std::move(info), agent_kernel<Model>);
  }();
  return model;
}

}  // namespace terrane
