terrane_library(core
  arithmetic.cpp bit_steps.cpp broker.cpp error.cpp event_cells.cpp event_lookahead.cpp
  event_queue.cpp event_site.cpp event_snapshot.cpp exact_sum.cpp grid.cpp hybrid_cells.cpp
  interval.cpp model.cpp ode.cpp
  overlay.cpp patch.cpp plane_memory.cpp population.cpp random.cpp space_rule.cpp snapshot.cpp
  stencil.cpp stepped_cells.cpp tile.cpp time.cpp trajectory.cpp coupled.cpp deep_steps.cpp
  flattening.cpp network_building.cpp network_footprint.cpp network_snapshot.cpp network_engine.cpp)
target_compile_features(terrane_core PUBLIC cxx_std_20)
target_include_directories(terrane_core PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(terrane_core SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
# Fused multiply-adds would make results depend on loop bounds, and so on the partition.
target_compile_options(terrane_core PUBLIC -ffp-contract=off -fno-math-errno -fno-trapping-math)
# Wide loads of what was just stored word by word would stall.
set_source_files_properties(random.cpp network_engine.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
