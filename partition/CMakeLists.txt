terrane_library(partition network_partition.cpp partition.cpp tiling.cpp)
target_link_libraries(terrane_partition PUBLIC terrane_core PRIVATE Boost::headers ${METIS_LIBRARY})
target_include_directories(terrane_partition SYSTEM PRIVATE ${METIS_INCLUDE_DIR})
