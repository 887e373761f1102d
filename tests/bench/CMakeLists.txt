terrane_test_program(terrane_bench bench.cpp)

# The benchmark builds these with `terrane build`. This puts them before the linters.
add_library(terrane_by_hand OBJECT EXCLUDE_FROM_ALL by_hand/diffusion.cpp by_hand/life.cpp by_hand/spread.cpp)
target_link_libraries(terrane_by_hand PRIVATE terrane_core)
set_target_properties(terrane_by_hand PROPERTIES UNITY_BUILD OFF)
