#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/base/word.hpp"
#include "core/model/model.hpp"

namespace terrane {

/// The place of an atomic model among all those of a network, in the order of their declaration.
using ModelId = std::uint32_t;

inline constexpr std::int64_t most_atomics = std::numeric_limits<std::int32_t>::max();
inline constexpr int deepest_coupling = 5000;

class Coupled;

/// A submodel, or a set of them that share one definition.
struct Part {
  std::string name;
  Location where{};
  /// One of these two.
  const CellModel* atomic = nullptr;
  std::shared_ptr<const Coupled> coupled{};

  bool is_set = false;
  std::uint32_t count = 1;
  /// The names of the members, if they are not their numbers.
  std::vector<std::string> ids{};
  /// The words and the lists that an atomic model starts with: once for all members, or for each.
  std::vector<Word> words{};
  std::vector<std::vector<Word>> lists{};
  /// Its transitions are among those that a run reports.
  bool is_counted = true;

  /// Atomic models in one member.
  ModelId size() const;
  const std::vector<Holder>& inports() const;
  const std::vector<Holder>& outports() const;
  std::string member_name(std::uint32_t index) const {
    return ids.empty() ? std::to_string(index) : ids[index];
  }
};

/// Which members of two sets a coupling joins.
struct Pairing {
  enum class Kind : std::uint8_t {
    all,     ///< Each with each, but none with itself.
    offset,  ///< Each with the one at an offset, where both sets are laid out in rows.
    listed,
    addressed,  ///< Whichever the sender names.
  };

  Kind kind = Kind::all;
  Index offset{};
  std::int64_t columns = 0;  ///< 0 for a single row.
  bool wraps = false;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> pairs{};
};

/// The definition of a coupled model, and its builder. It refuses, with an InputError, whatever
/// would make it invalid.
class Coupled {
 public:
  /// In a coupling, stands for the coupled model itself.
  static constexpr std::string_view self = "this";
  static constexpr std::uint32_t self_part = -1;

  struct End {
    std::string_view part;
    std::string_view port;
  };
  struct Coupling {
    std::uint32_t from_part;
    std::uint32_t from_port;
    std::uint32_t to_part;
    std::uint32_t to_port;
    Pairing pairing;
    Nanoseconds delay;
    Location where;
  };

  explicit Coupled(std::string name) : name_(std::move(name)) {}

  void add_inport(Holder port, const Location& where = {}) {
    add_port(inports_, std::move(port), where);
  }
  void add_outport(Holder port, const Location& where = {}) {
    add_port(outports_, std::move(port), where);
  }
  void add_part(Part part);
  void couple(End from, End to, Pairing pairing = {}, Nanoseconds delay = 0,
              const Location& where = {});

  const std::string& name() const { return name_; }
  const std::vector<Holder>& inports() const { return inports_; }
  const std::vector<Holder>& outports() const { return outports_; }
  const std::vector<Part>& parts() const { return parts_; }
  /// `self_part` for `self`. Throws if there is none of that name.
  std::uint32_t find_part(std::string_view name, const Location& where) const;
  const Holder& find_port(End end, bool is_source, const Location& where) const;
  const std::vector<Coupling>& couplings_from(std::uint32_t part) const {
    return part == self_part ? from_self_ : from_parts_[part];
  }

  std::uint32_t count_of(std::uint32_t part) const {
    return part == self_part ? 1 : parts_[part].count;
  }
  const std::vector<Holder>& ports_of(std::uint32_t part, bool is_source) const;

  /// Atomic models within it, and before one of its parts.
  ModelId size() const { return firsts_.back(); }
  ModelId first_of(std::size_t part) const { return firsts_[part]; }
  std::size_t part_holding(ModelId id) const;

 private:
  static void add_port(std::vector<Holder>& ports, Holder port, const Location& where);
  void check_pairing(Coupling& coupling) const;

  std::string name_;
  std::vector<Holder> inports_;
  std::vector<Holder> outports_;
  std::vector<Part> parts_;
  std::map<std::string, std::uint32_t, std::less<>> numbers_;
  std::vector<ModelId> firsts_{0};
  std::vector<std::vector<Coupling>> from_parts_;
  std::vector<Coupling> from_self_;
  int depth_ = 1;
};

/// What a model with `Timing::coupled` makes of its parameters.
struct NetworkKernel final : Kernel {
  explicit NetworkKernel(Coupled built) : network(std::make_shared<Coupled>(std::move(built))) {}

  std::shared_ptr<const Coupled> network;
};

std::vector<Word> default_words(const ModelInfo& atomic);

/// "int32", or "job {id: int32, size: float64 in kg}"
std::string type_text(const Holder& holder);

}  // namespace terrane
