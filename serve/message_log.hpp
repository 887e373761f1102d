#pragma once

#include <map>
#include <optional>
#include <set>

#include "core/base/error.hpp"
#include "io/text/mapped_file.hpp"
#include "serve/files.hpp"

namespace terrane::serve {

/// A messages.log, indexed so that one frame is read without the rest.
class MessageLog {
 public:
  /// Reads it through once. Throws an InputError if it does not fit the structure.
  MessageLog(const fs::path& structure, const fs::path& log);

  std::int64_t frames() const { return std::ssize(frame_starts_); }
  std::int64_t components() const { return std::ssize(types_); }

  /// Its time, every component's state after it, and its messages.
  Json frame(std::size_t number) const;
  /// A component's last state at each time, thinned to some thousands.
  Json series(std::size_t component) const;
  /// The values that the state fields of this name take, and how often.
  Json histogram(const std::string& field) const;

 private:
  /// One line. A frame's has its time in `values`, and no component.
  struct Entry {
    std::optional<std::size_t> component{};
    std::optional<std::size_t> port{};
    std::vector<std::string_view> values{};
  };
  struct ModelType {
    std::vector<std::string> state;
    std::vector<std::size_t> port_widths;
  };
  struct Tally {
    std::map<double, std::int64_t> counts;
    int dropped_bits = 0;
    std::set<std::string_view> labels;

    void add(std::string_view value);
  };
  using States = std::vector<std::string_view>;

  void read_structure(const Json& structure);
  /// Takes the next line that is not blank. Returns false at the end.
  bool take(std::string_view& rest, Entry& entry) const;
  void check(const Entry& entry, std::string_view line) const;
  void apply(const Entry& entry, States& states) const;

  std::string name_;
  MappedFile file_;
  std::vector<ModelType> model_types_;
  std::vector<std::size_t> types_;
  std::vector<std::size_t> first_values_{0};  ///< Where each component is in a `States`.
  std::vector<std::size_t> frame_starts_;
  std::map<std::size_t, States> states_before_;  ///< By the start of some frames.
  std::map<std::string, Tally> tallies_;
};

}  // namespace terrane::serve
