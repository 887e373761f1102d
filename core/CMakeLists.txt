terrane_library(core
  numeric/arithmetic.cpp stepped/bit_steps.cpp links/broker.cpp base/error.cpp
  events/event_cells.cpp events/event_lookahead.cpp base/event_queue.cpp events/event_site.cpp
  events/event_snapshot.cpp numeric/exact_sum.cpp base/grid.cpp events/hybrid_cells.cpp
  numeric/interval.cpp model/model.cpp numeric/ode.cpp links/overlay.cpp cells/patch.cpp
  cells/plane_memory.cpp stepped/population.cpp base/random.cpp links/space_rule.cpp
  cells/snapshot.cpp cells/stencil.cpp stepped/stepped_cells.cpp cells/tile.cpp base/time.cpp
  events/trajectory.cpp network/coupled.cpp stepped/deep_steps.cpp network/flattening.cpp
  network/network_setup.cpp network/network_footprint.cpp network/network_snapshot.cpp
  network/network_engine.cpp)
target_compile_features(terrane_core PUBLIC cxx_std_20)
target_include_directories(terrane_core PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(terrane_core SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
# Fused multiply-adds would make results depend on loop bounds, and so on the partition.
target_compile_options(terrane_core PUBLIC -ffp-contract=off -fno-math-errno -fno-trapping-math)
# Wide loads of what was just stored word by word would stall.
set_source_files_properties(base/random.cpp network/network_engine.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
