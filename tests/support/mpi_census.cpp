#include "tests/support/mpi_census.hpp"

#include <mpi.h>

namespace {

terrane::test::MpiCensus census;

}  // namespace

terrane::test::MpiCensus terrane::test::mpi_census() { return census; }

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm ranks) {
  ++census.reductions;
  return PMPI_Allreduce(from, to, count, type, op, ranks);
}

int MPI_Iallreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm ranks, MPI_Request* request) {
  ++census.reductions;
  return PMPI_Iallreduce(from, to, count, type, op, ranks, request);
}

int MPI_Barrier(MPI_Comm ranks) {
  ++census.other_collectives;
  return PMPI_Barrier(ranks);
}

int MPI_Ibarrier(MPI_Comm ranks, MPI_Request* request) {
  ++census.other_collectives;
  return PMPI_Ibarrier(ranks, request);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm ranks) {
  ++census.other_collectives;
  return PMPI_Bcast(data, count, type, root, ranks);
}

int MPI_Allgather(const void* from, int sent, MPI_Datatype type, void* to, int got, MPI_Datatype as,
                  MPI_Comm ranks) {
  ++census.other_collectives;
  return PMPI_Allgather(from, sent, type, to, got, as, ranks);
}

int MPI_Alltoall(const void* from, int sent, MPI_Datatype type, void* to, int got, MPI_Datatype as,
                 MPI_Comm ranks) {
  ++census.other_collectives;
  return PMPI_Alltoall(from, sent, type, to, got, as, ranks);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm ranks,
              MPI_Request* request) {
  ++census.sends;
  return PMPI_Isend(data, count, type, rank, tag, ranks, request);
}

int MPI_Issend(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm ranks,
               MPI_Request* request) {
  ++census.sends;
  return PMPI_Issend(data, count, type, rank, tag, ranks, request);
}

int MPI_Recv(void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm ranks,
             MPI_Status* status) {
  ++census.receives;
  return PMPI_Recv(data, count, type, rank, tag, ranks, status);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
