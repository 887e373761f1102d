#pragma once

#include <functional>
#include <map>
#include <queue>
#include <set>

#include "core/base/event_queue.hpp"
#include "core/network/atomic_site.hpp"
#include "core/network/flattening.hpp"
#include "core/network/network_footprint.hpp"

namespace terrane {

class Snapshot;

struct NetworkPlan {
  std::shared_ptr<const Coupled> top;  ///< Its parts are a scenario's components.
  std::uint64_t seed = 0;
  Nanoseconds resolution = 1000;
  /// How often one model may run at one tick. 0 chooses by the size of the network.
  std::int64_t loop_limit = 0;

  static constexpr std::uint8_t traces_states = 1;
  static constexpr std::uint8_t traces_messages = 2;
  std::function<std::uint8_t(const Member&)> tracing{};
};

/// A row of a trace. A port counts the inputs first, and is -1 for state. Step 0 holds the first
/// states.
struct TraceRow {
  Tick tick;
  std::int64_t step;
  std::int64_t model;
  std::int64_t port;
  std::int64_t field;
  std::int64_t whole;
  double real;
};

/// Of one component, on one rank.
struct NetworkTotals {
  Transitions transitions;
  std::uint64_t digest = 0;
  /// By the name of the state: a value for each model.
  std::map<std::string, std::vector<double>> totalled;
};

/// Runs Parallel DEVS on one rank's atomic models. A step takes two microsteps: outputs at an even
/// one, and transitions at the odd one after it. So a message without delay can change ranks
/// between them.
class NetworkEngine {
 public:
  /// Messages on their way: for each its time, destination, port, order, width and value.
  using MessageBuffer = std::vector<Word>;
  using Mail = MessageBuffer;  ///< Its name in the first release.
  static constexpr std::size_t mail_head = 6;

  /// `owners` holds a rank for each atomic model. The models are not started yet.
  NetworkEngine(NetworkPlan plan, std::vector<std::int32_t> owners, int rank);
  NetworkEngine(const NetworkEngine&) = delete;

  /// Works out the first states. Throws the first error.
  void start();

  Time next_event() const;
  /// No mail from now on arrives earlier, unless this rank is sent something first.
  Time earliest_mail() const;
  /// The least of any model that sends to another rank, or `never` if none does.
  Tick lookahead() const { return lookahead_; }
  /// Runs every event before `bound`. After a model fails, its step is finished and the first error
  /// is thrown.
  void advance(Time bound);

  /// By rank; there is one for each rank that it can send to.
  std::map<int, MessageBuffer>& outboxes() { return outboxes_; }
  const std::map<int, MessageBuffer>& outboxes() const { return outboxes_; }
  /// What has left by the top model's output ports.
  MessageBuffer& outside() { return outside_; }
  /// All events before `reached` have run.
  void receive(const MessageBuffer& mail, Time reached);
  /// Takes a message at an input port of the top model. Every rank gets the same ones, in one
  /// order.
  void inject(std::uint32_t inport, std::span<const Word> value, Time reached);

  std::vector<TraceRow>& trace() { return trace_; }
  std::vector<NetworkTotals> totals() const;
  std::int64_t work() const { return work_; }
  int owner(ModelId model, int own_rank) const {
    return places_[model] < 0 ? -1 - places_[model] : own_rank;
  }
  /// Restores after `start`.
  void keep(Snapshot& snapshot);

  /// The lookahead of any member, without building it.
  static Tick lookahead_of(const AtomicRules& rules, const Member& member, Nanoseconds resolution);
  /// The least memory that such a network takes on all ranks together, without its trace.
  static double bytes_for(const Footprint& size);

 private:
  friend class AtomicSite;
  static constexpr std::uint32_t none = -1;
  /// The load of a queued event that is no message.
  static constexpr std::uint64_t timer_load = -1;

  struct Kind {
    const ModelInfo* info;
    std::unique_ptr<Kernel> kernel;
    TimeScale scale;

    const AtomicRules& rules() const { return static_cast<const AtomicRules&>(*kernel); }
  };
  /// What the members of a part share, within one component.
  struct Group {
    const AtomicRules* rules;
    const Kind* kind;
    std::uint32_t inports;
    std::uint32_t set_size;
    std::uint32_t component;
    ModelId first_of_component;
    RandomKey key;
    bool is_counted;
    Transitions transitions{};
  };
  /// One cache line.
  struct alignas(64) Model {
    Tick next = never;
    Tick last = 0;
    std::size_t words = 0;
    std::uint32_t first_message = none;
    std::uint32_t last_message = none;
    std::uint32_t group = 0;
    std::uint32_t ports = 0;  ///< Its first place in `route_starts_`.
    std::uint32_t lists = 0;
    ModelId id = 0;
    std::uint32_t index = 0;
    std::uint32_t sent = 0;
    std::uint32_t runs = 0;  ///< At this tick.
    std::uint8_t tracing = 0;
    bool is_imminent = false;
    bool is_active = false;
    bool has_lookahead = false;
  };
  struct Promise {
    Tick lookahead = 0;
    Tick scheduled = -last_tick;
    bool sends_mail = false;
  };
  struct Route {
    ModelId model;
    std::uint32_t port;
    std::uint32_t choices;
    ModelId stride;
    Tick delay;
  };
  /// The earliest arrival of a model's coming output, the time of that output, and the model.
  using EarliestOutput = std::tuple<Tick, Tick, std::uint32_t>;

  // network_building.cpp
  std::uint32_t group_of(const Member& member,
                         std::map<std::pair<const Part*, std::size_t>, std::uint32_t>& known);
  void add_model(const Member& member, std::uint32_t group);
  Route route_to(const Destination& destination) const;
  bool open_outboxes(const Route& route);
  void reserve(std::size_t models);

  // network_snapshot.cpp
  void keep_models(Snapshot& snapshot);
  void keep_messages(Snapshot& snapshot);

  // network_engine.cpp
  [[gnu::always_inline]] inline void enter(std::uint32_t number);
  [[gnu::always_inline]] inline void move_to(Tick tick, std::int64_t microstep);
  [[gnu::always_inline]] inline void prefetch(std::span<const EventQueue::Event> coming) const;
  [[gnu::always_inline]] inline void take_due_events();
  [[gnu::always_inline]] inline void run_outputs();
  [[gnu::always_inline]] inline void run_transitions();
  [[gnu::always_inline]] inline bool run_lone_message();
  /// This and `schedule` return whether the time advance is 0, for which `run_soon` must follow.
  [[gnu::always_inline]] inline bool transition(std::uint32_t number, Model& model, Group& group,
                                                bool is_imminent, bool has_input);
  [[gnu::always_inline]] inline void run_soon(std::uint32_t number);
  [[gnu::always_inline]] inline void open_bag(Model& model, const Group& group);
  [[gnu::always_inline]] inline bool schedule(std::uint32_t number, double advance, bool is_fresh);
  [[gnu::always_inline]] inline void activate(std::uint32_t number);
  [[gnu::always_inline]] inline void put_in_bag(std::uint32_t number, std::uint32_t message);
  [[gnu::always_inline]] inline std::uint32_t store_message(std::uint32_t port, Word order,
                                                            std::span<const Word> value);
  /// The timers are left out.
  void for_each_message(const std::function<void(ModelId, const MessageBuffer&)>& visit) const;
  void send(std::size_t port, std::span<const Word> value, Sending how);
  void accept(std::uint32_t number, std::uint32_t message, Time arrival, Time reached);
  [[gnu::always_inline]] inline void keep_promise(std::uint32_t number, Tick before, bool is_fresh);
  void sort_bag(std::size_t count);
  void tidy_queue();
  void renew_earliest_outputs();
  void trace_fields(const Model& model, std::int64_t port, std::span<const Variable> fields,
                    const Word* words, std::int64_t step);
  [[noreturn]] void fail(std::uint32_t number, const Check& check) const;
  [[noreturn]] void refuse(std::uint32_t number, const std::string& what) const;

  NetworkPlan plan_;
  /// By id: a model's number on this rank, or -1 less its rank.
  std::vector<std::int32_t> places_;
  std::map<const CellModel*, Kind> kinds_;
  std::vector<Group> groups_;
  std::vector<Transitions> earlier_;  ///< By component, from before a snapshot.
  std::int64_t work_ = 0;
  std::vector<Model> models_;
  std::vector<Promise> promises_;
  std::vector<Word> words_;
  std::vector<List> lists_;
  std::vector<std::size_t> route_starts_{0};
  std::vector<Route> routes_;
  std::vector<std::vector<Route>> inroutes_;
  std::set<std::tuple<ModelId, std::uint32_t, ModelId, bool>> addressed_;

  // A message is the next one in its bag and its width, its port, its order, and then its value.
  std::vector<Word> messages_;
  std::vector<std::uint32_t> free_messages_;  ///< By width.
  std::vector<const Word*> bag_{nullptr};
  std::vector<std::uint32_t> bag_starts_;

  EventQueue queue_;
  std::size_t tidy_at_size_ = 0;
  Time now_;
  bool awaits_transitions_ = false;
  Time soon_at_ = Time::infinity();
  std::vector<std::uint32_t> soon_;    ///< Imminent at `soon_at_`.
  std::vector<std::uint32_t> active_;  ///< With a transition in this step.
  AtomicSite site_;

  std::map<int, MessageBuffer> outboxes_;
  MessageBuffer outside_;
  std::uint32_t injected_ = 0;
  Tick lookahead_ = never;
  /// One that its model has replaced stays until it comes to the top, or until there are too many.
  mutable std::priority_queue<EarliestOutput, std::vector<EarliestOutput>, std::greater<>>
      earliest_outputs_;
  std::size_t most_earliest_outputs_ = 0;

  std::vector<TraceRow> trace_;
  std::optional<CellError> fault_;
};

}  // namespace terrane
