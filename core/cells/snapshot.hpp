#pragma once

// The state of components between two ticks, in terms that name no rank and no tile. A component
// lists its state once, in `keep`, and the same calls save it or restore it.

#include <cstring>
#include <functional>
#include <string>

#include "core/base/word.hpp"
#include "core/cells/patch.hpp"
#include "core/numeric/exact_sum.hpp"

namespace terrane {

/// A value for each cell of a tile, within an array of shape `pitch`.
struct CellArray {
  std::byte* first = nullptr;
  Index pitch;
  Plane kept{};  ///< Alive for as long as this is.
};

/// Rows of words, each of which belongs to a cell or an atomic model. Those of one keep their
/// order.
struct Records {
  std::vector<Word> words;

  void add(std::int64_t owner, std::span<const Word> row) {
    words.insert(words.end(), {to_word(owner), row.size()});
    words.insert(words.end(), row.begin(), row.end());
  }
  void for_each(auto visit) const {
    for (std::size_t at = 0; at < words.size(); at += 2 + words[at + 1])
      visit(from_word<std::int64_t>(words[at]), std::span(words.data() + at + 2, words[at + 1]));
  }
};

/// Every method is collective. What is saved must stay as it is until the snapshot has been
/// written.
class Snapshot {
 public:
  virtual ~Snapshot() = default;

  virtual bool restores() const = 0;
  /// All events up to this tick have run, and none after.
  virtual Tick tick() const = 0;

  /// Whether `name` can be saved or restored. An older checkpoint may lack what is optional.
  virtual bool has(const std::string& /*name*/) const { return true; }

  /// What is the same on all ranks.
  virtual void shared(const std::string& name, std::vector<Word>& words) = 0;
  /// What matters only as a sum over the ranks.
  virtual void total(const std::string& name, std::int64_t& part) = 0;
  virtual void total(const std::string& name, ExactSum& part) = 0;
  /// What some ranks may not have heard of; the largest is right.
  virtual void most(const std::string& name, std::int64_t& value) = 0;
  /// `array_of` takes a tile's place in the patch.
  virtual void cells(const std::string& name, const Patch& patch, std::size_t value_size,
                     const std::function<CellArray(std::size_t)>& array_of) = 0;
  virtual void records(const std::string& name, Records& rows) = 0;

  template <class T>
    requires std::is_trivially_copyable_v<T>
  void value(const std::string& name, T& plain) {
    std::vector<Word> words(divide_up(sizeof plain, sizeof(Word)));
    std::memcpy(words.data(), &plain, sizeof plain);
    shared(name, words);
    std::memcpy(static_cast<void*>(&plain), words.data(),
                std::min(sizeof plain, words.size() * sizeof(Word)));
  }
  void schedule(const std::string& name, Schedule& steps);
  void planes(const std::string& name, const Patch& patch, std::size_t value_size,
              const std::function<Plane(std::size_t)>& plane_of);
  /// Arrays without halos.
  void arrays(const std::string& name, const Patch& patch,
              const std::function<void*(std::size_t)>& words_of);
  /// The state, and the inputs that change.
  void variables(Patch& patch);
};

}  // namespace terrane
