#include <cstdlib>
#include <map>

#include "tests/lang/codegen/random_model.hpp"
#include "tests/lang/program/model_runs.hpp"

namespace terrane::test {

std::string RandomModel::fill(const std::string& pattern, int depth) {
  std::string text;
  const int outer = neighbor_loops_;
  for (std::size_t k = 0; k < pattern.size(); ++k) {
    if (pattern[k] == '@') {
      ++neighbor_loops_;
    } else if (pattern[k] == '<' && k + 2 < pattern.size() && pattern[k + 2] == '>') {
      text += expression(pattern[k + 1], depth - 1);
      k += 2;
    } else {
      text += pattern[k];
    }
  }
  neighbor_loops_ = outer;
  return text;
}

/// An @ in a pattern says that `n` is a neighbor from there on.
std::string RandomModel::expression(char type, int depth) {
  using Choices = std::map<char, std::vector<std::string>>;
  static const Choices leaves{
      {'w', {"i", "big", "k", "3", "-2", "255", "row", "col", "small", "flag", "len(neighbors)"}},
      {'r', {"f", "d", "u", "gain", "0.1", "-2.5", "x", "t", "i", "cell_size"}},
      {'t', {"flag", "True", "i > 0", "phase == b"}},
      {'c', {"phase", "a", "b", "c"}}};
  static const Choices theirs{{'w', {"n.i", "n.flag", "n.drow", "n.dcol"}},
                              {'r', {"n.f", "n.d", "n.distance"}},
                              {'t', {"n.flag"}},
                              {'c', {"n.phase"}}};
  static const Choices drawn{
      {'w', {"randint(-3, 9)"}},
      {'r',
       {"uniform()", "normal()", "exponential(2)", "exp(-abs(<r>))", "sin(<r>)", "abs(<r>) ** 0.3",
        "<r> % 1.5", "<r> // 0.7", "atan2(<r>, <r>)"}},
      {'t', {"uniform() < 0.4", "uniform() < uniform()"}},
      {'c', {"a if normal() > 0 else c"}}};
  static const Choices forms{
      {'w',
       {"<w> + <w>",
        "<w> - <w>",
        "<w> * <w>",
        "<w> // 3",
        "<w> % -7",
        "<w> // (abs(<w>) + 1)",
        "<w> % (<w> or 5)",
        "-<w>",
        "abs(<w>)",
        "min(<w>, <w>)",
        "max(<w>, <w>, 0)",
        "<w> if <t> else <w>",
        "<w> and <w>",
        "int32(<c>)",
        "round(max(-99, min(99, <r>)))",
        "@sum(<w> for n in neighbors)",
        "@sum(<t> for n in neighbors if <t>)",
        "@max((<w> for n in neighbors), default=-1)",
        "sum(j * <w> for j in range(k))",
        "(<w> % 4) ** 3"}},
      {'r',
       {"<r> + <r>", "<r> - <w>", "<r> * <r>", "<r> / (1 + abs(<r>))", "<w> / 3", "float32(<r>)",
        "f * f - f", "f + <w>", "<r> ** 2", "sqrt(abs(<r>))", "min(<r>, <r>)", "max(<r>, <w>)",
        "<r> if <t> else <w>", "<r> or <r>", "@sum(<r> for n in neighbors)",
        "@min((<r> for n in neighbors if <t>), default=0.5)"}},
      {'t',
       {"<w> < <w>", "<r> >= <r>", "<w> != <r>", "<w> <= <r> < <r>", "<t> and <t>", "<t> or <t>",
        "not <w>", "<c> == <c>", "<w> in (1, <w>)", "@any(<t> for n in neighbors)",
        "@all(<t> for n in neighbors if <t>)"}},
      {'c', {"<c> if <t> else <c>", "max(<c>, <c>)"}}};
  if (depth > 0 && draws_ && dice_.chance(0.15))
    return fill("(" + pick(drawn.at(type)) + ")", depth);
  if (depth <= 0 || dice_.chance(0.15))
    return "(" + pick((neighbor_loops_ > 0 && dice_.chance(0.6) ? theirs : leaves).at(type)) + ")";
  const std::string form = pick(forms.at(type));
  return form[0] == '@' && neighbor_loops_ > 0 ? expression(type, depth)
                                               : fill("(" + form + ")", depth);
}

std::string RandomModel::statements(int count, const std::string& indent) {
  std::string text;
  for (int k = 0; k < count; ++k) {
    const std::string inner = indent + "  ";
    if (indent.size() < 8 && dice_.chance(0.25)) {
      text += indent + fill("if <t>:\n", 3);
      text += statements(1, inner);
      text += indent + fill("elif <t>:\n", 2);
      text += statements(1, inner);
    } else if (neighbor_loops_ == 0 && dice_.chance(0.15)) {
      text += fill(
          fmt::format("@{0}for n in neighbors:\n{1}small += <t>\n{1}if <t>: {2}\n{1}d += <r> / 9\n",
                      indent, inner, pick({"break", "continue"})),
          2);
    } else {
      text += indent +
              fill(pick({"i = <w> % 1000", "i = <w>", "big = (big * 31 + <w>) % 10 ** 12",
                         "f = <r> / 7", "d = (d + <r>) / 9", "flag = <t>", "phase = <c>",
                         "small = <w>", "i, d = <w> % 50, i"}),
                   4) +
              "\n";
    }
  }
  return text;
}

std::string RandomModel::text() {
  draws_ = dice_.chance(0.5);
  std::string text = "neighborhood: " +
                     pick({"moore", "von_neumann", "hex", "{radius: 2}",
                           "{offsets: [[0, 2], [-1, 0], [1, -1]]}"}) +
                     R"(
parameters: {gain: 0.75, k: {type: int32, default: 3}}
inputs: {u: {type: float32, default: 1.25}}
state:
  i: {type: int32, init: 'randint(-9, 9)'}
  big: {type: int64, init: row * col}
  f: {type: float32, init: uniform()}
  d: {init: normal()}
  flag: {type: bool, init: uniform() < 0.5}
  phase: {type: [a, b, c], init: b if flag else a}
  w: {init: uniform()}
outputs: [i, f, d, flag, phase]
)";
  const auto body = [&](const std::string& key, int count) {
    text += key + ": |\n    small = 0\n    small += 1\n" + statements(count, "    ");
  };
  if (kind_ == 0) {
    body("timing: stepped\nstep", 8);
    return text;
  }
  text += "timing: events\ndelay_kind: " + pick({"transport", "inertial"});
  text += "\ndelay: " + pick({"1", "0.5 + (col % 3) / 2", "1 if flag else 1.5"}) + "\n";
  body("on_start", 1);
  text += "    wake_in(1 + row % 2)\n";
  body("on_timer", 3);
  text += "    wake_in(2)\n";
  body("on_change", 3);
  if (kind_ == 1) return text;
  text += "flows:\n- {when: flag, rates: {w: \"" +
          pick({"2 - w", "1 + sin(t)", "2 if w < 0.7 else 0.5"}) + "\"}}\n- rates: {w: 1}\n";
  text += "triggers:\n- when: " + pick({"w > 1", "0.9 < w ** 2 < 0.91", "floor(w) == 1"}) + "\n";
  body("  do", 2);
  return text + "    w = 0\n";
}

using RandomModels = ModelRuns;

TEST_F(RandomModels, GiveTheSameBitsOnBothBackEnds) {
  // Each needs a compilation. TERRANE_RANDOM_MODELS asks for a longer search.
  const char* wanted = std::getenv("TERRANE_RANDOM_MODELS");
  const int count = wanted != nullptr ? std::stoi(wanted) : 9;
  int finished = 0;
  for (int seed = 0; seed < count; ++seed) {
    const std::string text = RandomModel(seed).text();
    model(text);
    const std::string run =
        scenario("[6, 45]", "4", seed % 2 == 0 ? "edges: wrap, tile: [3, 24]" : "");
    backend = "reference";
    const std::string error = error_from([&] { run_alone(run, "interpreted"); });
    ASSERT_TRUE(error.empty() || error.find(": cell [") != std::string::npos) << error;
    backend = "native";
    ASSERT_EQ(refusal(run), error.empty() ? "no error" : error) << "seed " << seed << "\n" << text;
    if (!error.empty()) continue;
    ++finished;
    ASSERT_EQ(first_difference(folder / "out", folder / "interpreted"), std::nullopt)
        << "seed " << seed << "\n"
        << text;
  }
  EXPECT_GT(finished, count / 2);
}

}  // namespace terrane::test
