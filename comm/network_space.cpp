#include "comm/network_space.hpp"

#include <set>

#include "core/exact_sum.hpp"

namespace terrane {
namespace {

void add_totalled_names(const Part& part, std::set<const Coupled*>& seen,
                        std::set<std::string>& names) {
  if (part.coupled) {
    if (!seen.insert(part.coupled.get()).second) return;
    for (const Part& inner : part.coupled->parts()) add_totalled_names(inner, seen, names);
    return;
  }
  for (const Variable& variable : part.atomic->info().agent) {
    if (variable.traits.totalled) names.emplace(variable.name);
  }
}

}  // namespace

NetworkSpace::NetworkSpace(const World& world, const NetworkPlan& plan,
                           std::vector<std::int32_t> owners)
    : world_(world), courier_(world), top_(plan.top) {
  world.together([&] {
    engine_.emplace(plan, std::move(owners), world.rank());
    engine_->start();
  });
  std::vector<int> receivers;
  for (const auto& [rank, mail] : engine_->outboxes()) receivers.push_back(rank);
  senders_ = courier_.senders_to_me(receivers);
  constexpr std::int64_t most_steady_partners = 12;
  is_addressed_ =
      world.max(std::max(std::ssize(senders_), std::ssize(receivers))) > most_steady_partners;
  if (is_addressed_) {
    senders_.clear();
  } else {
    courier_.share_memory(senders_, receivers);
  }
}

std::vector<int> NetworkSpace::addressees() const {
  std::vector<int> ranks;
  for (const auto& [rank, mail] : engine_->outboxes()) {
    if (!mail.empty()) ranks.push_back(rank);
  }
  return ranks;
}

void NetworkSpace::exchange(Time reached) {
  if (world_.size() == 1) return;
  const HaloTimer timer(world_.traffic());
  for (const auto& [rank, mail] : engine_->outboxes()) {
    if (!is_addressed_ || !mail.empty()) courier_.send(rank, mail);
  }
  inboxes_.resize(std::max(inboxes_.size(), senders_.size()));
  for (std::size_t k = 0; k < senders_.size(); ++k) courier_.fetch(senders_[k], inboxes_[k]);
  courier_.finish();
  for (auto& [rank, mail] : engine_->outboxes()) mail.clear();
  for (std::size_t k = 0; k < senders_.size(); ++k) engine_->receive(inboxes_[k], reached);
  if (is_addressed_) senders_.clear();
}

std::vector<NetworkSummary> NetworkSpace::summarize() const {
  std::vector<NetworkSummary> summaries;
  for (NetworkTotals& own : engine_->totals()) {
    std::set<const Coupled*> seen;
    std::set<std::string> names;
    add_totalled_names(top_->parts()[summaries.size()], seen, names);
    NetworkSummary& summary = summaries.emplace_back();
    summary.transitions = {world_.sum(own.transitions.internal),
                           world_.sum(own.transitions.external)};
    summary.digest = world_.sum(own.digest);
    for (const std::string& name : names) {
      ExactSum sum;
      sum.add(own.totalled[name]);
      summary.totals[name] = world_.sum(sum);
    }
  }
  return summaries;
}

}  // namespace terrane
