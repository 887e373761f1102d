// Saves and restores a NetworkEngine.

#include "core/cells/snapshot.hpp"
#include "core/network/network_engine.hpp"

namespace terrane {

void NetworkEngine::keep(Snapshot& snapshot) {
  if (snapshot.restores()) {
    queue_ = {};
    earliest_outputs_ = {};
    soon_.clear();
    soon_at_ = Time::infinity();
    trace_.clear();
    now_ = {snapshot.tick(), 0};
  }
  snapshot.value("injected", injected_);
  std::vector<NetworkTotals> so_far = totals();
  for (std::size_t k = 0; k < so_far.size(); ++k) {
    const std::string& name = plan_.top->parts()[k].name;
    snapshot.total(name + " internal", so_far[k].transitions.internal);
    snapshot.total(name + " external", so_far[k].transitions.external);
    if (snapshot.restores()) earlier_[k] = so_far[k].transitions;
  }
  keep_models(snapshot);
  keep_messages(snapshot);
}

/// A row is a model's times, its words, and each of its lists after its length.
void NetworkEngine::keep_models(Snapshot& snapshot) {
  constexpr std::size_t head = 4;
  Records rows;
  std::vector<Word> row;
  for (std::size_t number = 0; !snapshot.restores() && number < models_.size(); ++number) {
    const Model& model = models_[number];
    const ModelInfo& info = *groups_[model.group].kind->info;
    row = {to_word(model.next), to_word(model.last), model.sent,
           to_word(promises_[number].scheduled)};
    row.insert(row.end(), words_.data() + model.words,
               words_.data() + model.words + info.agent.size());
    for (std::size_t k = 0; k < info.lists.size(); ++k) {
      if (info.lists[k].role == Role::parameter) continue;
      const std::span<const Word> items = lists_[model.lists + k].words();
      row.push_back(items.size());
      row.insert(row.end(), items.begin(), items.end());
    }
    rows.add(model.id, row);
  }
  snapshot.records("models", rows);
  if (!snapshot.restores()) return;
  rows.for_each([&](std::int64_t id, std::span<const Word> words) {
    const auto number = static_cast<std::uint32_t>(places_[id]);
    Model& model = models_[number];
    Promise& promise = promises_[number];
    const ModelInfo& info = *groups_[model.group].kind->info;
    model.next = from_word<Tick>(words[0]);
    model.last = from_word<Tick>(words[1]);
    model.sent = from_word<std::uint32_t>(words[2]);
    promise.scheduled = from_word<Tick>(words[3]);
    std::ranges::copy(words.subspan(head, info.agent.size()), words_.data() + model.words);
    words = words.subspan(head + info.agent.size());
    for (std::size_t k = 0; k < info.lists.size(); ++k) {
      if (info.lists[k].role == Role::parameter) continue;
      const std::span<const Word> items = words.subspan(1, words[0]);
      lists_[model.lists + k] = List(info.lists[k].fields.size(), {items.begin(), items.end()});
      words = words.subspan(1 + items.size());
    }
    if (model.next == never) return;
    queue_.push({model.next, number, timer_load});
    if (promise.sends_mail)
      earliest_outputs_.emplace(std::max(model.next, promise.scheduled + promise.lookahead),
                                model.next, number);
  });
}

void NetworkEngine::keep_messages(Snapshot& snapshot) {
  Records rows;
  for_each_message([&](ModelId to, const MessageBuffer& message) { rows.add(to, message); });
  snapshot.records("letters", rows);
  if (snapshot.restores())
    rows.for_each([&](std::int64_t, std::span<const Word> message) {
      receive({message.begin(), message.end()}, now_);
    });
}

}  // namespace terrane
