#include "core/network/network_footprint.hpp"

#include <algorithm>
#include <cstdlib>

namespace terrane {
namespace {

/// How many routes a coupling makes of one that reaches it in each sending member.
double pairs_in(const Coupled& within, const Coupled::Coupling& coupling) {
  const Pairing& pairing = coupling.pairing;
  const double senders = within.count_of(coupling.from_part);
  const double receivers = within.count_of(coupling.to_part);
  if (senders == 0 || receivers == 0) return 0;
  switch (pairing.kind) {
    case Pairing::Kind::listed:
      return static_cast<double>(pairing.pairs.size());
    case Pairing::Kind::addressed:
      return senders;
    case Pairing::Kind::offset: {
      if (pairing.wraps) return senders;
      const auto overlap = [](double length, std::int64_t shift) {
        return std::max(0.0, length - static_cast<double>(std::abs(shift)));
      };
      const auto columns = static_cast<double>(pairing.columns);
      return overlap(receivers / columns, pairing.offset.row) *
             overlap(columns, pairing.offset.col);
    }
    default:
      return senders * receivers - (coupling.from_part == coupling.to_part ? senders : 0);
  }
}

class FootprintSurvey {
 public:
  /// Of one member. A route has an atomic model at each end, so a coupling makes as many as there
  /// are ways to reach it from one, times the ways from it to another.
  struct Extent {
    Footprint inside;
    std::vector<double> receivers;  ///< Behind each input port.
    std::vector<double> senders;    ///< Behind each output port.
  };

  Extent of_member(const Part& part) {
    if (part.coupled) return of(*part.coupled);
    const ModelInfo& info = part.atomic->info();
    const auto is_traced = [](const Variable& field) {
      return field.role != Role::parameter && field.traits.traced;
    };
    Footprint own{
        .models = 1,
        .words = static_cast<double>(info.agent.size()),
        .lists = static_cast<double>(info.lists.size()),
        .outports = static_cast<double>(info.outports.size()),
        .traced_states = static_cast<double>(std::ranges::count_if(info.agent, is_traced))};
    // The lists are given once for all members, or for each.
    const double share = part.lists.size() > info.lists.size() ? 1.0 / part.count : 1;
    for (const std::vector<Word>& list : part.lists)
      own.list_words += share * static_cast<double>(list.size());
    return {own, std::vector(info.inports.size(), 1.0), std::vector(info.outports.size(), 1.0)};
  }

  const Extent& of(const Coupled& model) {
    if (const auto found = known_.find(&model); found != known_.end()) return found->second;
    Extent whole;
    whole.receivers.resize(model.inports().size());
    whole.senders.resize(model.outports().size());
    std::vector<Extent> members;
    for (const Part& part : model.parts())
      whole.inside.add(members.emplace_back(of_member(part)).inside, part.count);
    const auto receivers_of = [&](const Coupled::Coupling& coupling) {
      return coupling.to_part == Coupled::self_part
                 ? 0
                 : members[coupling.to_part].receivers[coupling.to_port];
    };
    for (const Coupled::Coupling& coupling : model.couplings_from(Coupled::self_part))
      whole.receivers[coupling.from_port] += pairs_in(model, coupling) * receivers_of(coupling);
    for (std::uint32_t part = 0; part < members.size(); ++part) {
      for (const Coupled::Coupling& coupling : model.couplings_from(part)) {
        const double ways = pairs_in(model, coupling) * members[part].senders[coupling.from_port];
        if (coupling.to_part == Coupled::self_part) whole.senders[coupling.to_port] += ways;
        whole.inside.routes += ways * receivers_of(coupling);
      }
    }
    return known_[&model] = std::move(whole);
  }

 private:
  std::map<const Coupled*, Extent> known_;
};

}  // namespace

void Footprint::add(const Footprint& other, double times) {
  for (const auto count :
       {&Footprint::models, &Footprint::words, &Footprint::lists, &Footprint::list_words,
        &Footprint::outports, &Footprint::routes, &Footprint::traced_states})
    this->*count += times * other.*count;
}

Footprint footprint_of(const Coupled& top) {
  FootprintSurvey survey;
  const FootprintSurvey::Extent& extent = survey.of(top);
  Footprint all = extent.inside;
  for (const auto* ports : {&extent.receivers, &extent.senders}) {
    for (const double routes : *ports) all.routes += routes;
  }
  return all;
}

Footprint footprint_of(const Part& part) {
  Footprint all;
  all.add(FootprintSurvey().of_member(part).inside, part.count);
  return all;
}

}  // namespace terrane
