// Sets a NetworkEngine up, and sums it up.

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/network/network_engine.hpp"

namespace terrane {
namespace {

/// Of the values of a part, which are given once or for each member.
template <class T>
std::span<const T> share_of(const std::vector<T>& values, std::size_t each, std::uint32_t index) {
  return std::span(values).subspan(values.size() > each ? index * each : 0, each);
}

void add_lists(const Member& member, std::vector<List>& lists) {
  const std::vector<Holder>& declared = member.part().atomic->info().lists;
  const auto given = share_of(member.part().lists, declared.size(), member.index);
  for (std::size_t k = 0; k < declared.size(); ++k)
    lists.emplace_back(declared[k].fields.size(), given[k]);
}

}  // namespace

void List::insert(std::int64_t item, std::span<const Word> value) {
  words_.insert(words_.begin() + static_cast<std::ptrdiff_t>(first_) + item * width_, value.begin(),
                value.end());
  ++size_;
}

void List::erase(std::int64_t item) {
  --size_;
  if (item > 0) {
    const auto place = words_.begin() + static_cast<std::ptrdiff_t>(first_) + item * width_;
    words_.erase(place, place + width_);
  } else if (first_ += width_; 2 * first_ >= words_.size()) {
    words_.erase(words_.begin(),
                 words_.begin() + static_cast<std::ptrdiff_t>(std::exchange(first_, 0)));
  }
}

NetworkEngine::NetworkEngine(NetworkPlan plan, std::vector<std::int32_t> owners, int rank)
    : plan_(std::move(plan)), places_(std::move(owners)) {
  std::int32_t count = 0;
  for (std::int32_t& place : places_) place = place == rank ? count++ : -1 - place;
  reserve(count);
  if (plan_.loop_limit == 0)
    plan_.loop_limit =
        std::clamp<std::int64_t>(200'000'000 / (std::ssize(places_) + 1), 2000, 100'000);
  std::map<std::pair<const Part*, std::size_t>, std::uint32_t> known;
  for_each_atomic(*plan_.top, [&](const Member& member) {
    if (places_[member.id()] >= 0) add_model(member, group_of(member, known));
  });
  // Without lookahead the rank promises only its next event, and would never read such an entry.
  for (Promise& promise : promises_) promise.sends_mail = promise.sends_mail && lookahead_ > 0;
  most_earliest_outputs_ = 4 * models_.size() + 1024;
  for (std::uint32_t port = 0; port < plan_.top->inports().size(); ++port) {
    std::vector<Route>& routes = inroutes_.emplace_back();
    for_each_destination(*plan_.top, port, [&](const Destination& destination) {
      if (destination.choices > 0)
        throw InputError(plan_.top->couplings_from(Coupled::self_part).at(port).where,
                         "a link names no member, so it cannot feed an addressed coupling");
      routes.push_back(route_to(destination));
    });
  }
  earlier_.resize(plan_.top->parts().size());
  site_.engine_ = this;
  site_.bag_ = bag_.data();
  site_.bag_starts_ = bag_starts_.data();
}

double NetworkEngine::bytes_for(const Footprint& size) {
  return size.models * (sizeof(Model) + sizeof(Promise)) +
         (size.words + size.list_words) * sizeof(Word) + size.lists * sizeof(List) +
         size.outports * sizeof(std::size_t) + size.routes * sizeof(Route);
}

/// A vector that grows takes up to three times its size, which `bytes_for` does not allow for.
void NetworkEngine::reserve(std::size_t models) {
  if (models == 0) return;
  const Footprint all = footprint_of(*plan_.top);
  const auto share = [&](double count) {
    constexpr double largest = 0x1p40;
    return static_cast<std::size_t>(
        std::min(largest, count * (static_cast<double>(models) / all.models) + 1));
  };
  models_.reserve(models);
  promises_.reserve(models);
  words_.reserve(share(all.words));
  lists_.reserve(share(all.lists));
  route_starts_.reserve(share(all.outports));
  routes_.reserve(share(all.routes));
}

std::uint32_t NetworkEngine::group_of(
    const Member& member, std::map<std::pair<const Part*, std::size_t>, std::uint32_t>& known) {
  const Part& part = member.part();
  const std::size_t component = plan_.top->part_holding(member.id());
  const auto [place, is_new] = known.try_emplace({&part, component}, groups_.size());
  if (!is_new) return place->second;
  const ModelInfo& info = part.atomic->info();
  if (!kinds_.contains(part.atomic)) {
    kinds_.emplace(part.atomic,
                   Kind{&info, part.atomic->make_kernel({&info, part.where, {}, {}, {}}),
                        TimeScale(plan_.resolution, info.about.time_unit)});
    bag_starts_.resize(std::max(bag_starts_.size(), info.inports.size() + 1));
    for (const Holder& port : info.inports)
      free_messages_.resize(std::max(free_messages_.size(), port.fields.size() + 1), none);
  }
  const Kind& kind = kinds_.at(part.atomic);
  groups_.push_back({&kind.rules(), &kind, static_cast<std::uint32_t>(info.inports.size()),
                     part.count, static_cast<std::uint32_t>(component),
                     plan_.top->first_of(component),
                     RandomKey(plan_.seed, plan_.top->parts()[component].name), part.is_counted});
  return place->second;
}

Tick NetworkEngine::lookahead_of(const AtomicRules& rules, const Member& member,
                                 Nanoseconds resolution) {
  const ModelInfo& info = member.part().atomic->info();
  const auto given = share_of(member.part().words, info.agent.size(), member.index);
  std::vector<Word> words(given.begin(), given.end());
  std::vector<List> lists;
  add_lists(member, lists);
  const TimeScale scale(resolution, info.about.time_unit);
  AtomicSite site;
  site.words_ = words.data();
  site.lists_ = lists.data();
  site.scale_ = &scale;
  site.index_ = member.index;
  site.set_size_ = member.part().count;
  try {
    const double ticks = scale.fractional_ticks(rules.lookahead(site));
    // Less a tick, since a time advance and a delay are rounded one by one.
    return ticks > 1 ? std::min(last_tick, TimeScale::round(ticks) - 1) : 0;
  } catch (const InputError&) {
    // The run will meet the same error, and can name its time.
    return 0;
  }
}

NetworkEngine::Route NetworkEngine::route_to(const Destination& destination) const {
  const Tick delay = TimeScale::round(static_cast<double>(destination.delay / plan_.resolution));
  return {destination.model, destination.port, destination.choices, destination.stride,
          std::min(delay, last_tick)};
}

/// Returns whether the route can leave this rank.
bool NetworkEngine::open_outboxes(const Route& route) {
  if (route.model == Destination::outside) return true;
  for (const bool leaves : {false, true}) {
    if (route.choices > 0 &&
        addressed_.contains({route.model, route.choices, route.stride, leaves}))
      return leaves;
  }
  bool leaves = false;
  for (std::uint32_t choice = 0; choice < std::max(1U, route.choices); ++choice) {
    const std::int32_t place = places_[route.model + choice * route.stride];
    if (place < 0) outboxes_[-1 - place];
    leaves = leaves || place < 0;
  }
  if (route.choices > 0) addressed_.insert({route.model, route.choices, route.stride, leaves});
  return leaves;
}

void NetworkEngine::add_model(const Member& member, std::uint32_t group) {
  const ModelInfo& info = *groups_[group].kind->info;
  Promise& promise = promises_.emplace_back(
      Promise{lookahead_of(*groups_[group].rules, member, plan_.resolution)});
  models_.push_back({.words = words_.size(),
                     .group = group,
                     .ports = static_cast<std::uint32_t>(route_starts_.size() - 1),
                     .lists = static_cast<std::uint32_t>(lists_.size()),
                     .id = member.id(),
                     .index = member.index,
                     .tracing = plan_.tracing ? plan_.tracing(member) : std::uint8_t{0},
                     .has_lookahead = promise.lookahead > 0});
  const auto words = share_of(member.part().words, info.agent.size(), member.index);
  words_.insert(words_.end(), words.begin(), words.end());
  add_lists(member, lists_);
  for (std::uint32_t port = 0; port < info.outports.size(); ++port) {
    member.for_each_destination(port, [&](const Destination& destination) {
      const Route& route = routes_.emplace_back(route_to(destination));
      if (!open_outboxes(route)) return;
      promise.sends_mail = promise.lookahead > 0;
      lookahead_ = std::min(lookahead_, promise.lookahead + route.delay);
    });
    route_starts_.push_back(routes_.size());
  }
}

std::vector<NetworkTotals> NetworkEngine::totals() const {
  std::vector<NetworkTotals> totals(plan_.top->parts().size());
  for (std::size_t k = 0; k < totals.size(); ++k) totals[k].transitions = earlier_[k];
  for (const Group& group : groups_) {
    if (!group.is_counted) continue;
    totals[group.component].transitions.internal += group.transitions.internal;
    totals[group.component].transitions.external += group.transitions.external;
  }
  for (const Model& model : models_) {
    const Group& group = groups_[model.group];
    const ModelInfo& info = *group.kind->info;
    NetworkTotals& total = totals[group.component];
    std::uint64_t hash =
        scramble(model.id - group.first_of_component + 1) ^ static_cast<std::uint64_t>(model.next);
    for (std::size_t k = 0; k < info.agent.size(); ++k) {
      const Variable& variable = info.agent[k];
      const Word word = words_[model.words + k];
      if (variable.role == Role::parameter) continue;
      hash = scramble(scramble(hash) ^ word);
      if (!variable.traits.totalled) continue;
      total.totalled[std::string(variable.name)].push_back(
          is_real(variable.type) ? from_word<double>(word)
                                 : static_cast<double>(from_word<std::int64_t>(word)));
    }
    for (std::size_t k = 0; k < info.lists.size(); ++k) {
      if (info.lists[k].role == Role::parameter) continue;
      for (const Word word : lists_[model.lists + k].words())
        hash = scramble(scramble(hash) ^ word);
      hash = scramble(hash + 1);
    }
    total.digest += scramble(hash);
  }
  return totals;
}

}  // namespace terrane
