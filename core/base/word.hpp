#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

#include "core/base/random.hpp"
#include "core/base/variable.hpp"

namespace terrane {

/// Any value of an agent, an atomic model or a message. Reals are kept as float64, and all else as
/// int64.
using Word = std::uint64_t;

template <class T>
Word to_word(T value) {
  if constexpr (std::is_floating_point_v<T>) {
    return std::bit_cast<Word>(__builtin_isnan(value) ? no_value : double{value});
  } else {
    return static_cast<Word>(value);
  }
}

template <class T>
T from_word(Word word) {
  if constexpr (std::is_floating_point_v<T>) {
    return static_cast<T>(std::bit_cast<double>(word));
  } else {
    return static_cast<T>(word);
  }
}

/// No text is made while a model runs, so a hash can stand for it. The empty text is 0.
constexpr std::int64_t text_code(std::string_view text) {
  std::uint64_t hash = 0;
  for (const char letter : text) hash = scramble(hash + 1 + static_cast<unsigned char>(letter));
  return static_cast<std::int64_t>(hash >> 1);
}

}  // namespace terrane
