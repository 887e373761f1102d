#pragma once

// events.h5: the states and messages of a network, in order of time, step and model.

#include "core/network/network_engine.hpp"
#include "io/results/columns.hpp"
#include "io/results/network_outline.hpp"

namespace terrane {

/// Every method is collective.
class EventsWriter {
 public:
  EventsWriter(const World& world, const std::filesystem::path& file,
               const NetworkOutline& outline);

  /// Takes the rows before `tick` out of `rows`. No more of those may come.
  void write_before(Tick tick, std::vector<TraceRow>& rows);
  ColumnWriter& columns() { return columns_; }

 private:
  World world_;
  ColumnWriter columns_;
};

class EventsReader {
 public:
  /// One state or one message. A state has no port.
  struct Event {
    Tick tick = 0;
    std::int64_t step = 0;
    ModelId model = 0;
    std::int64_t port_number = -1;
    std::string_view port{};
    std::span<const Variable> fields{};
    std::vector<std::string> values{};
  };

  explicit EventsReader(const std::filesystem::path& file);

  const NetworkOutline& outline() const { return stored_.outline(); }
  Nanoseconds time_unit() const { return stored_.time_unit(); }
  void for_each(const std::function<void(const Event&)>& visit) const;

 private:
  void begin(Event& event, const TraceRow& row) const;
  std::string value_text(const Variable& field, const TraceRow& row) const;

  Location where_;
  ColumnReader columns_;
  StoredOutline stored_;
  std::unordered_map<std::int64_t, std::string_view> texts_;
};

/// With the header time,model,port,field,value.
void write_events_csv(const EventsReader& events, const std::filesystem::path& file);

}  // namespace terrane
