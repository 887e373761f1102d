#include "io/results/event_trace.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <ostream>

#include "comm/mpi/sorting.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

const std::vector<Column> event_columns{{"tick"},  {"step"},  {"model"},     {"port"},
                                        {"field"}, {"whole"}, {"real", true}};
constexpr std::size_t event_width = sizeof(TraceRow) / sizeof(Word);

}  // namespace

EventsWriter::EventsWriter(const World& world, const std::filesystem::path& file,
                           const NetworkOutline& outline)
    : world_(world), columns_(world, file, event_columns, outline_text(outline)) {}

void EventsWriter::write_before(Tick tick, std::vector<TraceRow>& rows) {
  const auto stop = std::ranges::lower_bound(rows, tick, {}, &TraceRow::tick);
  const std::span<const Word> words(reinterpret_cast<const Word*>(rows.data()),
                                    (stop - rows.begin()) * event_width);
  columns_.append(sort_across_ranks(world_, words, event_width));
  rows.erase(rows.begin(), stop);
}

EventsReader::EventsReader(const std::filesystem::path& file)
    : where_{file.string()}, columns_(file), stored_(columns_.structure(), where_) {
  if (columns_.columns() != event_columns)
    throw InputError(where_, "this is not a trace of events");
  for (const std::string& text : outline().texts) texts_[text_code(text)] = text;
}

void EventsReader::begin(Event& event, const TraceRow& row) const {
  const Coupled& top = *outline().top;
  if (row.model < 0 || row.model >= top.size())
    throw InputError(where_, "it is damaged: a row names no model");
  const ModelInfo& info = atomic_part_of(top, static_cast<ModelId>(row.model)).atomic->info();
  event = {row.tick, row.step, static_cast<ModelId>(row.model), row.port, "", info.agent};
  if (row.port < 0) return;
  const std::size_t outport = row.port - info.inports.size();
  if (outport >= info.outports.size())
    throw InputError(where_, "it is damaged: a row names no port");
  event.port = info.outports[outport].name;
  event.fields = info.outports[outport].fields;
}

std::string EventsReader::value_text(const Variable& field, const TraceRow& row) const {
  if (field.type == Type::float32) return fmt::format("{}", static_cast<float>(row.real));
  if (field.type == Type::float64) return fmt::format("{}", row.real);
  if (field.type == Type::text)
    return std::string(texts_.contains(row.whole) ? texts_.at(row.whole) : "");
  const auto number = static_cast<std::size_t>(row.whole);
  return number < field.traits.classes.size() ? std::string(field.traits.classes[number])
                                              : std::to_string(row.whole);
}

void EventsReader::for_each(const std::function<void(const Event&)>& visit) const {
  constexpr std::int64_t batch = 1 << 16;
  Event event;
  for (std::int64_t first = 0; first < columns_.size(); first += batch) {
    const std::vector<Word> words = columns_.read(first, batch);
    for (std::size_t start = 0; start < words.size(); start += event_width) {
      TraceRow row{};
      std::memcpy(&row, &words[start], sizeof row);
      if (row.field == 0) begin(event, row);
      if (row.field != std::ssize(event.values) || row.field >= std::ssize(event.fields))
        throw InputError(where_, "it is damaged: a row names no field");
      event.values.push_back(value_text(event.fields[row.field], row));
      if (event.values.size() == event.fields.size()) visit(event);
    }
  }
}

void write_events_csv(const EventsReader& events, const std::filesystem::path& file) {
  write_stream(file, [&](std::ostream& stream) {
    const TimeScale scale(events.outline().resolution);
    stream << "time,model,port,field,value\n";
    events.for_each([&](const EventsReader::Event& event) {
      const std::string head =
          fmt::format("{},{},{}", scale.units(event.tick),
                      csv_field(path_of(*events.outline().top, event.model)), event.port);
      for (std::size_t k = 0; k < event.values.size(); ++k)
        stream << head << ',' << event.fields[k].name << ',' << csv_field(event.values[k]) << '\n';
    });
  });
}

}  // namespace terrane
