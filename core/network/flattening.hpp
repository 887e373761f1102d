#pragma once

// A hierarchy of coupled models as atomic ones and the routes between them. Nothing is stored, so a
// rank can flatten just its own models.

#include <functional>
#include <string>

#include "core/network/coupled.hpp"

namespace terrane {

/// Where a message ends up.
struct Destination {
  /// In place of a model: an output port of the top model.
  static constexpr ModelId outside = -1;

  ModelId model = 0;
  std::uint32_t port = 0;
  Nanoseconds delay = 0;
  /// If the sender names a member: how many there are, and how far apart their models lie.
  std::uint32_t choices = 0;
  ModelId stride = 0;
};

using VisitDestination = std::function<void(const Destination&)>;

/// A member of a part, with all that it lies within.
struct Member {
  const Member* parent;  ///< Null for a part of the top model.
  const Coupled& within;
  std::uint32_t part_number;
  std::uint32_t index;
  ModelId base;  ///< The first model of `within`.

  const Part& part() const { return within.parts()[part_number]; }
  ModelId id() const { return base + within.first_of(part_number) + index * part().size(); }
  void for_each_destination(std::uint32_t port, const VisitDestination& visit) const;
};

/// In the order of their ids.
void for_each_atomic(const Coupled& top, const std::function<void(const Member&)>& visit);
void for_each_destination(const Coupled& top, std::uint32_t inport, const VisitDestination& visit);

/// Throws what building the network would.
void check_routes(const Coupled& top);
/// The members that one coupling joins.
void for_each_pair(const Coupled& within, const Coupled::Coupling& coupling,
                   const std::function<void(std::uint32_t, std::uint32_t)>& visit);

const Part& atomic_part_of(const Coupled& top, ModelId id);
/// Such as "town.hospital.2728".
std::string path_of(const Coupled& top, ModelId id);

}  // namespace terrane
