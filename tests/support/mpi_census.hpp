#pragma once

#include <cstdint>

namespace terrane::test {

/// What this process has asked of MPI so far, as seen through its profiling interface.
struct MpiCensus {
  std::int64_t reductions = 0;
  std::int64_t other_collectives = 0;
  std::int64_t sends = 0;
  std::int64_t receives = 0;
};

MpiCensus mpi_census();

}  // namespace terrane::test
