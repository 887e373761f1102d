// Random nested networks against a plain simulator that sweeps all models at each step.

#include <algorithm>
#include <deque>
#include <map>

#include "core/network/flattening.hpp"
#include "core/network/network_footprint.hpp"
#include "launch/study/study.hpp"
#include "tests/comm/spaces/network_runs.hpp"
#include "tests/support/dice.hpp"

namespace terrane::test {
namespace {

constexpr const char* mixer_source = R"(
model: mixer
timing: atomic
inputs: {p0: int64, p1: int64}
outputs: {p0: int64, p1: int64}
parameters: {salt: {type: int64}, least: {type: int64}, reach: {type: int64}}
state:
  hash: {type: int64, init: salt + index}
  left: {type: int64, init: (salt + index) % 3, traced: false}
  turns: {type: int64, init: 12, traced: false}
lookahead: least
time_advance: left if turns > 0 else inf
output: |
  send(p0, hash, to=hash % reach)
  if hash % 3 == 0:
      send(p1, hash + 1, delay=hash % 2, to=0)
      send(p1, hash + 2, to=reach - 1)
internal: |
  hash = (hash * 7 + 1) % 10007
  left = least + hash % 3
  turns -= 1
external: |
  for m in p0:
      hash = (hash * 31 + m + int64(elapsed)) % 10007
  for m in p1:
      hash = (hash * 37 + m) % 10007
  left = left - int64(elapsed) if hash % 2 == 0 and turns > 0 else least + hash % 4
)";
constexpr const char* own_confluence = R"(confluent: |
  hash = (hash * 11 + len(p0) + 2 * len(p1)) % 10007
  left = least + hash % 2
  turns -= 1
)";
constexpr std::int64_t mixer_end = 25;
constexpr std::int64_t set_members = 3;
/// Out of alphabetical order, since the parts of a coupled model count as they are declared.
constexpr std::array part_names{"m", "z", "a", "k"};

/// A model of the plain simulator. Every member of a set is one.
struct Plain {
  struct Wire {
    Plain* to;
    int port;
    std::int64_t delay;
    std::int64_t address;  ///< -1 for any.
    bool goes_in;
  };

  std::string path;
  bool is_atomic = false;
  /// From its inputs to its parts, and from its outputs onward.
  std::array<std::vector<Wire>, 2> inward{};
  std::array<std::vector<Wire>, 2> outward{};

  bool has_confluence = false;
  std::int64_t least = 0;
  std::int64_t hash = 0;
  std::int64_t left = 0;
  std::int64_t turns = 12;
  std::int64_t last = 0;

  std::int64_t next() const { return turns > 0 ? last + left : never; }
};

class PlainNetwork {
 public:
  /// The same seed gives the same definition, which the members of a set need.
  std::string add_coupled(Plain& self, std::uint64_t seed, int depth) {
    Dice dice(seed);
    std::vector<std::vector<Plain*>> parts(dice.between(2, 4));
    std::string text =
        "{timing: coupled, inputs: {p0: int64, p1: int64}, outputs: {p0: int64, p1: int64}, "
        "components: {";
    for (std::size_t k = 0; k < parts.size(); ++k)
      text += add_part(parts[k], fmt::format("{}.{}", self.path, part_names[k]), dice, depth);
    text += "}, couplings: [";
    parts.push_back({&self});
    for (std::int64_t count = dice.between(4, 9); count > 0; --count)
      text += add_coupling(parts, dice);
    return text + "]}";
  }

  Lines simulate() {
    std::erase_if(atomics_, [](const Plain* model) { return !model->is_atomic; });
    Lines rows{"time,model,port,field,value"};
    for (const Plain* model : atomics_)
      rows.push_back(fmt::format("0,{},,hash,{}", model->path, model->hash));
    for (std::int64_t now = next_time(); now <= mixer_end; now = next_time()) {
      std::map<const Plain*, Lines> sent;
      for (const Plain* model : atomics_) {
        if (model->next() == now) sent[model] = output(*model, now);
      }
      for (Plain* model : atomics_) {
        std::ranges::copy(sent[model], std::back_inserter(rows));
        if (transition(*model, now))
          rows.push_back(fmt::format("{},{},,hash,{}", now, model->path, model->hash));
      }
    }
    return rows;
  }

  Plain& make(const std::string& path) {
    return *atomics_.emplace_back(&all_.emplace_back(Plain{path}));
  }

  std::int64_t least = 0;

 private:
  struct Letter {
    std::int64_t time;
    const Plain* to;
    int port;
    std::ptrdiff_t sender;
    std::int64_t value;
  };

  std::string add_part(std::vector<Plain*>& members, const std::string& path, Dice& dice,
                       int depth) {
    const bool is_set = dice.chance(0.4);
    const bool is_coupled = depth > 0 && dice.chance(0.5);
    const bool has_confluence = dice.chance(0.3);
    const std::int64_t salt = dice.between(0, 9999);
    std::string model = fmt::format("{}.yaml, parameters: {{salt: {}, least: {}, reach: {}}}",
                                    has_confluence ? "own" : "mixer", salt, least, set_members);
    for (std::int64_t index = 0; index < (is_set ? set_members : 1); ++index) {
      Plain& member =
          *members.emplace_back(&make(is_set ? fmt::format("{}.{}", path, index) : path));
      if (is_coupled) model = add_coupled(member, salt, depth - 1);
      member.is_atomic = !is_coupled;
      member.has_confluence = has_confluence;
      member.least = least;
      member.hash = salt + index;
      member.left = member.hash % 3;
    }
    return fmt::format("{}: {{model: {}{}}}, ", path.substr(path.rfind('.') + 1), model,
                       is_set ? fmt::format(", count: {}", set_members) : "");
  }

  /// The last of `parts` is the coupled model itself.
  static std::string add_coupling(const std::vector<std::vector<Plain*>>& parts, Dice& dice) {
    const std::int64_t own = std::ssize(parts) - 1;
    const std::int64_t from = dice.between(0, own);
    const std::int64_t to = dice.between(0, own);
    const std::array ports{static_cast<int>(dice.between(0, 1)),
                           static_cast<int>(dice.between(0, 1))};
    const std::int64_t delay = dice.chance(0.25) ? dice.between(1, 2) : 0;
    const bool joins_sets = parts[from].size() > 1 && parts[to].size() > 1;
    if (from == to && !joins_sets) return "";
    std::int64_t way = joins_sets ? dice.between(0, 3) : 0;
    // A message can be addressed only once on its way.
    if (parts[to].size() > 1 && parts[to][0]->is_atomic && dice.chance(0.3)) way = 4;
    for (std::int64_t a = 0; a < std::ssize(parts[from]); ++a) {
      for (std::int64_t b = 0; b < std::ssize(parts[to]); ++b) {
        const std::array joined{from != to || a != b, b == a + 1, b == (a + 2) % set_members,
                                a == 2 && b < 2, true};
        if (!joined[way]) continue;
        (from == own ? parts[from][a]->inward : parts[from][a]->outward)[ports[0]].push_back(
            {parts[to][b], ports[1], delay, way == 4 ? b : -1, to != own});
      }
    }
    const auto name = [&](std::int64_t part) { return part == own ? "this" : part_names[part]; };
    constexpr std::array ways{"all", "{offset: 1}", "{offset: -1, wrap: true}", "[[2, 1], [2, 0]]",
                              "addressed"};
    return fmt::format("{{from: {}.p{}, to: {}.p{}, pairs: {}, delay: {}}}, ", name(from), ports[0],
                       name(to), ports[1], ways[way], delay);
  }

  std::int64_t next_time() const {
    std::int64_t time = never;
    for (const Plain* model : atomics_) time = std::min(time, model->next());
    for (const Letter& letter : letters_) time = std::min(time, letter.time);
    return time;
  }

  void pass(const std::vector<Plain::Wire>& wires, const Letter& letter, std::int64_t address) {
    for (const Plain::Wire& wire : wires) {
      if (wire.address >= 0 && wire.address != address) continue;
      const Letter next{letter.time + wire.delay, wire.to, wire.port, letter.sender, letter.value};
      if (wire.goes_in && wire.to->is_atomic) {
        letters_.push_back(next);
      } else {
        pass((wire.goes_in ? wire.to->inward : wire.to->outward)[wire.port], next, address);
      }
    }
  }

  Lines output(const Plain& model, std::int64_t now) {
    Lines rows;
    const auto send = [&](int port, std::int64_t value, std::int64_t delay, std::int64_t address) {
      rows.push_back(fmt::format("{},{},p{},value,{}", now, model.path, port, value));
      pass(model.outward[port],
           {now + delay, nullptr, 0, std::ranges::find(atomics_, &model) - atomics_.begin(), value},
           address);
    };
    send(0, model.hash, 0, model.hash % set_members);
    if (model.hash % 3 != 0) return rows;
    send(1, model.hash + 1, model.hash % 2, 0);
    send(1, model.hash + 2, 0, set_members - 1);
    return rows;
  }

  bool transition(Plain& model, std::int64_t now) {
    const auto is_due = [&](const Letter& letter) {
      return letter.time == now && letter.to == &model;
    };
    std::vector<Letter> bag;
    std::ranges::copy_if(letters_, std::back_inserter(bag), is_due);
    std::erase_if(letters_, is_due);
    std::ranges::stable_sort(
        bag, {}, [](const Letter& letter) { return std::pair(letter.port, letter.sender); });
    const bool is_imminent = model.next() == now;
    if (!is_imminent && bag.empty()) return false;
    const std::int64_t elapsed = is_imminent ? 0 : now - model.last;
    model.last = now;
    model.turns -= is_imminent ? 1 : 0;
    if (is_imminent && !bag.empty() && model.has_confluence) {
      model.hash =
          (model.hash * 11 + std::ssize(bag) + std::ranges::count(bag, 1, &Letter::port)) % 10007;
      model.left = model.least + model.hash % 2;
      return true;
    }
    if (is_imminent) {
      model.hash = (model.hash * 7 + 1) % 10007;
      model.left = model.least + model.hash % 3;
    }
    if (bag.empty()) return true;
    for (const Letter& letter : bag)
      model.hash = (letter.port == 0 ? model.hash * 31 + letter.value + elapsed
                                     : model.hash * 37 + letter.value) %
                   10007;
    model.left = model.hash % 2 == 0 && model.turns > 0 ? model.left - elapsed
                                                        : model.least + model.hash % 4;
    return true;
  }

  std::deque<Plain> all_;
  std::vector<Plain*> atomics_;
  std::vector<Letter> letters_;
};

double count_routes(const Coupled& top) {
  double count = 0;
  for_each_atomic(top, [&](const Member& member) {
    for (const std::uint32_t port : {0, 1})
      member.for_each_destination(port, [&](const Destination&) { ++count; });
  });
  return count;
}

}  // namespace

using RandomNetworks = NetworkRuns;

TEST_F(RandomNetworks, GiveTheTraceOfAPlainSimulator) {
  write("mixer.yaml", mixer_source);
  write("own.yaml", std::string(mixer_source) + own_confluence);
  std::size_t rows = 0;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    PlainNetwork plain;
    plain.least = seed % 3 == 0 ? 2 : 0;
    backend = seed == 7 || seed == 12 ? "native" : "reference";
    run(around("model: " + plain.add_coupled(plain.make("c"), seed, 2), std::to_string(mixer_end)));
    const Lines wanted = plain.simulate();
    const Lines found = events();
    const auto [here, there] = std::ranges::mismatch(found, wanted);
    EXPECT_EQ(here != found.end() ? *here : "", there != wanted.end() ? *there : "")
        << "seed " << seed;
    rows += wanted.size();
    const Study study({.scenario = folder / "scenario.yaml"}, world.size());
    const Coupled& top = *study.network()->plan.top;
    EXPECT_EQ(footprint_of(top).models, top.size());
    EXPECT_EQ(footprint_of(top).routes, count_routes(top)) << "seed " << seed;
  }
  EXPECT_GT(rows, 20000);
}

TEST_F(RandomNetworks, BagsAtTheTopOfAScenarioAreInOrderOfName) {
  write("say.yaml",
        "model: say\ntiming: atomic\noutputs: {out: int64}\nparameters: {digit: {type: int64}}\n"
        "output: send(out, digit)\ntime_advance: 1\n");
  write("spell.yaml",
        "model: spell\ntiming: atomic\ninputs: {p: int64}\nstate: {word: {type: int64, total: "
        "true}}\ntime_advance: inf\nexternal: |\n  for m in p: word = 10 * word + m\n");
  std::array digits{1, 2, 3};
  do {
    std::string components = "c: {model: spell.yaml}";
    std::string couplings;
    for (const int digit : digits) {
      components += fmt::format(", s{0}: {{model: say.yaml, parameters: {{digit: {0}}}}}", digit);
      couplings += fmt::format("{{from: s{}.out, to: c.p}}, ", digit);
    }
    run(fmt::format("terrane: 1\ntime: {{end: 1}}\ncomponents: {{{}}}\ncouplings: [{}]\n",
                    components, couplings));
    EXPECT_EQ(total("word"), 123);
  } while (std::ranges::next_permutation(digits).found);
}

}  // namespace terrane::test
