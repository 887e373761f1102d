#include "launch/run/recorder.hpp"

#include <algorithm>
#include <numeric>

#include "comm/mpi/channel.hpp"
#include "comm/mpi/deferred_error.hpp"
#include "core/stepped/population.hpp"
#include "io/results/results_folder.hpp"
#include "launch/run/checkpoints.hpp"

namespace terrane {
namespace {

std::vector<Column> agent_columns(const CellBinding& binding) {
  std::vector<Column> columns{{"time", true}, {"id"}, {"row"}, {"col"}, {"x", true}, {"y", true}};
  if (binding.plan.setup.grid.dimensions == 3) columns.push_back({"layer"});
  for (const std::size_t number : *binding.recorded_traits) {
    const Variable& trait = binding.model.info().agent[number];
    columns.push_back({std::string(trait.name),
                       is_real(trait.type),
                       {trait.traits.classes.begin(), trait.traits.classes.end()}});
  }
  return columns;
}

}  // namespace

Recorder::Recorder(const World& world, const CellBinding& binding, CellSpace& space,
                   const Clock& clock, std::filesystem::path folder, std::optional<DateTime> start)
    : world_(world),
      binding_(binding),
      space_(&space),
      clock_(clock),
      folder_(std::move(folder)),
      start_(start),
      exporter_(folder_, binding.plan.name, binding.exports),
      has_frames_(!binding.recording.frames.empty() || !binding.totals.empty() ||
                  binding.recorded_traits) {
  std::vector<std::size_t> slots = binding.recording.frames;
  for (const Total& total : binding.totals)
    slots.insert(slots.end(), {total.slot, total.zones.slot.value_or(total.slot)});
  observes_ = std::ranges::any_of(slots, [&](std::size_t slot) {
    return space.patch().info().variables[slot].traits.observed;
  });
  follow(space);
}

void Recorder::follow(CellSpace& space) {
  space_ = &space;
  if (trace_) trace_->follow(space.patch(), space.partition());
  measures_.clear();
  world_.together([&] {
    for (const Total& total : binding_.totals)
      measures_.push_back({total, total.value ? total.value->start(space.patch()) : nullptr,
                           total.zones.start(space.patch())});
  });
}

bool Recorder::open(const std::optional<Mark>& from) {
  const std::string& name = binding_.plan.name;
  if (!binding_.recording.empty()) {
    const std::filesystem::path file = trace_path(folder_, name);
    trace_ = std::make_unique<TraceWriter>(world_, begin_file(world_, file, from.has_value()),
                                           space_->patch(), space_->partition(), binding_.recording,
                                           start_);
    if (from && !replace_file(world_, file, trace_->copy_frames(file, from->trace))) return false;
  }
  if (binding_.recorded_traits) {
    const std::filesystem::path file = agents_path(folder_, name);
    agents_ = std::make_unique<ColumnWriter>(world_, begin_file(world_, file, from.has_value()),
                                             agent_columns(binding_));
    if (from && !replace_file(world_, file, agents_->copy_rows(file, from->agents))) return false;
  }
  const Mark mark = from.value_or(Mark{});
  next_frame_ = mark.next_frame;
  last_frame_ = mark.last_frame;
  if (measures_.empty()) return true;
  world_.on_root([&] {
    if (TotalsWriter::holds(totals_path(folder_, name), mark.totals))
      totals_.emplace(totals_path(folder_, name), mark.totals);
  });
  return world_.max(totals_ ? 1 : 0) != 0;
}

Recorder::Mark Recorder::mark() const {
  Mark mark{next_frame_, last_frame_};
  if (trace_) mark.trace = trace_->mark();
  if (agents_) mark.agents = agents_->mark();
  if (totals_) mark.totals = totals_->mark();
  return mark;
}

void Recorder::write_frame() {
  const Tick now = next_frame();
  if (observes_) world_.together([&] { space_->observe(now); });
  if (!binding_.recording.frames.empty()) {
    trace_->write_frame(clock_.seconds(now));
    if (!exporter_.is_idle()) world_.on_root([&] { exporter_.write_last_frame(); });
  }
  if (!measures_.empty()) write_totals(now);
  if (agents_) write_agents(now);
  last_frame_ = now;
  has_frames_ = now < clock_.end;
  next_frame_ = Time{now}.after(binding_.recording.every).tick;
}

void Recorder::finish() {
  if (!trace_) return;
  trace_->finish(clock_.seconds(clock_.end));
  if (!exporter_.is_idle()) world_.on_root([&] { exporter_.write_finals(); });
}

void Recorder::write_totals(Tick now) {
  const Patch& patch = space_->patch();
  DeferredError error;
  for (const auto& [total, value, zoning] : measures_) {
    const auto read = [&, slot = total.slot, function = value.get()](
                          std::size_t tile, const Box& box, double* values) {
      patch.load(patch.tiles()[tile], slot, box, values);
      if (function == nullptr) return;
      error.attempt([&] {
        function->map(tile, box, {values, static_cast<std::size_t>(box.volume())}, {now},
                      now - last_frame_);
      });
    };
    std::map<std::int64_t, double> results =
        reduce_by_zone(world_, patch, total.cells, read, zoning, total.space);
    const auto classes = total.zones.slot ? patch.info().variables[*total.zones.slot].traits.classes
                                          : std::span<const std::string_view>{};
    // A class that has died out has a total too.
    for (std::int64_t zone = 0; zone < (total.zones.are_given() ? std::ssize(classes) : 1);
         ++zone) {
      results.try_emplace(zone, total.space == SpaceRule::sum ? 0 : no_value);
    }
    for (const auto& [zone, result] : results) {
      const std::string label = classes.empty() ? std::to_string(zone) : std::string(classes[zone]);
      if (totals_)
        totals_->add(clock_.seconds(now), total.name, total.zones.are_given() ? label : "", result);
    }
  }
  world_.together([&] {
    error.rethrow();
    if (totals_) totals_->flush();
  });
}

/// Each rank gets a range of ids to sort, so that the order of the rows depends on no partition.
void Recorder::write_agents(Tick now) {
  const Grid& grid = space_->patch().grid();
  const std::uint64_t ids_per_rank = (std::uint64_t{1} << 63) / world_.size() + 1;
  std::map<int, WordList> outgoing;
  space_->population()->for_each([&](Index at, std::span<const Word> agent) {
    WordList& row = outgoing[static_cast<int>(agent[agent_id_word] / ids_per_rank)];
    row.insert(row.end(), {to_word(clock_.seconds(now)), agent[agent_id_word], to_word(at.row),
                           to_word(at.col), to_word(grid.x(at.col)), to_word(grid.y(at.row))});
    if (grid.dimensions == 3) row.push_back(to_word(at.layer));
    for (const std::size_t trait : *binding_.recorded_traits)
      row.push_back(agent[agent_head_words + trait]);
  });
  const std::map<int, WordList> incoming = redistribute(world_, std::move(outgoing));
  const std::size_t width = agent_columns(binding_).size();
  std::vector<std::span<const std::uint64_t>> rows;
  for (const auto& [sender, words] : incoming) {
    for (std::size_t first = 0; first < words.size(); first += width)
      rows.emplace_back(&words[first], width);
  }
  std::ranges::sort(rows, std::ranges::lexicographical_compare);
  WordList sorted;
  for (const auto row : rows) sorted.insert(sorted.end(), row.begin(), row.end());
  agents_->append(sorted);
}

}  // namespace terrane
