// Feeds libFuzzer's bytes to the model language, as a model file and as code within one. Any
// outcome but a result or an InputError is a fault.

#include "core/stepped/stepped_cells.hpp"
#include "lang/codegen/generator.hpp"
#include "tests/fuzz/entry.hpp"

namespace terrane {
namespace {

/// Takes one interpreted step on a few cells.
void step_once(const lang::Program& program) {
  const ModelInfo& info = program.info;
  if (info.timing != Timing::stepped || info.neighborhood.small_size(2) > 32) return;
  CellPlan plan;
  plan.setup = {&info,
                {},
                {.shape = {1, 1, 2}},
                std::vector<double>(info.parameters.size()),
                std::vector(info.variables.size(), Supply::fallback)};
  plan.tile_shape = plan.setup.grid.shape;
  plan.intervals = {1};
  Patch patch(plan);
  patch.add(patch.make_tile(0, plan.setup.grid.box()));
  for (const lang::Formula& formula : program.first_values) formula.fill(patch, patch.tiles()[0]);
  SteppedCells cells(patch, lang::interpreted_kernel(program));
  cells.step(0);
}

void try_model(const Node& root) {
  try {
    const auto program = lang::read_program(root);
    lang::generate_cpp(*program);
    to_yaml(program->formalism);
    step_once(*program);
  } catch (const InputError&) {
    return;
  }
}

void try_text(const std::string& text) {
  static const std::string head =
      "model: m\nneighborhood: moore\nparameters: {k: {type: int32}}\noutputs: [a, v, phase]\n"
      "state: {a: bool, i: int32, j: int64, f: float32, v: float64, phase: [dry, wet]}\n";
  static const Node stepped = parse_yaml(head + "timing: stepped\nstep: x", "m");
  static const Node hybrid = parse_yaml(
      head + "timing: events\nflows: [{rates: {v: 1}}]\ndelay: x\ntriggers: [{do: a = 1, when: x}]",
      "m");

  const auto put_code = [&](Node& place) {
    place.scalar = text;
    place.document = nullptr;
    place.offset = 0;
  };
  Node model = stepped;
  put_code(model.children.back());
  try_model(model);
  model = hybrid;
  put_code(model.children.back().children[0].children.back());
  put_code(model.children[model.children.size() - 2]);
  try_model(model);
  try_model(parse_yaml(text, "m"));
}

}  // namespace

void try_input(const std::string& input) { try_text(input); }

}  // namespace terrane
