#include "comm/mpi/world.hpp"

#include <algorithm>
#include <array>
#include <boost/mpi/collectives.hpp>
#include <boost/mpi/environment.hpp>
#include <boost/serialization/string.hpp>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <new>
#include <numeric>
#include <thread>
#include <tuple>

#include "core/base/error.hpp"
#include "core/numeric/exact_sum.hpp"

namespace terrane {
namespace {

namespace mpi = boost::mpi;

mpi::communicator attached(MPI_Comm communicator) { return {communicator, mpi::comm_attach}; }

template <class T>
std::vector<T> shared(MPI_Comm communicator, std::span<const T> values) {
  static_assert(sizeof(T) == sizeof(std::uint64_t));
  std::vector<int> counts;
  mpi::all_gather(attached(communicator), static_cast<int>(values.size()), counts);
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<T> all(starts.back() + counts.back());
  if (all.empty()) return all;
  MPI_Allgatherv(values.data(), static_cast<int>(values.size()), MPI_UINT64_T, all.data(),
                 counts.data(), starts.data(), MPI_UINT64_T, communicator);
  return all;
}

/// A rank's error in a form that can travel. Errors in cells sort first, by time and cell.
struct Report {
  bool failed = false;
  bool bad_input = false;
  Time time = Time::infinity();
  std::int64_t cell = 0;
  std::string what;

  void serialize(auto& archive, unsigned /*version*/) {
    archive& failed& bad_input& time.tick& time.microstep& cell& what;
  }
};

Report report_of(const std::exception_ptr& thrown) {
  if (!thrown) return {};
  try {
    std::rethrow_exception(thrown);
  } catch (const CellError& error) {
    return {true, true, error.time, error.cell, error.what()};
  } catch (const InputError& error) {
    return {true, true, Time::infinity(), 0, error.what()};
  } catch (const std::bad_alloc&) {
    return {true, false, Time::infinity(), 0, "out of memory; use more nodes or a smaller grid"};
  } catch (const std::exception& error) {
    return {true, false, Time::infinity(), 0, error.what()};
  }
}

/// Keeps the left of two equal reports, so the lowest rank wins a tie.
struct First {
  Report operator()(const Report& a, const Report& b) const {
    const auto order = [](const Report& r) { return std::tuple(!r.failed, r.time, r.cell); };
    return order(b) < order(a) ? b : a;
  }
};

/// Without a launcher there is no network to probe and no daemon to start, which saves 0.4 s.
void prefer_quick_start_when_alone() {
  if (MpiSession::has_launcher()) return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
}

}  // namespace

struct MpiSession::Environment {
  mpi::environment environment{/*abort_on_exception=*/false};
};

MpiSession::MpiSession() {
  prefer_quick_start_when_alone();
  environment_ = std::make_unique<Environment>();
  // Boost.MPI asks for error codes, but a failed call can only end the job.
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_ARE_FATAL);
}

MpiSession::~MpiSession() = default;

bool MpiSession::has_launcher() {
  return std::ranges::any_of(
      std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID"},
      [](const char* sign) { return std::getenv(sign) != nullptr; });
}

World::World(MPI_Comm communicator)
    : communicator_(communicator),
      rank_(attached(communicator).rank()),
      size_(attached(communicator).size()) {}

int World::new_tag() const {
  // Lower tags have fixed uses, and MPI promises none above 32767.
  constexpr int first = 100;
  constexpr int count = 32'000;
  return first + static_cast<int>((*tags_given_)++ % count);
}

std::int64_t World::sum(std::int64_t value) const {
  return mpi::all_reduce(attached(communicator_), value, std::plus<std::int64_t>());
}

std::uint64_t World::sum(std::uint64_t value) const {
  return mpi::all_reduce(attached(communicator_), value, std::plus<std::uint64_t>());
}

double World::sum(const ExactSum& part) const {
  ExactSum total;
  total.add(all_gather(std::span<const double>(part.parts())));
  return total.value();
}

std::int64_t World::min(std::int64_t value) const {
  return mpi::all_reduce(attached(communicator_), value, mpi::minimum<std::int64_t>());
}

std::int64_t World::max(std::int64_t value) const {
  return mpi::all_reduce(attached(communicator_), value, mpi::maximum<std::int64_t>());
}

void World::merge(std::span<std::uint8_t> flags) const {
  mpi::all_reduce(attached(communicator_), mpi::inplace(flags.data()),
                  static_cast<int>(flags.size()), mpi::bitwise_or<std::uint8_t>());
}

double World::sum_on_node(double value) const {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  return mpi::all_reduce(mpi::communicator(node, mpi::comm_take_ownership), value,
                         std::plus<double>());
}

std::vector<std::string> World::gather(const std::string& text) const {
  std::vector<std::string> texts;
  mpi::gather(attached(communicator_), text, texts, 0);
  return texts;
}

std::vector<double> World::all_gather(std::span<const double> values) const {
  return shared(communicator_, values);
}

std::vector<std::uint64_t> World::all_gather(std::span<const std::uint64_t> values) const {
  return shared(communicator_, values);
}

void World::broadcast(std::span<std::int32_t> values) const {
  mpi::broadcast(attached(communicator_), values.data(), static_cast<int>(values.size()), 0);
}

std::int64_t World::sum_before(std::int64_t value) const {
  return mpi::scan(attached(communicator_), value, std::plus<std::int64_t>()) - value;
}

void World::in_groups(int number, const std::function<void(const World&)>& work) const {
  const mpi::communicator group = attached(communicator_).split(number);
  work(World(group));
}

void World::together(const std::function<void()>& work) const {
  std::exception_ptr error;
  try {
    work();
  } catch (const std::exception&) {
    error = std::current_exception();
  }
  if (max(error ? 1 : 0) != 0) throw_first(error);
}

void World::throw_first(const std::exception_ptr& error) const {
  const Report first = mpi::all_reduce(attached(communicator_), report_of(error), First{});
  throw SharedError(first.what, first.bad_input);
}

void World::abort(const std::string& what) const {
  // Ranks that fail together each wait their turn, so that the first usually speaks alone.
  constexpr int last_turn = 4;
  std::this_thread::sleep_for(std::min(rank_, last_turn) * std::chrono::milliseconds(1500));
  std::fputs((what + '\n').c_str(), stderr);
  if (size_ > 1) MPI_Abort(communicator_, EXIT_FAILURE);
  std::_Exit(EXIT_FAILURE);
}

}  // namespace terrane
