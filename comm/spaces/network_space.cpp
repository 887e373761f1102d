#include "comm/spaces/network_space.hpp"

#include <set>

#include "comm/mpi/archive.hpp"
#include "core/numeric/exact_sum.hpp"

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

struct NetworkSpace::Buffers {
  std::map<int, ArchiveBuffer> sent;
  std::map<int, ArchiveBuffer> received;
  NetworkEngine::MessageBuffer inbox;
};

NetworkSpace::NetworkSpace(const World& world, const NetworkPlan& plan,
                           std::vector<std::int32_t> owners)
    : world_(world), channel_(world), top_(plan.top), buffers_(std::make_unique<Buffers>()) {
  world.together([&] {
    engine_.emplace(plan, std::move(owners), world.rank());
    engine_->start();
  });
  std::vector<int> receivers;
  for (const auto& [rank, mail] : engine_->outboxes()) receivers.push_back(rank);
  senders_ = channel_.senders_to_me(receivers);
  constexpr std::int64_t most_steady_partners = 12;
  is_addressed_ =
      world.max(std::max(std::ssize(senders_), std::ssize(receivers))) > most_steady_partners;
  if (is_addressed_) {
    senders_.clear();
  } else {
    channel_.use_shared_memory(senders_, receivers);
  }
}

NetworkSpace::~NetworkSpace() = default;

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
  for (auto& [rank, mail] : engine_->outboxes()) {
    if (is_addressed_ && mail.empty()) continue;
    ArchiveBuffer& buffer = buffers_->sent[rank];
    buffer.clear();
    if (!mail.empty()) {
      boost::mpi::packed_oarchive archive(world_.communicator(), buffer);
      archive_block(archive, mail);
      mail.clear();
    }
    channel_.send(rank, buffer);
  }
  for (const int rank : senders_) channel_.fetch(rank, buffers_->received[rank]);
  channel_.finish();
  for (const int rank : senders_) {
    ArchiveBuffer& buffer = buffers_->received[rank];
    if (buffer.empty()) continue;
    boost::mpi::packed_iarchive archive(world_.communicator(), buffer);
    archive_block(archive, buffers_->inbox);
    engine_->receive(buffers_->inbox, reached);
  }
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
