#include "core/network/coupled.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace terrane {
namespace {

bool have_one_type(const Holder& a, const Holder& b) {
  return a.record.empty() == b.record.empty() &&
         std::ranges::equal(a.fields, b.fields, [](const Variable& x, const Variable& y) {
           const bool units_agree =
               x.traits.units == y.traits.units || x.traits.units.empty() || y.traits.units.empty();
           return x.name == y.name && x.type == y.type && units_agree &&
                  std::ranges::equal(x.traits.classes, y.traits.classes);
         });
}

}  // namespace

std::string type_text(const Holder& holder) {
  std::vector<std::string> fields;
  for (const Variable& field : holder.fields) {
    std::string text = field.type == Type::classes
                           ? fmt::format("{}", fmt::join(field.traits.classes, "|"))
                           : std::string(type_name(field.type));
    if (!field.traits.units.empty()) text += fmt::format(" in {}", field.traits.units);
    if (holder.record.empty()) return text;
    fields.push_back(fmt::format("{}: {}", field.name, text));
  }
  return fmt::format("{} {{{}}}", holder.record, listed(fields));
}

std::vector<Word> default_words(const ModelInfo& atomic) {
  std::vector<Word> words;
  for (const Variable& variable : atomic.agent) {
    const double value = variable.traits.fallback.value_or(0);
    words.push_back(is_real(variable.type) ? to_word(value)
                                           : to_word(static_cast<std::int64_t>(value)));
  }
  return words;
}

ModelId Part::size() const { return coupled ? coupled->size() : 1; }
const std::vector<Holder>& Part::inports() const {
  return coupled ? coupled->inports() : atomic->info().inports;
}
const std::vector<Holder>& Part::outports() const {
  return coupled ? coupled->outports() : atomic->info().outports;
}

void Coupled::add_port(std::vector<Holder>& ports, Holder port, const Location& where) {
  if (std::ranges::count(ports, port.name, &Holder::name) > 0)
    throw InputError(where, fmt::format("there are two ports '{}'; rename one", port.name));
  ports.push_back(std::move(port));
}

void Coupled::add_part(Part part) {
  const auto refuse = [&](const std::string& what) { throw InputError(part.where, what); };
  if (part.name.empty() || part.name == self || part.name.find('.') != std::string::npos) {
    refuse(fmt::format("'{}' cannot name a model; avoid '.' and the word 'this'", part.name));
  }
  if (numbers_.contains(part.name))
    refuse(fmt::format("'{}' has two models named '{}'; rename one", name_, part.name));
  std::vector<std::string_view> ids(part.ids.begin(), part.ids.end());
  std::ranges::sort(ids);
  if (const auto twin = std::ranges::adjacent_find(ids); twin != ids.end())
    refuse(fmt::format("'{}' has two members with the id '{}'", part.name, *twin));
  const std::int64_t total = size() + std::int64_t{part.count} * part.size();
  if (total > most_atomics)
    refuse(fmt::format("the network would have over {} atomic models", most_atomics));
  if (part.coupled && part.coupled->depth_ >= deepest_coupling)
    refuse(fmt::format("models may be nested {} deep", deepest_coupling));
  if (part.coupled) depth_ = std::max(depth_, part.coupled->depth_ + 1);
  if (part.atomic != nullptr && part.words.empty()) part.words = default_words(part.atomic->info());
  if (part.atomic != nullptr && part.lists.empty())
    part.lists.resize(part.atomic->info().lists.size());
  numbers_.emplace(part.name, parts_.size());
  firsts_.push_back(static_cast<ModelId>(total));
  parts_.push_back(std::move(part));
  from_parts_.emplace_back();
}

std::uint32_t Coupled::find_part(std::string_view name, const Location& where) const {
  if (name == self) return self_part;
  if (const auto found = numbers_.find(name); found != numbers_.end()) return found->second;
  std::vector<std::string> names;
  for (const Part& part : parts_) names.push_back(part.name);
  throw InputError(where, fmt::format("there is no model '{}' in '{}' to couple; {}", name, name_,
                                      suggestion(name, names)));
}

const std::vector<Holder>& Coupled::ports_of(std::uint32_t part, bool is_source) const {
  if (part == self_part) return is_source ? inports_ : outports_;
  return is_source ? parts_[part].outports() : parts_[part].inports();
}

const Holder& Coupled::find_port(End end, bool is_source, const Location& where) const {
  const std::uint32_t part = find_part(end.part, where);
  const std::vector<Holder>& ports = ports_of(part, is_source);
  if (const auto found = std::ranges::find(ports, end.port, &Holder::name); found != ports.end())
    return *found;
  std::vector<std::string> names;
  for (const Holder& port : ports) names.emplace_back(port.name);
  throw InputError(where,
                   fmt::format("'{}' has no {} port '{}'; {}", part == self_part ? name_ : end.part,
                               is_source == (part == self_part) ? "input" : "output", end.port,
                               suggestion(end.port, names)));
}

void Coupled::couple(End from, End to, Pairing pairing, Nanoseconds delay, const Location& where) {
  const Holder& source = find_port(from, true, where);
  const Holder& target = find_port(to, false, where);
  if (!have_one_type(source, target)) {
    throw InputError(where, fmt::format("{}.{} sends {}, but {}.{} takes {}", from.part, from.port,
                                        type_text(source), to.part, to.port, type_text(target)));
  }
  Coupling coupling{find_part(from.part, where),
                    0,
                    find_part(to.part, where),
                    0,
                    std::move(pairing),
                    delay,
                    where};
  coupling.from_port = &source - ports_of(coupling.from_part, true).data();
  coupling.to_port = &target - ports_of(coupling.to_part, false).data();
  check_pairing(coupling);
  (coupling.from_part == self_part ? from_self_ : from_parts_[coupling.from_part])
      .push_back(std::move(coupling));
}

void Coupled::check_pairing(Coupling& coupling) const {
  using enum Pairing::Kind;
  const auto refuse = [&](const std::string& what) { throw InputError(coupling.where, what); };
  Pairing& pairing = coupling.pairing;
  const std::uint32_t count = count_of(coupling.from_part);
  if (pairing.kind == offset && count != count_of(coupling.to_part)) {
    refuse(fmt::format("pairing by place needs two sets of one size, not {} and {}", count,
                       count_of(coupling.to_part)));
  }
  if (pairing.columns == 0) pairing.columns = std::max<std::int64_t>(1, count);
  if (pairing.kind == offset && count % pairing.columns != 0)
    refuse(fmt::format("{} members do not fill rows of {}", count, pairing.columns));
  if (pairing.kind == addressed && coupling.to_part == self_part)
    refuse("an addressed coupling leads to a set, not to 'this'");
  for (const auto& [from, to] : pairing.pairs) {
    if (from >= count || to >= count_of(coupling.to_part))
      refuse("a pair names a member that is not in its set");
  }
  std::ranges::stable_sort(pairing.pairs, {}, [](const auto& pair) { return pair.first; });
  if (coupling.from_part != coupling.to_part) return;
  if (coupling.from_part == self_part)
    refuse(fmt::format(
        "an input of '{}' cannot go straight to its output; put a model between them", name_));
  const Index laps{1, std::max<std::int64_t>(1, count / pairing.columns), pairing.columns};
  const bool stays = pairing.wraps
                         ? pairing.offset.row % laps.row == 0 && pairing.offset.col % laps.col == 0
                         : pairing.offset == Index{};
  if (!parts_[coupling.from_part].is_set || (pairing.kind == offset && stays) ||
      std::ranges::any_of(pairing.pairs,
                          [](const auto& pair) { return pair.first == pair.second; })) {
    refuse(fmt::format("'{}' cannot feed itself directly; keep the value in its state",
                       parts_[coupling.from_part].name));
  }
}

std::size_t Coupled::part_holding(ModelId id) const {
  return std::ranges::upper_bound(firsts_, id) - firsts_.begin() - 1;
}

}  // namespace terrane
