#pragma once

#include <functional>

#include "core/base/word.hpp"
#include "lang/program/program.hpp"

namespace terrane::lang {

/// Fills a program from its `formalism`, which has `timing: atomic`.
void read_atomic(Program& program);

/// The entries under `records`.
std::vector<Holder> read_record_types(const Node& root, Pool& pool);
/// An entry under `inputs` or `outputs` of an atomic or coupled model.
Holder read_port(const Node& entry, const std::vector<Holder>& records, Pool& pool);

/// A value for a parameter or a field, as users write it. Text is passed to `keep_text`.
Word read_word(const Node& node, const Variable& variable,
               const std::function<void(std::string)>& keep_text);
/// The values for a list, or the one for a record.
std::vector<Word> read_words(const Node& node, const Holder& holder,
                             const std::function<void(std::string)>& keep_text);

}  // namespace terrane::lang
