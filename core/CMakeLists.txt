terrane_library(core
  error.cpp event_cells.cpp event_queue.cpp event_site.cpp grid.cpp model.cpp patch.cpp 
  plane_memory.cpp random.cpp stencil.cpp stepped_cells.cpp tile.cpp time.cpp)
target_compile_features(terrane_core PUBLIC cxx_std_20)
target_include_directories(terrane_core PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(terrane_core SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
# Fused multiply-adds would make results depend on loop bounds, and so on the partition.
target_compile_options(terrane_core PUBLIC -ffp-contract=off -fno-math-errno)
