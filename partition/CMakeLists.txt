terrane_library(partition partition.cpp tiling.cpp)
target_link_libraries(terrane_partition PUBLIC terrane_core)
