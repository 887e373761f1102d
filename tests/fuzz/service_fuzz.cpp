// Feeds libFuzzer's bytes to the service's readers: a form if they start with a dash, or else a
// structure, a bar and a log. A tilde stands for a line end.

#include <algorithm>

#include "serve/form.hpp"
#include "serve/message_log.hpp"
#include "serve/refusal.hpp"
#include "tests/fuzz/entry.hpp"
#include "tests/fuzz/memory_file.hpp"

namespace terrane {
namespace {

void try_log(std::string_view text) {
  const std::size_t bar = std::min(text.find('|'), text.size());
  const test::MemoryFile structure(text.substr(0, bar));
  const test::MemoryFile messages(text.substr(std::min(bar + 1, text.size())));
  const serve::MessageLog log(structure.path(), messages.path());
  for (std::int64_t frame = 0; frame < log.frames(); ++frame) serve::json_text(log.frame(frame));
  for (std::int64_t component = 0; component < log.components(); ++component) log.series(component);
  log.histogram("a");
}

void try_request(std::string_view given) {
  std::string text;
  for (const char letter : given) text += letter == '~' ? "\r\n" : std::string(1, letter);
  try {
    if (!text.starts_with('-')) return try_log(text);
    const serve::Form form("multipart/form-data; boundary=b", text);
    for (const serve::Form::Part& part : form.all("data")) serve::is_data_name(part.filename);
    form.text("name");
  } catch (const serve::Refusal&) {
    return;
  }
}

}  // namespace

void try_input(const std::string& input) { try_request(input); }

}  // namespace terrane
