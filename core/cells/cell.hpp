#pragma once

// What the rules of a model see of their cell, whether it steps or has events.

#include <iterator>
#include <optional>
#include <string_view>

#include "core/cells/patch.hpp"
#include "core/model/declare.hpp"

namespace terrane {

/// A neighbor: its outputs and where it lies. `Planes` is a light handle with `seen<Field>()`.
template <class Model, class Planes>
class Neighbor {
 public:
  Neighbor(const Planes& planes, std::size_t from, const Arm& arm)
      : planes_(planes), index_(from + arm.jump), arm_(arm) {}

  template <class F>
  const typename F::Stored& operator[](const F& /*field*/) const {
    static_assert(Schema<Model>::template is_output<F>, "neighbors can read only outputs");
    return planes_.template seen<F>()[index_];
  }

  double distance() const { return arm_.distance; }
  std::int64_t dlayer() const { return arm_.offset.layer; }
  std::int64_t drow() const { return arm_.offset.row; }
  std::int64_t dcol() const { return arm_.offset.col; }

 private:
  Planes planes_;
  std::size_t index_;
  const Arm& arm_;
};

/// The values `make(k)` for those k from 0 to `count` that `keep(k)` accepts.
template <class Count, class Keep, class Make>
class Selection {
 public:
  Selection(Count count, Keep keep, Make make) : count_(count), keep_(keep), make_(make) {}

  class Iterator {
   public:
    explicit Iterator(const Selection& range) : range_(range) { skip(); }
    auto operator*() const { return range_.make_(k_); }
    void operator++() {
      ++k_;
      skip();
    }
    bool operator==(std::default_sentinel_t /*end*/) const { return k_ >= range_.count_; }

   private:
    void skip() {
      while (k_ < range_.count_ && !range_.keep_(k_)) ++k_;
    }

    const Selection& range_;
    std::size_t k_ = 0;
  };

  Iterator begin() const { return Iterator(*this); }
  std::default_sentinel_t end() const { return {}; }
  std::int64_t size() const {
    std::int64_t kept = 0;
    for (std::size_t k = 0; k < count_; ++k) kept += keep_(k) ? 1 : 0;
    return kept;
  }

 private:
  Count count_;
  Keep keep_;
  Make make_;
};

inline constexpr auto keep_all = [](std::size_t) { return true; };

/// The place, the time and the random numbers of a cell. `Cell` supplies `patch()`, `place()`,
/// `now()` and `occasion()`.
template <class Cell>
class CellBasics {
 public:
  std::int64_t layer() const { return self().place().layer; }
  std::int64_t row() const { return self().place().row; }
  std::int64_t col() const { return self().place().col; }
  double x() const { return grid().x(col()); }
  double y() const { return grid().y(row()); }
  double cell_size() const { return grid().cell_size(); }
  /// How many neighbors a cell has that is far from any edge.
  std::int64_t most_neighbors() const { return std::ssize(self().patch().stencil().arms(false)); }
  /// In the model's time unit.
  double t() const { return self().patch().scale().units(self().now().tick); }

  Random& random() {
    if (!random_) {
      random_.emplace(self().patch().random_key(), grid().id(self().place()), self().occasion());
    }
    return *random_;
  }

  /// Ends the run with an error that names this cell.
  [[noreturn]] void fail(std::string_view what) const {
    throw self().patch().fault(self().now(), self().place(), what);
  }

 private:
  const Cell& self() const { return static_cast<const Cell&>(*this); }
  const Grid& grid() const { return self().patch().grid(); }

  std::optional<Random> random_;
};

}  // namespace terrane
