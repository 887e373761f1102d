#pragma once

#include "core/events/event_site.hpp"
#include "lang/interpret/interpreter.hpp"

namespace terrane::lang {

/// A cell outside any event: in a step, or before the run.
class PlainCell : public CellBasics<PlainCell> {
 public:
  PlainCell(const Patch& patch, Index place, Time now, std::array<std::uint64_t, 2> occasion)
      : patch_(patch), place_(place), now_(now), occasion_(occasion) {}

  const Patch& patch() const { return patch_; }
  Index place() const { return place_; }
  Time now() const { return now_; }
  std::array<std::uint64_t, 2> occasion() const { return occasion_; }

 private:
  const Patch& patch_;
  Index place_;
  Time now_;
  std::array<std::uint64_t, 2> occasion_;
};

/// Lets the interpreter work on a PlainCell, an EventSite or an AgentSite.
template <class Cell>
class CellHost final : public Host, CellView {
 public:
  CellHost(Cell& cell, const Tile& tile, std::size_t index, const std::vector<Check>& checks,
           double dt = 0)
      : cell_(cell), patch_(cell.patch()), tile_(tile), index_(index), checks_(checks), dt_(dt) {}

  double parameter(std::size_t number) const override {
    return patch_.plan().setup.parameters[number];
  }
  Value read(std::size_t slot) const override { return load(tile_.own[slot], slot, index_); }

  void write(std::size_t slot, Value value) override {
    with_storage(patch_.info().variables[slot].type, [&]<class T>(T) {
      tile_.own[slot].template as<T>()[index_] =
          std::is_floating_point_v<T> ? static_cast<T>(value.real) : static_cast<T>(value.whole);
    });
  }

  Value fact(Fact which) const override {
    switch (which) {
      case Fact::t:
        return {0, cell_.t()};
      case Fact::dt:
        return {0, dt_};
      case Fact::layer:
        return {cell_.layer()};
      case Fact::row:
        return {cell_.row()};
      case Fact::col:
        return {cell_.col()};
      case Fact::x:
        return {0, cell_.x()};
      case Fact::y:
        return {0, cell_.y()};
      case Fact::cell_size:
        return {0, cell_.cell_size()};
      default:
        return {cell_.most_neighbors()};
    }
  }

  std::vector<std::int64_t> members(Collection which) const override {
    std::vector<std::int64_t> found;
    if constexpr (has_events) {
      if (which == Collection::changed) {
        for (const Wake arrival : cell_.news().arrivals)
          found.push_back(static_cast<std::int64_t>(arrival.reason()));
        return found;
      }
    }
    const std::span<const Arm> all = arms();
    for (std::int64_t k = 0; k < std::ssize(all); ++k) {
      if (tile_.flags.template as<std::uint8_t>()[index_ + all[k].jump] & cell_flag::active)
        found.push_back(k);
    }
    return found;
  }

  Value output(std::int64_t neighbor, std::size_t slot) const override {
    return load(tile_.seen[slot], slot, index_ + arms()[neighbor].jump);
  }

  Value bearing(std::int64_t neighbor, Bearing which) const override {
    const Arm& arm = arms()[neighbor];
    if (which == Bearing::distance) return {0, arm.distance};
    return {which == Bearing::dlayer ? arm.offset.layer
                                     : (which == Bearing::drow ? arm.offset.row : arm.offset.col)};
  }

  Random& random() override { return cell_.random(); }

  void set_timer([[maybe_unused]] Op how, [[maybe_unused]] double time) override {
    if constexpr (has_events) how == Op::wake_at ? cell_.wake_at(time) : cell_.wake_in(time);
  }

  CellView* cell() override { return this; }
  AgentSite* agent() override {
    if constexpr (std::same_as<Cell, AgentSite>) return &cell_;
    return nullptr;
  }

  [[noreturn]] void fail(int check) const override {
    throw patch_.fault(cell_.now(), cell_.place(), checks_[check]);
  }

 private:
  static constexpr bool has_events = std::same_as<Cell, EventSite>;

  std::span<const Arm> arms() const { return patch_.stencil().arms(cell_.row() % 2 != 0); }

  Value load(const Plane& plane, std::size_t slot, std::size_t index) const {
    return with_storage(patch_.info().variables[slot].type, [&]<class T>(T) -> Value {
      if constexpr (std::is_floating_point_v<T>) {
        return {0, plane.as<T>()[index]};
      } else {
        return {plane.as<T>()[index], 0};
      }
    });
  }

  Cell& cell_;
  const Patch& patch_;
  const Tile& tile_;
  std::size_t index_;
  const std::vector<Check>& checks_;
  double dt_;
};

}  // namespace terrane::lang
