#include "io/workflow/feature_export.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/text.hpp"
#include "io/vector/layer_files.hpp"
#include "io/workflow/task.hpp"

namespace terrane::gis {
namespace {

/// For each set of atomic models, their ids by their names.
std::vector<std::unordered_map<std::string, ModelId>> members_by_set(const Coupled& top) {
  std::vector<std::unordered_map<std::string, ModelId>> sets;
  for_each_atomic(top, [&](const Member& member) {
    if (member.index == 0) sets.emplace_back();
    sets.back()[member.part().is_set ? member.part().member_name(member.index)
                                     : member.part().name] = member.id();
  });
  return sets;
}

/// Returns false if no feature is a model. Ids may repeat between sets, so the set with the most
/// matches is taken.
bool add_states(Layer& layer, std::size_t id, const Coupled& top,
                const std::map<ModelId, EventsReader::Event>& states) {
  const auto sets = members_by_set(top);
  const auto matches = [&](const auto& set) {
    const auto found = std::ranges::count_if(layer.features, [&](const Feature& feature) {
      return set.contains(text_of(feature.values[id]));
    });
    return std::pair(found, -std::ssize(set));
  };
  const auto best = std::ranges::max_element(sets, {}, matches);
  if (best == sets.end() || matches(*best).first == 0) return false;
  const Layer before = layer.without_features();
  for (Feature& feature : layer.features) {
    const auto model = best->find(text_of(feature.values[id]));
    const auto state = model != best->end() ? states.find(model->second) : states.end();
    for (std::size_t k = 0; state != states.end() && k < state->second.values.size(); ++k) {
      const Variable& field = state->second.fields[k];
      const FieldType type =
          is_real(field.type)
              ? FieldType::real
              : (field.type == Type::text || field.type == Type::classes ? FieldType::text
                                                                         : FieldType::whole);
      const std::string name =
          fmt::format("{}{}", before.find(field.name) ? "state_" : "", field.name);
      const std::size_t place = layer.find(name) ? *layer.find(name) : layer.ensure(name, type);
      feature.values[place] = converted(state->second.values[k], type).value_or(Attribute{});
    }
  }
  return true;
}

}  // namespace

void export_features(const EventsReader& events, const FeatureJoin& join,
                     const std::filesystem::path& target) {
  std::map<ModelId, EventsReader::Event> states;
  events.for_each([&](const EventsReader::Event& event) {
    if (event.port.empty() && event.tick <= join.at) states[event.model] = event;
  });
  Given merging{{target.string()}};
  std::map<std::string, const Layer*> layers;
  for (const std::string& source : join.files) {
    constexpr std::string_view mark = "|layername=";
    const std::size_t bar = source.find(mark);
    const std::filesystem::path file = source.substr(0, bar);
    const std::string name = bar == std::string::npos ? "" : source.substr(bar + mark.size());
    std::error_code ignored;
    if (std::filesystem::equivalent(file, target, ignored))
      throw InputError(Location{target.string()},
                       "these are the features themselves; choose another name");
    const auto layer = std::make_shared<Layer>(read_layer(file, name, {}));

    if (join.are_guesses && (!layer->find(join.id_field) || !layer->is_located())) continue;
    if (add_states(*layer, layer->field(join.id_field, {source}), *events.outline().top, states)) {
      layers[name.empty() ? file.stem().string() : name] =
          merging.layers["LAYERS"].emplace_back(layer).get();
    } else if (!join.are_guesses) {
      throw InputError(
          Location{source},
          fmt::format("no feature's '{}' names a model of this run; choose the field with --id",
                      join.id_field));
    }
  }
  if (layers.empty())
    throw InputError("this run names no features; give their layer with --features");
  if (lower_case(target.extension().string()) == ".gpkg") return write_layers(layers, target);
  const std::vector<Task> tasks = attribute_tasks();
  const Layer merged =
      std::ranges::find(tasks, "native:mergevectorlayers", &Task::name)->run(merging);
  write_layers({{target.stem().string(), &merged}}, target);
}

std::vector<std::filesystem::path> export_layers(const std::filesystem::path& file,
                                                 const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> written;
  const std::vector<std::string> names = layer_names(file, {});
  for (const std::string& name : names) {
    std::string stem = names.size() > 1 ? name : file.stem().string();
    std::ranges::replace(stem, '/', '_');
    const std::filesystem::path target = folder / (stem + ".geojson");
    if (std::filesystem::exists(target)) continue;
    const Layer layer = read_layer(file, name, {});
    if (layer.is_located()) write_layers({{stem, &layer}}, written.emplace_back(target));
  }
  return written;
}

}  // namespace terrane::gis
