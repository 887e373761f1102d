#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/time.hpp"

namespace terrane {

class Snapshot;

/// One rank's share of anything that runs on the clock. This is all that the coordinator knows of
/// it. Every rank holds the same components, in the same order, even where its share is empty.
///
/// A round calls these in this order, on every rank:
///  1. `next_event`, `earliest_send` and `steady_lookahead`, whose least values are reduced. They
///  do
///     not communicate, and may differ from rank to rank.
///  2. `advance` on all components, with one bound that is no later than any promise.
///  3. `exchange` on those whose `turn` is now. Steps 2 and 3 repeat for each window of the round.
///  4. `has_news` and `addressees` on the others. The answers travel with the next reduction, and
///     then `expect` and `exchange` follow where some rank had news.
///
/// "Collective" means that every rank makes the call, at the same place in its sequence of calls.
class Component {
 public:
  virtual ~Component() = default;

  /// No event of this share comes earlier, unless something is sent to it.
  virtual Time next_event() const = 0;

  /// A promise: if this share receives nothing, then nothing that it sends from now on arrives on
  /// another rank, or in another component, before this time.
  virtual Time earliest_send() const = 0;

  /// A stronger promise, which not every component can give: until another component hands it
  /// something, all that it sends arrives at least this long after the event that sends it.
  virtual std::optional<Tick> steady_lookahead() const { return std::nullopt; }

  /// Runs every event before `bound`. Collective. It may throw, but only once it has done its part
  /// of any communication.
  virtual void advance(Time bound) = 0;

  /// Hands over what was sent, once all components have run every event before `reached`.
  /// Collective, but each rank talks to only a few others. It may be called even if `advance`
  /// threw, and may throw in the same way.
  virtual void exchange(Time reached) = 0;

  /// As `exchange`, amid a round. A component with a steady lookahead may leave what it sends now
  /// on its way until the next call of either, which is at most half of that lookahead later.
  virtual void exchange_late(Time reached) { exchange(reached); }
  /// Whether one more exchange costs it less than a microsecond or so.
  virtual bool has_cheap_mail() const { return true; }

  /// When `exchange` is called. What only some ranks know travels with the reduction that follows
  /// the window, so that a round needs no other.
  enum class Turn : std::uint8_t {
    at_once,    ///< After each window.
    in_order,   ///< After the components before it, and at least if some rank `has_news`.
    on_news,    ///< After the components before it, and only if some rank `has_news`.
    addressed,  ///< As `on_news`, once the `addressees` of all ranks know whom to `expect`.
  };
  /// It is the same on all ranks.
  virtual Turn turn() const { return Turn::at_once; }
  virtual bool has_news(Time reached) const { return next_event() <= reached; }
  /// The other ranks for which this share has mail.
  virtual std::vector<int> addressees() const { return {}; }
  /// Is told, in order, of the ranks that have mail for this one.
  virtual void expect(int /*sender*/) {}

  /// Saves or restores all that it needs to go on. It restores only before it has run. Collective.
  virtual void keep(Snapshot& snapshot) = 0;

  /// Windows are cut short so that the run stays responsive, but not below this. It is the same on
  /// all ranks.
  virtual Tick shortest_window() const { return 0; }
  /// The transitions that this share has made.
  virtual std::int64_t work() const { return 0; }
};

}  // namespace terrane
