#include "comm/mpi/sorting.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace terrane {
namespace {

using SortKey = std::array<std::uint64_t, 3>;
using Rows = std::span<const std::uint64_t>;

SortKey key_at(Rows rows, std::size_t start) {
  return {rows[start], rows[start + 1], rows[start + 2]};
}

std::vector<std::uint64_t> sorted_rows(Rows rows, std::size_t width) {
  std::vector<std::size_t> starts(rows.size() / width);
  for (std::size_t k = 0; k < starts.size(); ++k) starts[k] = k * width;
  std::ranges::stable_sort(starts, {}, [&](std::size_t start) { return key_at(rows, start); });
  std::vector<std::uint64_t> sorted;
  sorted.reserve(rows.size());
  for (const std::size_t start : starts)
    sorted.insert(sorted.end(), &rows[start], &rows[start] + width);
  return sorted;
}

/// The keys at which one rank's stretch ends and the next begins.
std::vector<SortKey> splitters_of(const World& world, Rows sorted, std::size_t width) {
  constexpr std::size_t samples_each = 16;
  std::vector<std::uint64_t> mine;
  for (std::size_t k = 0; k < samples_each && !sorted.empty(); ++k)
    std::ranges::copy(key_at(sorted, sorted.size() / width * k / samples_each * width),
                      std::back_inserter(mine));
  const std::vector<std::uint64_t> all = sorted_rows(world.all_gather(Rows(mine)), 3);
  std::vector<SortKey> splitters;
  for (int rank = 1; rank < world.size() && !all.empty(); ++rank)
    splitters.push_back(key_at(all, all.size() / 3 * rank / world.size() * 3));
  return splitters;
}

}  // namespace

std::vector<std::uint64_t> sort_across_ranks(const World& world, Rows rows, std::size_t width) {
  std::vector<std::uint64_t> sorted = sorted_rows(rows, width);
  if (world.size() == 1) return sorted;
  const std::vector<SortKey> splitters = splitters_of(world, sorted, width);
  std::vector<int> sent(world.size());
  for (std::size_t start = 0; start < sorted.size(); start += width)
    ++sent[std::ranges::upper_bound(splitters, key_at(sorted, start)) - splitters.begin()];
  std::vector<int> received(world.size());
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, world.communicator());
  std::vector<int> sent_from(world.size());
  std::vector<int> received_from(world.size());
  std::exclusive_scan(sent.begin(), sent.end(), sent_from.begin(), 0);
  std::exclusive_scan(received.begin(), received.end(), received_from.begin(), 0);
  std::vector<std::uint64_t> mine(width * (received_from.back() + received.back()));
  MPI_Datatype row = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(width), MPI_UINT64_T, &row);
  MPI_Type_commit(&row);
  MPI_Alltoallv(sorted.data(), sent.data(), sent_from.data(), row, mine.data(), received.data(),
                received_from.data(), row, world.communicator());
  MPI_Type_free(&row);
  return sorted_rows(mine, width);
}

}  // namespace terrane
