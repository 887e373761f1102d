#include "core/network/flattening.hpp"

#include <algorithm>

#include "core/numeric/arithmetic.hpp"

namespace terrane {
namespace {

void for_each_partner(const Coupled::Coupling& coupling, std::uint32_t index, std::uint32_t count,
                      auto visit) {
  const Pairing& pairing = coupling.pairing;
  if (pairing.kind == Pairing::Kind::listed) {
    for (const auto& [from, to] : std::ranges::equal_range(
             pairing.pairs, index, {}, [](const auto& pair) { return pair.first; }))
      visit(to);
  } else if (pairing.kind == Pairing::Kind::offset) {
    const Index shape{1, count / pairing.columns, pairing.columns};
    Index at = unflatten(index, shape) + pairing.offset;
    if (pairing.wraps) at = per_axis(math::modulo<std::int64_t>, at, shape);
    if (Box{{}, shape}.contains(at)) visit(flatten(at, shape));
  } else {
    for (std::uint32_t to = 0; to < count; ++to) {
      if (coupling.from_part != coupling.to_part || to != index ||
          pairing.kind == Pairing::Kind::addressed)
        visit(to);
    }
  }
}

/// Follows a port of a member of `part`, or of `within` itself. `owner` is the member that `within`
/// is.
void follow(const Member* owner, const Coupled& within, ModelId base, std::uint32_t part,
            std::uint32_t index, const Destination& so_far, const VisitDestination& visit) {
  for (const Coupled::Coupling& coupling : within.couplings_from(part)) {
    if (coupling.from_port != so_far.port) continue;
    Destination next = so_far;
    next.port = coupling.to_port;
    next.delay += coupling.delay;
    if (coupling.to_part == Coupled::self_part) {
      next.model = Destination::outside;
      for_each_partner(coupling, index, 1, [&](std::uint32_t) {
        owner != nullptr ? follow(owner->parent, owner->within, owner->base, owner->part_number,
                                  owner->index, next, visit)
                         : visit(next);
      });
      continue;
    }
    const Part& target = within.parts()[coupling.to_part];
    const auto enter = [&](std::uint32_t member) {
      next.model = base + within.first_of(coupling.to_part) + member * target.size();
      target.coupled
          ? follow(nullptr, *target.coupled, next.model, Coupled::self_part, 0, next, visit)
          : visit(next);
    };
    if (coupling.pairing.kind != Pairing::Kind::addressed) {
      for_each_partner(coupling, index, target.count, enter);
    } else if (so_far.choices > 0) {
      throw InputError(coupling.where,
                       "a message can be addressed only once, and this is the second addressed "
                       "coupling on its way");
    } else if (target.count > 0) {
      next.choices = target.count;
      next.stride = target.size();
      enter(0);
    }
  }
}

void walk(const Member* parent, const Coupled& within, ModelId base,
          const std::function<void(const Member&)>& visit) {
  for (std::uint32_t number = 0; number < within.parts().size(); ++number) {
    const Part& part = within.parts()[number];
    for (std::uint32_t index = 0; index < part.count && part.size() > 0; ++index) {
      const Member member{parent, within, number, index, base};
      part.coupled ? walk(&member, *part.coupled, member.id(), visit) : visit(member);
    }
  }
}

}  // namespace

void Member::for_each_destination(std::uint32_t port, const VisitDestination& visit) const {
  follow(parent, within, base, part_number, index, {.port = port}, visit);
}

void for_each_atomic(const Coupled& top, const std::function<void(const Member&)>& visit) {
  walk(nullptr, top, 0, visit);
}

void for_each_destination(const Coupled& top, std::uint32_t inport, const VisitDestination& visit) {
  follow(nullptr, top, 0, Coupled::self_part, 0, {.port = inport}, visit);
}

void check_routes(const Coupled& top) {
  for_each_atomic(top, [](const Member& member) {
    for (std::uint32_t port = 0; port < member.part().outports().size(); ++port)
      member.for_each_destination(port, [](const Destination&) {});
  });
}

void for_each_pair(const Coupled& within, const Coupled::Coupling& coupling,
                   const std::function<void(std::uint32_t, std::uint32_t)>& visit) {
  for (std::uint32_t from = 0; from < within.count_of(coupling.from_part); ++from) {
    for_each_partner(coupling, from, within.count_of(coupling.to_part),
                     [&](std::uint32_t to) { visit(from, to); });
  }
}

const Part& atomic_part_of(const Coupled& top, ModelId id) {
  for (const Coupled* within = &top;;) {
    const std::size_t number = within->part_holding(id);
    const Part& part = within->parts()[number];
    if (!part.coupled) return part;
    id = (id - within->first_of(number)) % part.size();
    within = part.coupled.get();
  }
}

std::string path_of(const Coupled& top, ModelId id) {
  std::string path;
  for (const Coupled* within = &top; within != nullptr;) {
    const std::size_t number = within->part_holding(id);
    const Part& part = within->parts()[number];
    id -= within->first_of(number);
    path.append(path.empty() ? "" : ".").append(part.name);
    if (part.is_set) path.append(".").append(part.member_name(id / part.size()));
    id %= part.size();
    within = part.coupled.get();
  }
  return path;
}

}  // namespace terrane
