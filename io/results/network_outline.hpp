#pragma once

// What a trace must know of its network, as the JSON that is stored with it.

#include <deque>

#include "core/network/coupled.hpp"

namespace terrane {

struct NetworkOutline {
  std::shared_ptr<const Coupled> top{};
  /// Every text that a value can stand for.
  std::deque<std::string> texts{};
  Nanoseconds resolution = 1000;
  Tick end = 0;
};

std::string outline_text(const NetworkOutline& outline);

/// An outline that was read back. Its atomic models have ports and traced state, and no functions.
class StoredOutline {
 public:
  StoredOutline(const std::string& text, const Location& where);
  StoredOutline(const StoredOutline&) = delete;

  const NetworkOutline& outline() const { return outline_; }
  /// The unit that all its models share, or else a second.
  Nanoseconds time_unit() const;

 private:
  struct Reader;

  std::deque<std::string> words_;
  std::deque<std::vector<std::string_view>> classes_;
  std::deque<CompiledModel> atomics_;
  NetworkOutline outline_;
};

}  // namespace terrane
