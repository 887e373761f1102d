#pragma once

// What the rules of an atomic model see and do.

#include <initializer_list>
#include <optional>
#include <span>
#include <vector>

#include "core/base/word.hpp"
#include "core/model/model.hpp"

namespace terrane {

/// A list of values that are `width` words each. Taking from either end costs nothing.
class List {
 public:
  List(std::size_t width, std::vector<Word> words)
      : words_(std::move(words)),
        width_(static_cast<std::uint32_t>(width)),
        size_(static_cast<std::uint32_t>(words_.size() / width)) {}

  std::int64_t size() const { return size_; }
  Word& word(std::int64_t item, std::size_t field) {
    return words_[first_ + item * width_ + field];
  }
  std::span<const Word> words() const { return std::span(words_).subspan(first_); }

  void insert(std::int64_t item, std::span<const Word> value);
  void insert(std::int64_t item, std::initializer_list<Word> value) {
    insert(item, std::span(value.begin(), value.size()));
  }
  void erase(std::int64_t item);
  void clear() {
    words_.clear();
    first_ = size_ = 0;
  }

 private:
  std::vector<Word> words_;
  std::uint32_t width_;
  std::uint32_t size_;
  std::size_t first_ = 0;
};

/// A handle on a parameter or on state, by its place in `ModelInfo::agent`.
template <class T>
struct Slot {
  using Value = T;
  std::size_t place;
};

struct Sending {
  static constexpr std::int64_t anyone = std::numeric_limits<std::int64_t>::lowest();

  double delay = 0;          ///< In the model's time unit.
  std::int64_t to = anyone;  ///< A member of the set that an addressed coupling leads to.
};

class NetworkEngine;

/// One atomic model during one of its functions.
class AtomicSite {
 public:
  template <class T>
  T get(Slot<T> slot) const {
    return from_word<T>(words_[slot.place]);
  }
  template <class T>
  void set(Slot<T> slot, typename Slot<T>::Value value) {
    words_[slot.place] = to_word(value);
  }
  Word& word(std::size_t place) const { return words_[place]; }
  List& list(std::size_t number) const { return lists_[number]; }

  /// The bag of an input port, in order of sender and then of sending.
  std::int64_t received(std::size_t port) const {
    return bag_starts_[port + 1] - bag_starts_[port];
  }
  Word message(std::size_t port, std::int64_t number, std::size_t field) const {
    return bag_[bag_starts_[port] + number][field];
  }

  /// Only in the output function.
  void send(std::size_t port, std::span<const Word> value, Sending how = {});
  void send(std::size_t port, std::initializer_list<Word> value, Sending how = {}) {
    send(port, std::span(value.begin(), value.size()), how);
  }

  /// In the model's time unit.
  double t() const { return scale_->units(now_.tick); }
  double elapsed() const { return scale_->units(elapsed_); }
  /// Its place in its set, and the size of that.
  std::int64_t index() const { return index_; }
  std::int64_t set_size() const { return set_size_; }

  Random& random() {
    if (!random_) start_random();
    return *random_;
  }

  /// Ends the run with an error that names this model.
  [[noreturn]] void fail(const Check& check) const;
  bool require(bool holds, int check) const {
    if (!holds) fail_check(check);
    return true;
  }
  /// An index as Python takes it.
  std::int64_t place_in(std::int64_t size, std::int64_t index, int check) const {
    require(index >= -size && index < size, check);
    return index < 0 ? index + size : index;
  }

  /// For the default confluent function, between its halves.
  void reset_elapsed() { elapsed_ = 0; }

 private:
  friend class NetworkEngine;

  void start_random();
  [[noreturn]] void fail_check(int check) const;

  NetworkEngine* engine_ = nullptr;
  std::uint32_t model_ = 0;
  Word* words_ = nullptr;
  List* lists_ = nullptr;
  const Word* const* bag_ = nullptr;
  const std::uint32_t* bag_starts_ = nullptr;
  const TimeScale* scale_ = nullptr;
  Time now_;
  Tick elapsed_ = 0;
  std::int64_t index_ = 0;
  std::int64_t set_size_ = 1;
  std::optional<Random> random_;
};

/// The functions of a Parallel DEVS atomic model. Each transition returns the time advance after
/// it.
class AtomicRules : public Kernel {
 public:
  virtual double start(AtomicSite& model) const = 0;
  virtual double internal(AtomicSite& model) const = 0;
  virtual double external(AtomicSite& model) const = 0;
  virtual double confluent(AtomicSite& model) const = 0;
  virtual void output(AtomicSite& model) const = 0;
  /// No message arrives sooner than this after the transition that scheduled its output, or last
  /// brought it forward. It may depend only on parameters.
  virtual double lookahead(AtomicSite& model) const = 0;
};

}  // namespace terrane
