#pragma once

// The reference back end: it walks the typed tree, and makes every check whether proved or not.

#include <vector>

#include "core/base/random.hpp"
#include "core/events/hybrid_cells.hpp"
#include "core/network/atomic_site.hpp"
#include "core/stepped/agent_site.hpp"
#include "lang/check/tree.hpp"

namespace terrane::lang {

class CellView {
 public:
  virtual double parameter(std::size_t number) const = 0;
  virtual Value read(std::size_t slot) const = 0;
  virtual void write(std::size_t slot, Value value) = 0;

  /// Numbers that stand for the members of a collection, in order.
  virtual std::vector<std::int64_t> members(Collection which) const = 0;
  virtual Value output(std::int64_t neighbor, std::size_t slot) const = 0;
  virtual Value bearing(std::int64_t neighbor, Bearing which) const = 0;
  virtual void set_timer(Op how, double time) = 0;

 protected:
  ~CellView() = default;
};

/// What a body runs in.
class Host {
 public:
  virtual Value fact(Fact which) const = 0;
  virtual Random& random() = 0;
  /// The cell, the agent and the atomic model that it runs for, where there is one.
  virtual CellView* cell() { return nullptr; }
  virtual AgentSite* agent() { return nullptr; }
  virtual AtomicSite* atomic() { return nullptr; }
  [[noreturn]] virtual void fail(int check) const = 0;

  bool require(bool holds, int check) const {
    if (!holds) fail(check);
    return true;
  }

 protected:
  ~Host() = default;
};

/// The value of an expression; nothing for statements.
Value run(const Body& body, Host& host, const Moment& now = {});
Interval run_bounds(const Body& body, Host& host, const Stretch& during);

}  // namespace terrane::lang
