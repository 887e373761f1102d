#include "partition/network_partition.hpp"

#include <metis.h>

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>
#include <boost/property_map/property_map.hpp>
#include <numeric>
#include <ranges>

#include "core/network/network_engine.hpp"

namespace terrane {
namespace {

using Edge = std::pair<ModelId, ModelId>;

struct Wiring {
  std::vector<Edge> instant;
  std::vector<Edge> delayed;
};

/// A model that feeds thousands meets every rank anyway, so its further couplings say nothing.
Wiring edges_of(const Coupled& top, Nanoseconds resolution) {
  constexpr std::size_t most_edges = 50'000'000;
  const std::size_t most_each = std::max<std::size_t>(8, most_edges / top.size());
  Wiring edges;
  std::map<const CellModel*, std::unique_ptr<Kernel>> kernels;
  for_each_atomic(top, [&](const Member& member) {
    const CellModel& model = *member.part().atomic;
    std::unique_ptr<Kernel>& kernel = kernels[&model];
    if (!kernel) kernel = model.make_kernel({&model.info(), member.part().where, {}, {}, {}});
    const bool waits = NetworkEngine::lookahead_of(static_cast<const AtomicRules&>(*kernel), member,
                                                   resolution) > 0;
    std::size_t count = 0;
    for (std::uint32_t port = 0; port < model.info().outports.size(); ++port) {
      member.for_each_destination(port, [&](const Destination& to) {
        if (to.model == Destination::outside || to.choices > 0 || ++count > most_each) return;
        (waits || to.delay > 0 ? edges.delayed : edges.instant).emplace_back(member.id(), to.model);
      });
    }
  });
  return edges;
}

/// For each model, the vertex that it belongs to. Vertices are numbered in the order of models.
std::vector<idx_t> join_cycles(const std::vector<Edge>& instant, ModelId count, int ranks) {
  using Graph =
      boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                         boost::no_property, ModelId, ModelId>;
  const Graph graph(boost::edges_are_sorted, instant.begin(), instant.end(), count);
  std::vector<idx_t> vertices(count);
  std::vector<idx_t> sizes(boost::strong_components(
      graph, boost::make_iterator_property_map(vertices.begin(), boost::identity_property_map())));
  for (const idx_t cycle : vertices) ++sizes[cycle];
  std::vector<idx_t> numbers(sizes.size(), -1);
  idx_t next = 0;
  for (idx_t& vertex : vertices) {
    if (numbers[vertex] < 0 || sizes[vertex] > divide_up(count, ranks)) numbers[vertex] = next++;
    vertex = numbers[vertex];
  }
  return vertices;
}

/// METIS cannot coarsen a star, and takes quadratic time over one. Its hub is cut from most of its
/// partners in any case.
void drop_hubs(Wiring& edges, ModelId count) {
  constexpr std::uint32_t most_partners = 2000;
  std::vector<std::uint32_t> degrees(count);
  for (const auto* list : {&edges.instant, &edges.delayed}) {
    for (const auto& [from, to] : *list) {
      ++degrees[from];
      ++degrees[to];
    }
  }
  for (auto* list : {&edges.instant, &edges.delayed})
    std::erase_if(*list, [&](const Edge& edge) {
      return std::max(degrees[edge.first], degrees[edge.second]) > most_partners;
    });
}

struct WeightedGraph {
  std::vector<idx_t> starts;
  std::vector<idx_t> neighbors;
  std::vector<idx_t> weights;
};

WeightedGraph undirected(Wiring edges, const std::vector<idx_t>& vertices, idx_t count) {
  constexpr idx_t instant_weight = 8;
  const auto for_each_half = [&](auto visit) {
    for (const auto* list : {&edges.instant, &edges.delayed}) {
      for (const auto& [from, to] : *list) {
        if (vertices[from] == vertices[to]) continue;
        visit(vertices[from], vertices[to], list == &edges.instant ? instant_weight : 1);
        visit(vertices[to], vertices[from], list == &edges.instant ? instant_weight : 1);
      }
    }
  };
  std::vector<std::size_t> ends(count + 1);
  for_each_half([&](idx_t from, idx_t, idx_t) { ++ends[from + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<idx_t, idx_t>> halves(ends.back());
  for_each_half([&](idx_t from, idx_t to, idx_t weight) { halves[ends[from]++] = {to, weight}; });
  edges = {};

  WeightedGraph graph{{0}, {}, {}};
  for (idx_t vertex = 0; vertex < count; ++vertex) {
    const std::span own(halves.data() + (vertex > 0 ? ends[vertex - 1] : 0),
                        halves.data() + ends[vertex]);
    std::ranges::sort(own);
    for (const auto& [to, weight] : own) {
      if (std::ssize(graph.neighbors) > graph.starts.back() && graph.neighbors.back() == to) {
        graph.weights.back() += weight;
      } else {
        graph.neighbors.push_back(to);
        graph.weights.push_back(weight);
      }
    }
    graph.starts.push_back(static_cast<idx_t>(graph.neighbors.size()));
  }
  return graph;
}

}  // namespace

std::vector<std::int32_t> partition_network(const Coupled& top, int ranks, Nanoseconds resolution) {
  if (ranks == 1 || top.size() == 0) return std::vector<std::int32_t>(top.size());
  Wiring edges = edges_of(top, resolution);
  const std::vector<idx_t> vertices = join_cycles(edges.instant, top.size(), ranks);
  idx_t count = std::ranges::max(vertices) + 1;
  std::vector<idx_t> sizes(count);
  for (const idx_t vertex : vertices) ++sizes[vertex];
  drop_hubs(edges, top.size());
  WeightedGraph graph = undirected(std::move(edges), vertices, count);

  // METIS cannot make a few vertices into as many parts, and is slow on those without edges. Both
  // are dealt out in order.
  constexpr int fewest_each = 8;
  std::vector<idx_t> parts(count);
  idx_t constraints = 1;
  idx_t wanted = ranks;
  idx_t cut = 0;
  const auto has_no_edge = [&](idx_t vertex) {
    return graph.starts[vertex] == graph.starts[vertex + 1];
  };
  const bool is_mostly_loose =
      10 * std::ranges::count_if(std::views::iota(0, count), has_no_edge) > std::int64_t{9} * count;
  if (is_mostly_loose || count < fewest_each * ranks ||
      METIS_PartGraphKway(&count, &constraints, graph.starts.data(), graph.neighbors.data(),
                          sizes.data(), nullptr, graph.weights.data(), &wanted, nullptr, nullptr,
                          nullptr, &cut, parts.data()) != METIS_OK) {
    std::int64_t before = 0;
    for (idx_t vertex = 0; vertex < count; before += sizes[vertex++]) {
      parts[vertex] =
          static_cast<idx_t>((2 * before + sizes[vertex]) * ranks / (std::int64_t{2} * top.size()));
    }
  }
  std::vector<std::int32_t> owners(top.size());
  std::ranges::transform(vertices, owners.begin(),
                         [&](idx_t vertex) { return static_cast<std::int32_t>(parts[vertex]); });
  return owners;
}

}  // namespace terrane
