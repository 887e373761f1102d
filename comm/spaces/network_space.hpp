#pragma once

#include <optional>

#include "comm/mpi/channel.hpp"
#include "core/base/component.hpp"
#include "core/network/network_engine.hpp"

namespace terrane {

/// Of one of a scenario's components, over all ranks.
struct NetworkSummary {
  Transitions transitions;
  std::uint64_t digest = 0;
  std::map<std::string, double> totals;
};

/// All the atomic models of a scenario, as one component that lives on all ranks.
class NetworkSpace final : public Component {
 public:
  /// Collective. `owners` holds a rank for each atomic model.
  NetworkSpace(const World& world, const NetworkPlan& plan, std::vector<std::int32_t> owners);
  ~NetworkSpace() override;

  Time next_event() const override { return engine_->next_event(); }
  Time earliest_send() const override { return engine_->earliest_mail(); }
  void advance(Time bound) override { engine_->advance(bound); }
  void exchange(Time reached) override;
  Turn turn() const override { return is_addressed_ ? Turn::addressed : Turn::at_once; }
  bool has_news(Time /*reached*/) const override { return !addressees().empty(); }
  std::vector<int> addressees() const override;
  void expect(int sender) override { senders_.push_back(sender); }
  void keep(Snapshot& snapshot) override { engine_->keep(snapshot); }
  std::int64_t work() const override { return engine_->work(); }

  NetworkEngine& engine() { return *engine_; }
  /// Collective.
  std::vector<NetworkSummary> summarize() const;

 private:
  struct Buffers;

  World world_;
  Channel channel_;
  std::shared_ptr<const Coupled> top_;
  std::optional<NetworkEngine> engine_;
  /// With few partners, each gets a message in every round. With many, only those that have mail.
  bool is_addressed_ = false;
  std::vector<int> senders_;
  std::unique_ptr<Buffers> buffers_;
};

}  // namespace terrane
