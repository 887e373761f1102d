// Stocks and flows in each cell, with exchange between neighbors.

#include <fmt/format.h>

#include <algorithm>

#include "lang/program/declarations.hpp"
#include "lang/program/domains.hpp"

namespace terrane::lang {
namespace {

class StocksLowering {
 public:
  explicit StocksLowering(const Node& root)
      : root_(root),
        code_(root),
        inputs_(section("inputs")),
        auxiliaries_(section("auxiliaries")),
        flows_(section("flows")),
        exchange_(section("exchange")) {
    for (const Node& stock : root.at("stocks").entries()) {
      require_name(stock, stock.key);
      stocks_.push_back(stock.key);
    }
    if (stocks_.empty()) root.at("stocks").must_be("at least one stock");
  }

  /// All amounts are worked out from the stocks as they were before the step.
  Node lower() {
    Node state = map_at(root_.at("stocks"), "state", {});
    for (const Node& stock : root_.at("stocks").entries()) {
      if (!stock.is_scalar()) stock.allow({"init", "units", "description"});
      Node declared =
          map_at(stock, stock.key, stock.is_scalar() ? std::vector{stock} : stock.children);
      if (stock.is_scalar()) declared.children[0].key = "init";
      declared.children.push_back(scalar_at(stock, "min", "0"));
      state.children.push_back(std::move(declared));
    }
    for (const Node& auxiliary : auxiliaries_.entries()) {
      require_name(auxiliary, auxiliary.key);
      state.children.push_back(map_at(auxiliary, auxiliary.key, {}));
      code_.blame(auxiliary);
      code_ << auxiliary.key << " = ";
      code_.paste(auxiliary, [&](const Snippet& snippet, std::span<const Token> tokens) {
        const Node* used = auxiliaries_.find(tokens[0].text);
        if (used != nullptr && used >= &auxiliary)
          snippet.fail(tokens[0].at, "an auxiliary can use only those above it");
        return 0;
      });
      code_ << "\n";
    }
    for (std::size_t k = 0; k < flows_.items().size(); ++k) write_flow(k);
    for (const Node& exchange : exchange_.items()) write_exchange(exchange);
    for (const std::string& stock : stocks_) write_losses(stock);
    for (const std::string& stock : stocks_) write_gains(stock);
    return code_.finish(std::move(state));
  }

 private:
  const Node& section(std::string_view key) const {
    static const Node none;
    const Node* found = root_.find(key);
    return found != nullptr ? *found : none;
  }

  void write_flow(std::size_t k) {
    const Node& flow = flows_.items()[k];
    flow.allow({"from", "to", "rate", "description"});
    for (const char* end : {"from", "to"}) {
      if (const Node* stock = flow.find(end)) stock->choice(stocks_);
    }
    if (flow.text_at("from") == flow.text_at("to"))
      flow.fail("a flow needs a stock under 'from', another under 'to', or both");
    code_.blame(flow);
    code_ << fmt::format("_flow_{} = max(0.0, ", k + 1) << flow.at("rate") << ") * dt\n";
  }

  /// What a neighbor sends here is worked out just as that neighbor does, so nothing is lost.
  void write_exchange(const Node& exchange) {
    exchange.allow({"stock", "rate", "description"});
    const std::string& stock = stocks_[exchange.at("stock").choice(stocks_)];
    if (!exchanged_.insert(stock).second)
      exchange.fail(fmt::format("'{}' is exchanged twice; add the two rates", stock));
    require_mutual_neighbors(exchange);
    code_.blame(exchange);
    for (const bool is_inward : {false, true}) {
      code_ << fmt::format("_{}_{} = sum(min(max(0.0, ", is_inward ? "in" : "out", stock);
      paste_from_side(exchange.at("rate"), is_inward);
      code_ << fmt::format(") * dt, {}{} / most_neighbors) for n in neighbors)\n",
                           is_inward ? "n." : "", stock);
    }
  }

  void require_mutual_neighbors(const Node& exchange) const {
    Pool pool;
    std::set<Index> offsets;
    const Node* node = root_.find("neighborhood");
    if (node == nullptr)
      exchange.fail("an exchange needs neighbors; add a line such as 'neighborhood: von_neumann'");
    if (!node->is_map() || node->find("offsets") == nullptr) return;
    read_neighborhood(*node, pool).for_each_offset(3, [&](Index offset) {
      offsets.insert(offset);
    });
    if (std::ranges::all_of(offsets, [&](Index offset) { return offsets.contains(-offset); }))
      return;
    node->fail("for an exchange, each offset needs its opposite too");
  }

  /// With `is_swapped`, the cell and its neighbor `n` change places.
  void paste_from_side(const Node& expression, bool is_swapped) {
    code_.paste(
        expression, [&](const Snippet& snippet, std::span<const Token> tokens) -> std::size_t {
          const bool is_other = tokens[0].text == "n" && tokens[1].is(".");
          const std::size_t length = is_other ? 3 : 1;
          const std::string_view word = tokens[length - 1].text;
          const bool is_declared =
              !tokens[length].is("(") && write_variable(word, is_other != is_swapped);
          if (is_declared) return length;
          if (is_other) {
            code_ << fmt::format(
                fmt::runtime(is_swapped && word != "distance" ? "(-n.{})" : "n.{}"), word);
            return length;
          }
          constexpr std::array one_sided{"x",           "y",         "layer",   "row",
                                         "col",         "neighbors", "uniform", "normal",
                                         "exponential", "randint"};
          if (std::ranges::count(one_sided, word) > 0 &&
              section("parameters").find(word) == nullptr) {
            snippet.fail(tokens[0].at, fmt::format("an exchange cannot depend on '{}', which the "
                                                   "neighbor does not know; make it an input",
                                                   word));
          }
          return 0;
        });
  }

  /// Returns false if `word` names no value of a cell.
  bool write_variable(std::string_view word, bool of_neighbor) {
    if (const Node* auxiliary = auxiliaries_.find(word)) {
      paste_from_side(*auxiliary, of_neighbor);
      return true;
    }
    if (std::ranges::count(stocks_, word) == 0 && inputs_.find(word) == nullptr) return false;
    code_ << (of_neighbor ? "n." : "") << word;
    return true;
  }

  std::vector<std::size_t> flows_with(const char* end, const std::string& stock) const {
    std::vector<std::size_t> numbers;
    for (std::size_t k = 0; k < flows_.items().size(); ++k) {
      if (flows_.items()[k].text_at(end) == stock) numbers.push_back(k + 1);
    }
    return numbers;
  }

  /// Flows that want more than there is share it in proportion.
  void write_losses(const std::string& stock) {
    if (exchanged_.contains(stock)) code_ << fmt::format("{0} = max(0.0, {0} - _out_{0})\n", stock);
    const std::vector<std::size_t> drains = flows_with("from", stock);
    if (drains.empty()) return;
    code_ << fmt::format("_wanted = _flow_{}\n", fmt::join(drains, " + _flow_"));
    for (const std::size_t k : drains) {
      if (flows_.items()[k - 1].find("to") == nullptr) continue;
      code_ << fmt::format("_flow_{0} *= {1} / _wanted if _wanted > {1} else 1.0\n", k, stock);
    }
    code_ << fmt::format("{0} = max(0.0, {0} - _wanted)\n", stock);
  }

  void write_gains(const std::string& stock) {
    std::vector<std::string> gains;
    for (const std::size_t k : flows_with("to", stock)) gains.push_back(fmt::format("_flow_{}", k));
    if (exchanged_.contains(stock)) gains.push_back("_in_" + stock);
    if (!gains.empty()) code_ << fmt::format("{} += {}\n", stock, fmt::join(gains, " + "));
  }

  const Node& root_;
  Composer code_;
  const Node& inputs_;
  const Node& auxiliaries_;
  const Node& flows_;
  const Node& exchange_;
  std::vector<std::string> stocks_;
  std::set<std::string> exchanged_;
};

}  // namespace

Node lower_stocks(const Node& root) {
  allow_domain_keys(root, {"stocks", "auxiliaries", "flows", "exchange"});
  constexpr std::size_t most_in_a_section = 200;
  for (const Node& entry : root.entries()) {
    if (entry.children.size() > most_in_a_section) entry.must_be("at most 200 entries");
  }
  return StocksLowering(root).lower();
}

}  // namespace terrane::lang
