terrane_library(comm
  agent_space.cpp cell_space.cpp coordinator.cpp event_space.cpp halo_exchange.cpp link.cpp
  regridder.cpp stepped_space.cpp zones.cpp port_links.cpp courier.cpp network_space.cpp
  pigeonholes.cpp post_office.cpp deep_halos.cpp link_snapshot.cpp migration.cpp snapshots.cpp sorting.cpp world.cpp)
target_link_libraries(terrane_comm
  PUBLIC terrane_partition MPI::MPI_CXX
  PRIVATE Boost::mpi Boost::serialization)
