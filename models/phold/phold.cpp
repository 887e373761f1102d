// PHOLD: processes that pass tokens on after random delays.

#include "core/atomic_model.hpp"
#include "core/model/declare.hpp"
#include "core/network/coupled.hpp"

namespace terrane {
namespace {

constexpr Parameter<"processes", std::int32_t> phold_processes{{.low = 1}};
constexpr Parameter<"tokens", std::int32_t> phold_tokens{
    {.description = "For each process.", .low = 0, .high = 1e6}};
constexpr Parameter<"remote"> phold_remote{
    {.description = "The chance of going to a random process.",
     .fallback = 0.25,
     .low = 0,
     .high = 1}};
constexpr Parameter<"lookahead"> phold_lookahead{
    {.description = "The least delay.", .units = "s", .fallback = 0.1, .low = 0}};
constexpr Parameter<"mean"> phold_mean{{.description = "Of the exponential delay beyond that.",
                                        .units = "s",
                                        .fallback = 0.9,
                                        .low = 0}};

struct PholdProcess {
  static constexpr Slot<double> remote{0};
  static constexpr Slot<double> least_delay{1};
  static constexpr Slot<double> mean{2};
  static constexpr Slot<std::int64_t> held{3};
  static constexpr Slot<std::int64_t> hops{4};

  static ModelInfo describe() {
    ModelInfo info;
    info.about = {"phold_process"};
    info.agent = {
        phold_remote.describe(false),
        phold_lookahead.describe(false),
        phold_mean.describe(false),
        {.name = "held", .role = Role::agent, .type = Type::int64},
        {.name = "hops", .role = Role::agent, .type = Type::int64, .traits = {.totalled = true}}};
    info.inports = {{"in", {}, {{.name = "value", .type = Type::int32}}}};
    info.outports = {{"out", {}, info.inports[0].fields}};
    return info;
  }

  static void internal(AtomicSite& self) { self.set(held, 0); }
  static void external(AtomicSite& self) {
    self.set(held, self.get(held) + self.received(0));
    self.set(hops, self.get(hops) + self.received(0));
  }
  static void output(AtomicSite& self) {
    Random& random = self.random();
    for (std::int64_t token = 0; token < self.get(held); ++token) {
      const double delay = self.get(least_delay) + random.exponential(self.get(mean));
      const bool leaves = random.uniform() < self.get(remote);
      self.send(0, {to_word(self.index())},
                {delay, leaves ? random.integer(0, self.set_size() - 1) : self.index()});
    }
  }
  static double time_advance(const AtomicSite& self) { return self.get(held) > 0 ? 0 : infinity; }
  static double lookahead(const AtomicSite& self) { return self.get(least_delay); }
};

std::unique_ptr<Kernel> make_phold(const Setup& setup) {
  Coupled network("phold");
  network.add_part({.name = "process",
                    .where = setup.where,
                    .atomic = &atomic_model<PholdProcess>(),
                    .is_set = true,
                    .count = static_cast<std::uint32_t>(phold_processes(setup)),
                    .words = {to_word(phold_remote(setup)), to_word(phold_lookahead(setup)),
                              to_word(phold_mean(setup)), to_word(phold_tokens(setup)), 0}});
  network.couple({"process", "out"}, {"process", "in"}, {Pairing::Kind::addressed});
  return std::make_unique<NetworkKernel>(std::move(network));
}

}  // namespace

const CellModel& phold_model() {
  static const CompiledModel model(
      {{"phold", "The PHOLD benchmark: tokens that hop among processes."},
       Timing::coupled,
       {},
       {phold_processes.describe(false), phold_tokens.describe(false), phold_remote.describe(false),
        phold_lookahead.describe(false), phold_mean.describe(false)}},
      make_phold);
  return model;
}

}  // namespace terrane
