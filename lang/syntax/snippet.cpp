#include "lang/syntax/snippet.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace terrane::lang {
namespace {

/// Past an anchor, a tag, and the line that opens a block.
std::size_t start_of_value(std::string_view file, std::size_t at) {
  const auto is_at = [&](std::string_view marks) {
    return at < file.size() && marks.find(file[at]) != std::string_view::npos;
  };
  while (is_at("&!")) at = file.find_first_not_of(" \n", file.find_first_of(" \n", at));
  if (is_at("|>")) at = file.find('\n', at);
  return std::min(is_at("'\"") ? at + 1 : at, file.size());
}

}  // namespace

Snippet::Snippet(const Node& node)
    : text_(node.text()), origins_(node.origins), document_(node.document) {
  if (text_.size() > longest_snippet) {
    node.fail(
        fmt::format("'{}' is longer than the limit of {} KiB", node.key, longest_snippet >> 10));
  }
  if (!document_) document_ = std::make_shared<Document>(node.where.file, text_);
  if (origins_.empty()) align(start_of_value(document_->text(), node.offset));
  origins_.push_back(origins_.empty() ? node.offset : origins_.back() + 1);
}

/// YAML changes only spaces, quotes and escapes, so the other bytes are found in order.
void Snippet::align(std::size_t offset) {
  const std::string_view file = document_->text();
  bool is_lost = false;
  for (const char byte : text_) {
    const bool is_space = byte == ' ' || byte == '\n' || byte == '\t';
    if (!is_space && !is_lost) {
      const std::size_t found = file.find(byte, offset);
      is_lost = found == std::string_view::npos;
      if (!is_lost) offset = found + 1;
    }
    origins_.push_back(is_space || is_lost ? offset : offset - 1);
  }
}

Location Snippet::locate(std::size_t at) const {
  // The end is that of the last word, not the start of what follows in the file.
  const std::size_t last = text_.find_last_not_of(" \n\t");
  return document_->locate(last != std::string::npos && at > last ? origin(last) + 1 : origin(at));
}

std::string Snippet::say(std::size_t at, std::string_view what) const {
  constexpr int reach = 70;
  const Location where = locate(at);
  std::string shown;
  int letters = 0;
  for (const char byte : document_->line(where.line)) {
    letters += (byte & 0xc0) != 0x80 ? 1 : 0;
    if (std::abs(letters - where.column) > reach) continue;
    shown += static_cast<unsigned char>(byte) < ' ' ? ' ' : byte;
  }
  return fmt::format("{}\n    {}\n    {:>{}}", where.say(what), shown, '^',
                     std::min(where.column, reach + 1));
}

}  // namespace terrane::lang
