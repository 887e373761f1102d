#include "core/network/network_engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace terrane {
namespace {

constexpr std::size_t message_head = 3;
constexpr std::size_t port_word = 1;
constexpr std::size_t order_word = 2;
constexpr std::size_t least_tidied_timers = std::size_t{1} << 16;

std::uint32_t next_of(Word link) { return static_cast<std::uint32_t>(link); }
std::uint32_t width_of(Word link) { return static_cast<std::uint32_t>(link >> 32); }
Word link_of(std::uint32_t next, Word width) { return width << 32 | next; }

}  // namespace

void AtomicSite::send(std::size_t port, std::span<const Word> value, Sending how) {
  engine_->send(port, value, how);
}

void AtomicSite::start_random() {
  const auto& model = engine_->models_[model_];
  const auto& group = engine_->groups_[model.group];
  random_.emplace(group.key, model.id - group.first_of_component,
                  std::array{static_cast<std::uint64_t>(now_.tick),
                             static_cast<std::uint64_t>(now_.microstep)});
}

void AtomicSite::fail(const Check& check) const {
  if (engine_ == nullptr) throw InputError(check.where, check.text);
  engine_->fail(model_, check);
}

void AtomicSite::fail_check(int check) const {
  fail(engine_ != nullptr
           ? engine_->groups_[engine_->models_[model_].group].kind->info->checks[check]
           : Check{});
}

void NetworkEngine::fail(std::uint32_t number, const Check& check) const {
  const ModelId id = models_[number].id;
  throw CellError(
      now_, id,
      check.where.say(fmt::format("model '{}' at {} s: {}", path_of(*plan_.top, id),
                                  TimeScale(plan_.resolution).units(now_.tick), check.text)));
}

void NetworkEngine::refuse(std::uint32_t number, const std::string& what) const {
  const Location& code = groups_[models_[number].group].kind->info->advance_at;
  // A model in C++ has no line of its own.
  fail(number,
       {code.file.empty() ? atomic_part_of(*plan_.top, models_[number].id).where : code, what});
}

void NetworkEngine::enter(std::uint32_t number) {
  const Model& model = models_[number];
  const Group& group = groups_[model.group];
  site_.model_ = number;
  site_.words_ = words_.data() + model.words;
  site_.lists_ = lists_.data() + model.lists;
  site_.scale_ = &group.kind->scale;
  site_.elapsed_ = now_.tick - model.last;
  site_.index_ = model.index;
  site_.set_size_ = group.set_size;
  site_.random_.reset();
}

void NetworkEngine::start() {
  move_to(0, -1);
  for (std::uint32_t number = 0; number < models_.size(); ++number) {
    const Model& model = models_[number];
    try {
      enter(number);
      const double advance = groups_[model.group].rules->start(site_);
      if (schedule(number, advance, false)) run_soon(number);
      // The first output owes no lookahead.
      promises_[number].scheduled = -last_tick;
      if (promises_[number].sends_mail && model.next != never)
        earliest_outputs_.emplace(model.next, model.next, number);
    } catch (const CellError& error) {
      keep_first(fault_, error);
    }
    if (model.tracing & NetworkPlan::traces_states)
      trace_fields(model, -1, groups_[model.group].kind->info->agent, site_.words_, 0);
  }
  if (fault_) throw CellError(*fault_);
}

Time NetworkEngine::next_event() const {
  if (awaits_transitions_) return now_.after(0);
  return std::min(soon_at_, Time{queue_.next_tick(), 0});
}

Time NetworkEngine::earliest_mail() const {
  const Time next = next_event();
  if (lookahead_ == never || next.tick == never) return Time::infinity();
  if (lookahead_ == 0) return {next.tick, next.microstep + (awaits_transitions_ ? 2 : 1)};
  while (!earliest_outputs_.empty() &&
         models_[std::get<2>(earliest_outputs_.top())].next != std::get<1>(earliest_outputs_.top()))
    earliest_outputs_.pop();
  const Tick earliest =
      std::min(next.after(lookahead_).tick,
               earliest_outputs_.empty() ? never : std::get<0>(earliest_outputs_.top()));
  return earliest == never ? Time::infinity() : Time{earliest, 1};
}

/// Field by field: a wide load of fields that were just stored would stall.
void NetworkEngine::move_to(Tick tick, std::int64_t microstep) {
  site_.now_.tick = now_.tick = tick;
  site_.now_.microstep = now_.microstep = microstep;
}

void NetworkEngine::advance(Time bound) {
  while (!fault_) {
    if (!awaits_transitions_) {
      // What is soon lies within this tick, so it precedes the queue, except at the start.
      const bool is_soon = soon_at_.tick != never && soon_at_.microstep > 0;
      const Time next = is_soon ? soon_at_ : Time{std::min(soon_at_.tick, queue_.next_tick()), 0};
      if (next >= bound) break;
      if (soon_at_.tick == never && next.tick < bound.tick && run_lone_message()) continue;
      move_to(next.tick, next.microstep);
      run_outputs();
    }
    if (fault_ || Time{now_.tick, now_.microstep + 1} >= bound) break;
    run_transitions();
  }
  if (fault_) throw CellError(*fault_);
}

void NetworkEngine::activate(std::uint32_t number) {
  if (!std::exchange(models_[number].is_active, true)) active_.push_back(number);
}

std::uint32_t NetworkEngine::store_message(std::uint32_t port, Word order,
                                           std::span<const Word> value) {
  std::uint32_t message = free_messages_[value.size()];
  if (message != none) {
    free_messages_[value.size()] = next_of(messages_[message]);
  } else {
    if (messages_.size() >= std::size_t{1} << 30)
      throw InputError(
          "too many messages are on their way at once; look for a loop that multiplies them");
    message = static_cast<std::uint32_t>(messages_.size());
    messages_.resize(messages_.size() + message_head + value.size());
  }
  Word* words = &messages_[message];
  words[0] = link_of(none, value.size());
  words[port_word] = port;
  words[order_word] = order;
  words[message_head] = value[0];
  for (std::size_t k = 1; k < value.size(); ++k) words[message_head + k] = value[k];
  return message;
}

void NetworkEngine::put_in_bag(std::uint32_t number, std::uint32_t message) {
  Model& model = models_[number];
  if (model.first_message == none) {
    model.first_message = message;
    activate(number);
  } else {
    messages_[model.last_message] = link_of(message, width_of(messages_[model.last_message]));
  }
  model.last_message = message;
}

/// The models of successive events lie far apart, so they are fetched in stages, some events ahead.
void NetworkEngine::prefetch(std::span<const EventQueue::Event> coming) const {
  if (coming.size() > 4) {
    const EventQueue::Event& far = coming[4];
    __builtin_prefetch(&models_[far.what]);
    __builtin_prefetch(&promises_[far.what]);
    if (far.load != timer_load) __builtin_prefetch(&messages_[far.load]);
  }
  if (coming.size() > 2) {
    const Model& near = models_[coming[2].what];
    __builtin_prefetch(words_.data() + near.words);
    __builtin_prefetch(&route_starts_[near.ports]);
  }
  if (coming.size() > 1)
    __builtin_prefetch(routes_.data() + route_starts_[models_[coming[1].what].ports]);
}

/// The commonest tick by far has one message and nothing else. Its model runs without the lists of
/// a step for as long as it involves no other.
bool NetworkEngine::run_lone_message() {
  const std::span<const EventQueue::Event> coming = queue_.coming();
  const Tick tick = coming[0].tick;
  if (coming[0].load == timer_load || (coming.size() > 1 && coming[1].tick == tick) ||
      queue_.filed() > tidy_at_size_)
    return false;
  const auto number = static_cast<std::uint32_t>(coming[0].what);
  const auto message = static_cast<std::uint32_t>(coming[0].load);
  prefetch(coming);
  queue_.drop(1);
  Model& model = models_[number];
  Group& group = groups_[model.group];
  Word* words = &messages_[message];
  bag_[0] = words + message_head;
  for (std::uint32_t port = 1; port <= group.inports; ++port)
    bag_starts_[port] = port > words[port_word] ? 1 : 0;
  words[0] = std::exchange(free_messages_[width_of(words[0])], message);
  try {
    move_to(tick, 1);
    enter(number);
    if (!transition(number, model, group, false, true)) return true;
    move_to(tick, 2);
    site_.elapsed_ = 0;
    site_.random_.reset();
    model.next = never;
    group.rules->output(site_);
    if (!active_.empty()) {
      model.is_imminent = awaits_transitions_ = true;
      activate(number);
      return true;
    }
    move_to(tick, 3);
    site_.random_.reset();
    if (transition(number, model, group, true, false)) run_soon(number);
  } catch (const CellError& error) {
    keep_first(fault_, error);
  }
  return true;
}

void NetworkEngine::take_due_events() {
  if (queue_.filed() > tidy_at_size_) [[unlikely]]
    tidy_queue();
  if (queue_.next_tick() != now_.tick) return;
  const std::span<const EventQueue::Event> coming = queue_.coming();
  prefetch(coming);
  std::size_t count = 0;
  for (; count < coming.size() && coming[count].tick == now_.tick; ++count) {
    const auto number = static_cast<std::uint32_t>(coming[count].what);
    if (coming[count].load != timer_load) {
      put_in_bag(number, static_cast<std::uint32_t>(coming[count].load));
    } else if (models_[number].next == now_.tick) {
      models_[number].next = never;
      soon_.push_back(number);
    }
  }
  queue_.drop(count);
}

void NetworkEngine::run_outputs() {
  soon_at_ = Time::infinity();
  awaits_transitions_ = true;
  if (now_.microstep == 0) take_due_events();
  for (const std::uint32_t number : soon_) {
    Model& model = models_[number];
    model.next = never;
    model.is_imminent = true;
    activate(number);
    enter(number);
    try {
      groups_[model.group].rules->output(site_);
    } catch (const CellError& error) {
      keep_first(fault_, error);
    }
  }
  soon_.clear();
}

void NetworkEngine::send(std::size_t port, std::span<const Word> value, Sending how) {
  const std::uint32_t sender = site_.model_;
  Model& model = models_[sender];
  if (!(how.delay >= 0)) [[unlikely]]
    refuse(sender, fmt::format("it sends with a delay of {}, which cannot be negative", how.delay));
  const Tick delay =
      how.delay == 0
          ? 0
          : std::min(last_tick, TimeScale::round(site_.scale_->fractional_ticks(how.delay)));
  if (model.has_lookahead &&
      now_.tick + delay < promises_[sender].scheduled + promises_[sender].lookahead) [[unlikely]] {
    refuse(sender,
           fmt::format("its message comes {} after the transition that scheduled it, which is less "
                       "than its lookahead; lower that",
                       site_.scale_->units(now_.tick + delay - promises_[sender].scheduled)));
  }
  if (model.tracing & NetworkPlan::traces_messages) [[unlikely]] {
    const ModelInfo& info = *groups_[model.group].kind->info;
    trace_fields(model, static_cast<std::int64_t>(info.inports.size() + port),
                 info.outports[port].fields, value.data(), now_.microstep / 2 + 1);
  }
  const Word order = Word{model.id} << 32 | model.sent++;
  for (std::size_t k = route_starts_[model.ports + port]; k < route_starts_[model.ports + port + 1];
       ++k) {
    const Route& route = routes_[k];
    ModelId target = route.model;
    if (route.choices > 0) {
      if (how.to < 0 || how.to >= route.choices) [[unlikely]] {
        refuse(sender,
               fmt::format("its coupling is addressed, so it must send with a 'to' from 0 to {}",
                           route.choices - 1));
      }
      target += static_cast<ModelId>(how.to) * route.stride;
    }
    const Tick arrival = now_.after(delay + route.delay).tick;
    const std::int32_t place = target == Destination::outside ? -1 : places_[target];
    if (arrival == never) continue;
    if (place < 0) {
      MessageBuffer& mail =
          target == Destination::outside ? outside_ : outboxes_.find(-1 - place)->second;
      mail.insert(mail.end(),
                  {to_word(arrival), to_word(arrival == now_.tick ? now_.microstep + 1 : 1), target,
                   route.port, order, value.size()});
      mail.insert(mail.end(), value.begin(), value.end());
    } else if (arrival == now_.tick) {
      put_in_bag(place, store_message(route.port, order, value));
    } else {
      queue_.push(
          {arrival, static_cast<std::uint64_t>(place), store_message(route.port, order, value)});
    }
  }
}

void NetworkEngine::run_transitions() {
  move_to(now_.tick, now_.microstep + 1);
  awaits_transitions_ = false;
  for (const std::uint32_t number : active_) {
    Model& model = models_[number];
    Group& group = groups_[model.group];
    const bool has_input = model.first_message != none;
    model.is_active = false;
    enter(number);
    if (has_input) open_bag(model, group);
    try {
      if (transition(number, model, group, std::exchange(model.is_imminent, false), has_input))
        run_soon(number);
    } catch (const CellError& error) {
      keep_first(fault_, error);
    }
  }
  active_.clear();
}

void NetworkEngine::sort_bag(std::size_t count) {
  const auto key = [](const Word* value) {
    return std::pair(*(value - message_head + port_word), *(value - message_head + order_word));
  };
  const std::span bag(bag_.data(), count);
  if (!std::ranges::is_sorted(bag, {}, key)) std::ranges::sort(bag, {}, key);
}

/// The messages are given back at once, since none is written before the next outputs.
void NetworkEngine::open_bag(Model& model, const Group& group) {
  std::uint32_t count = 0;
  for (std::uint32_t message = std::exchange(model.first_message, none); message != none; ++count) {
    const Word link = messages_[message];
    if (count == bag_.size()) {
      bag_.resize(2 * bag_.size());
      site_.bag_ = bag_.data();
    }
    bag_[count] = &messages_[message + message_head];
    messages_[message] = std::exchange(free_messages_[width_of(link)], message);
    message = next_of(link);
  }
  if (count > 1) sort_bag(count);
  std::uint32_t done = 0;
  for (std::uint32_t port = 1; port < group.inports; ++port) {
    while (done < count && *(bag_[done] - message_head + port_word) < port) ++done;
    bag_starts_[port] = done;
  }
  bag_starts_[group.inports] = count;
}

bool NetworkEngine::transition(std::uint32_t number, Model& model, Group& group, bool is_imminent,
                               bool has_input) {
  model.runs = model.last == now_.tick ? model.runs + 1 : 0;
  model.last = now_.tick;
  if (model.runs > plan_.loop_limit) [[unlikely]] {
    refuse(number, fmt::format("it has run {} times while no time passed, which looks like a "
                               "zero-time loop; give it a time "
                               "advance, or raise time.loop_limit",
                               plan_.loop_limit));
  }
  ++work_;
  group.transitions.internal += is_imminent ? 1 : 0;
  group.transitions.external += has_input ? 1 : 0;
  double advance = 0;
  if (has_input) {
    advance = is_imminent ? group.rules->confluent(site_) : group.rules->external(site_);
  } else {
    advance = group.rules->internal(site_);
  }
  const bool is_soon = schedule(number, advance, is_imminent);
  if (model.tracing & NetworkPlan::traces_states) [[unlikely]] {
    trace_fields(model, -1, group.kind->info->agent, site_.words_, now_.microstep / 2 + 1);
  }
  return is_soon;
}

void NetworkEngine::run_soon(std::uint32_t number) {
  soon_.push_back(number);
  soon_at_ = {now_.tick, now_.microstep + 1};
}

bool NetworkEngine::schedule(std::uint32_t number, double advance, bool is_fresh) {
  Model& model = models_[number];
  const Tick before = model.next;
  if (advance == infinity) {
    model.next = never;
    return false;
  }
  Tick delay = 0;
  if (advance != 0) {
    const double ticks = site_.scale_->fractional_ticks(advance);
    // What is left of a time after `elapsed` may be below 0 by rounding.
    if (!(ticks >= -1)) [[unlikely]]
      refuse(number, fmt::format("its time advance is {}, and cannot be negative",
                                 std::isnan(advance) ? no_value : advance));
    delay = std::max<Tick>(0, TimeScale::round(ticks));
  }
  model.next = now_.after(delay).tick;
  if (delay > 0 && model.next != before && model.next != never)
    queue_.push({model.next, number, timer_load});
  if (model.has_lookahead) keep_promise(number, before, is_fresh);
  return delay == 0;
}

void NetworkEngine::keep_promise(std::uint32_t number, Tick before, bool is_fresh) {
  const Tick next = models_[number].next;
  Promise& promise = promises_[number];
  if (is_fresh || next < before) promise.scheduled = now_.tick;
  // An output of this very tick is covered by the lookahead from the next event.
  if (!promise.sends_mail || next == before || next == now_.tick || next == never) return;
  earliest_outputs_.emplace(std::max(next, promise.scheduled + promise.lookahead), next, number);
  if (earliest_outputs_.size() > most_earliest_outputs_) [[unlikely]]
    renew_earliest_outputs();
}

/// Leaves one output for each model. A timeout that is put off again and again would otherwise pile
/// its old ones up behind a valid one.
void NetworkEngine::renew_earliest_outputs() {
  earliest_outputs_ = {};
  for (std::uint32_t number = 0; number < models_.size(); ++number) {
    const Tick next = models_[number].next;
    const Promise& promise = promises_[number];
    if (promise.sends_mail && next != now_.tick && next != never)
      earliest_outputs_.emplace(std::max(next, promise.scheduled + promise.lookahead), next,
                                number);
  }
}

/// A replaced timer stays in the queue until it is due, unless such timers pile up. One that was
/// set back to an earlier value is queued several times, so the first copy marks it by its
/// complement, which no other copy matches.
void NetworkEngine::tidy_queue() {
  queue_.erase_if([&](const EventQueue::Event& event) {
    if (event.load != timer_load) return false;
    Tick& next = models_[event.what].next;
    if (next != event.tick) return true;
    next = ~next;
    return false;
  });
  queue_.for_each([&](const EventQueue::Event& event) {
    if (event.load == timer_load) models_[event.what].next = event.tick;
  });
  tidy_at_size_ = std::max(least_tidied_timers, 3 * queue_.filed());
}

void NetworkEngine::accept(std::uint32_t number, std::uint32_t message, Time arrival,
                           Time reached) {
  if (arrival.tick > reached.tick) return queue_.push({arrival.tick, number, message});
  put_in_bag(number, message);
  if (reached.microstep % 2 == 0) {
    soon_at_ = reached;
  } else {
    move_to(reached.tick, reached.microstep - 1);
    awaits_transitions_ = true;
  }
}

void NetworkEngine::receive(const MessageBuffer& mail, Time reached) {
  for (std::span<const Word> rest = mail; !rest.empty(); rest = rest.subspan(mail_head + rest[5])) {
    accept(places_[rest[2]],
           store_message(static_cast<std::uint32_t>(rest[3]), rest[4],
                         rest.subspan(mail_head, rest[5])),
           {from_word<Tick>(rest[0]), from_word<std::int64_t>(rest[1])}, reached);
  }
}

void NetworkEngine::inject(std::uint32_t inport, std::span<const Word> value, Time reached) {
  // After all that models send.
  const Word order = Word{Destination::outside} << 32 | injected_++;
  for (const Route& route : inroutes_[inport]) {
    const std::int32_t place = places_[route.model];
    const Time arrival = reached.after(route.delay);
    if (place >= 0 && arrival.tick != never)
      accept(place, store_message(route.port, order, value), arrival, reached);
  }
}

void NetworkEngine::for_each_message(
    const std::function<void(ModelId, const MessageBuffer&)>& visit) const {
  MessageBuffer mail;
  queue_.for_each([&](const EventQueue::Event& event) {
    if (event.load == timer_load) return;
    const Word* message = &messages_[event.load];
    mail = {to_word(event.tick), 1, models_[event.what].id, message[port_word], message[order_word],
            width_of(message[0])};
    mail.insert(mail.end(), message + message_head, message + message_head + width_of(message[0]));
    visit(models_[event.what].id, mail);
  });
}

void NetworkEngine::trace_fields(const Model& model, std::int64_t port,
                                 std::span<const Variable> fields, const Word* words,
                                 std::int64_t step) {
  std::int64_t number = 0;
  for (const Variable& field : fields) {
    const Word word = *words++;
    if (field.role == Role::parameter || !field.traits.traced) continue;
    trace_.push_back({now_.tick, step, model.id, port, number++,
                      is_real(field.type) ? 0 : from_word<std::int64_t>(word),
                      is_real(field.type) ? from_word<double>(word) : 0});
  }
}

}  // namespace terrane
