terrane_library(comm
  spaces/agent_space.cpp spaces/cell_space.cpp sync/coordinator.cpp spaces/event_space.cpp
  spaces/halo_exchange.cpp links/link.cpp links/regridder.cpp spaces/stepped_space.cpp
  links/zones.cpp links/port_links.cpp mpi/channel.cpp spaces/network_space.cpp mpi/shm_ring.cpp
  spaces/neighbor_exchange.cpp spaces/deep_halos.cpp links/link_snapshot.cpp state/migration.cpp
  state/rank_snapshot.cpp mpi/sorting.cpp mpi/world.cpp)
target_link_libraries(terrane_comm
  PUBLIC terrane_partition MPI::MPI_CXX
  PRIVATE Boost::mpi Boost::serialization)
