#include "lang/codegen/generator.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {
namespace {

const std::string model_head =
    "model: m\ntiming: stepped\nneighborhood: moore\nparameters: {gain: 2}\ninputs: {rain: "
    "float64}\n"
    "state: {count: int32, depth: float64, phase: [dry, wet]}\noutputs: [depth]\n";

std::shared_ptr<const lang::Program> program_from(const std::string& text) {
  return lang::read_program(parse_yaml(text, "m.yaml"));
}

std::string mistake_in(const std::string& text) {
  return error_from([&] { program_from(text); });
}

std::string mistake_in_step(const std::string& line) {
  return mistake_in(model_head + "step: |\n  " + line + "\n");
}

std::string repeated(const std::string& text, int count) {
  std::string all;
  for (int k = 0; k < count; ++k) all += text;
  return all;
}

}  // namespace

TEST(Mistakes, ShowTheirLineAndColumnInEveryStyleOfYaml) {
  EXPECT_EQ(mistake_in(model_head +
                       "step: |  # note\n  count = 1\n\n  if count:\n      depth = dpeth + 1\n"),
            "m.yaml:12:15: unknown name 'dpeth'; did you mean 'depth'?\n"
            "          depth = dpeth + 1\n"
            "                  ^");
  EXPECT_THAT(mistake_in(model_head + "step: depth = rian\n"),
              HasSubstr("m.yaml:8:15: unknown name 'rian'"));
  EXPECT_THAT(mistake_in(model_head + "step: \"count = 1\\ndepth = rian\"\n"),
              HasSubstr("m.yaml:8:27: "));
  EXPECT_THAT(mistake_in(model_head + "step: &a >\n  depth = 1 +\n  rian\n"),
              HasSubstr("m.yaml:10:3: "));
  EXPECT_THAT(mistake_in(model_head + "step: é = 1; depth = é + rian\n"),
              HasSubstr("m.yaml:8:26: "));
}

TEST(Mistakes, InCodeSayWhatToDo) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"count = depth", "write round(...) or int32(...)"},
      {"phase = 1", "'phase' must be one of dry, wet"},
      {"depth = phase + 1", "not a number"},
      {"if phase: count = 1", "compare it with =="},
      {"phase = 'wet'", "without quotes"},
      {"rain = 1", "'rain' is an input"},
      {"gain += 1", "'gain' is a parameter"},
      {"depth = sum(n.count for n in neighbors)", "add it to 'outputs'"},
      {"depth = sum(n.dept for n in neighbors)", "did you mean 'depth'?"},
      {"depth = sum(n.depth for n in neighbours)", "did you mean 'neighbors'?"},
      {"for n in neighbors: n.depth = 1", "only its own state"},
      {"for n in changed: depth = 1", "only 'on_change' has it"},
      {"wake_in(1)", "'timing: events'"},
      {"depth = sqtr(2)", "did you mean 'sqrt'?"},
      {"depth = sqrt(1, 2)", "takes 1 argument, not 2"},
      {"total += 1", "read before it has a value"},
      {"depth == 1", "to assign, write ="},
      {"if count = 1: pass", "to compare, write =="},
      {"while True: pass", "no 'while'"},
      {"import os", "no 'import'"},
      {"depth = 2 ^ 3", "write ** for a power"},
      {"depth = (1 + 2", "never closed"},
      {"depth = 2x", "'2x' is not a number"},
      {"count = 1 // 0", "division by zero"},
      {"count = 99999999999999999999", "beyond an int64"},
      {"break", "belongs in a loop"},
      {"for k in range(10 ** 12): depth += 1", "limit of 1000000 turns"},
      {"for k in range(2000):\n    for j in range(2000): depth += 1", "limit of 1000000 turns"},
      {"depth = " + repeated("(", 5000) + "1" + repeated(")", 5000), "nested more than 40"},
      {"depth = " + repeated("-", 5000) + "1", "nested more than 40"},
      {"depth = 1" + repeated(" + 1", 5000), "200 operations deep"},
      {"depth = " + repeated("1 if count else ", 5000) + "1", "too long"},
      {repeated("depth = 1;", 20000), "limit of 128 KiB"}};
  for (const auto& [line, wanted] : cases) {
    EXPECT_THAT(mistake_in_step(line), AllOf(HasSubstr("m.yaml:"), HasSubstr(wanted)))
        << line.substr(0, 80);
  }
}

TEST(Mistakes, InDeclarationsNameTheirLine) {
  const std::string events =
      "model: m\ntiming: events\nneighborhood: moore\nstate: {v: float64, k: int32}\noutputs: v\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {model_head + "stpe: x", ":8: unknown key 'stpe'; did you mean 'step'?"},
      {model_head + "on_timer: x", ":8: 'on_timer' belongs to models with 'timing: events'"},
      {"model: m\ntiming: stepped\nstate:\n  a b: bool", ":4: 'a b' cannot be a name"},
      {"model: m\ntiming: stepped\nstate:\n  a: [a, b]", ":4: 'a' also names a class"},
      {"model: m\ntiming: stepped\nstate:\n  a: {init: b}\n  b: {init: a}", "depends on itself"},
      {"model: m\ntiming: stepped\nneighborhood: {offsets: [[0, 0]]}",
       ":3: a cell is not its own neighbor"},
      {events + "flows: [{rates: {k: 1}}]", ":6: 'k' cannot have a rate"},
      {events + "flows: [{rates: {v: uniform()}}]", "'uniform' cannot be used in a flow"},
      {events + "flows: [{rates: {v: len(neighbors)}}]", "work it out in 'on_change'"},
      {events + "on_start: v = dt", "only 'step' has an interval"},
      {events + "delay: -1", "'delay' must be at least 0"},
      {events + "on_start: v = 1\nlookahead: v", ":7: 'lookahead' cannot depend on state"},
      {"model: m\ndomain: transitions\nclasses: [a, b]\ntransitions:\n- {from: a, to: b, when: "
       "agee > 1}",
       ":5:26: unknown name 'agee'; did you mean 'age'?"},
      {"model: m\ndomain: transitions\nclasses: [a, b]\ntransitions:\n- {to: b, when: 1) or (1}",
       ":5:23: this bracket is never closed"},
      {"model: m\ndomain: stocks\nneighborhood: moore\nstocks: {w: 1}\nexchange:\n- {stock: w, "
       "rate: row}",
       ":6:20: an exchange cannot depend on 'row'"}};
  for (const auto& [text, wanted] : cases) EXPECT_THAT(mistake_in(text), HasSubstr(wanted)) << text;
}

TEST(Mistakes, AMisspeltTargetGetsAWarning) {
  EXPECT_THAT(program_from(model_head + "step: dpeth = 1")->warnings,
              testing::ElementsAre(HasSubstr("never read; did you mean 'depth'?")));
}

TEST(Mistakes, AnAssignmentToABuiltInNameGetsOneWarning) {
  const auto expect_hidden = [](const std::string& model, const std::string& advice) {
    EXPECT_THAT(program_from(model)->warnings, testing::ElementsAre(HasSubstr(advice))) << model;
  };
  for (const char* name : {"t", "dt", "layer", "row", "col", "x", "y", "cell_size",
                           "most_neighbors", "inf", "pi", "neighbors"}) {
    for (const char* form : {"{} = 1", "count, {} = 1, 2", "for {} in range(3): pass"}) {
      expect_hidden(model_head + "step: |\n  " + fmt::format(fmt::runtime(form), name),
                    fmt::format("hides the built-in '{}'", name));
    }
  }
  expect_hidden(model_head + "step: dt = 0.25; dt = 0.5; depth += dt", "m.yaml:8:7: warning");
  expect_hidden(model_head + "step: dt = 0.25; depth += dt", "set the component's 'period'");
  expect_hidden("model: m\ntiming: agents\nact: row = 3", "call move or move_to");
  const std::string atomic =
      "model: m\ntiming: atomic\nrecords: {job: {n: int32}}\nstate: {v: float64}\ntime_advance: "
      "1\n";
  expect_hidden(atomic + "internal: elapsed = 0; v = elapsed", "the built-in 'elapsed'");
  expect_hidden(atomic + "internal: t = job(1); v = t.n", "the built-in 't'");
  EXPECT_THAT(mistake_in_step("t += 1"), HasSubstr("hides the built-in 't'"));

  // Here these names mean nothing else, or the model has declared them.
  for (const std::string& model :
       {atomic + "internal: x = 2; dt = 3; v = x * dt",
        std::string("model: m\ntiming: events\nstate: {x: float64}\non_timer: dt = t - x; x = dt")})
    EXPECT_THAT(program_from(model)->warnings, testing::IsEmpty());
}

TEST(GeneratedCode, HoldsNoTextOfTheModelUnescaped) {
  const std::string code = lang::generate_cpp(*program_from(
      "model: \"a\\\"; system(1); //\\n#include <x>\"\ndescription: '*/ marker'\ntiming: stepped\n"
      "state: {é: {units: marker}, class: bool, __linux__: bool}\nstep: |\n  assert é > 0, "
      "'marker'  # marker\n"));
  for (const char* text : {"system(", "<x>", "marker", "é", " class{", " __linux__{"}) {
    EXPECT_THAT(code, testing::Not(HasSubstr(text)));
  }
}

TEST(GeneratedCode, CountsNeighborsInBytesHoweverItIsWritten) {
  const std::string code = lang::generate_cpp(*program_from(
      model_head +
      "step: |\n  k = 0\n  for n in neighbors:\n    if n.depth > 0: k += 1\n  count = k\n"));
  EXPECT_THAT(code, AllOf(HasSubstr("std::uint8_t k_"), testing::Not(HasSubstr("checked"))));
}

}  // namespace terrane::test
