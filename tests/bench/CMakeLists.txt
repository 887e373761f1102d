terrane_test_program(terrane_bench bench.cpp benchmarks.cpp)

# The benchmark builds these with `terrane build`. This puts them before the linters.
add_library(terrane_by_hand OBJECT EXCLUDE_FROM_ALL by_hand/diffusion.cpp by_hand/life.cpp by_hand/spread.cpp)
target_link_libraries(terrane_by_hand PRIVATE terrane_core)
set_target_properties(terrane_by_hand PROPERTIES UNITY_BUILD OFF)

add_executable(plain_write plain_write.cpp)
target_link_libraries(plain_write PRIVATE hdf5::hdf5 MPI::MPI_CXX)
terrane_warnings(plain_write)
add_dependencies(terrane_bench plain_write)
target_compile_definitions(terrane_bench PRIVATE TERRANE_PLAIN_WRITE="$<TARGET_FILE:plain_write>")
