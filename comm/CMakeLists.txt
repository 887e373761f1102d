terrane_library(comm
  cell_space.cpp coordinator.cpp event_space.cpp halo_exchange.cpp post_office.cpp
  stepped_space.cpp world.cpp)
target_link_libraries(terrane_comm
  PUBLIC terrane_partition MPI::MPI_CXX
  PRIVATE Boost::mpi Boost::serialization)
