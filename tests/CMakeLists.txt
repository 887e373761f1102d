find_package(GTest REQUIRED)

add_library(terrane_test_support STATIC support/files.cpp support/process.cpp support/runs.cpp)
target_link_libraries(terrane_test_support
  PUBLIC terrane_launch fmt::fmt GTest::gmock
  PRIVATE GDAL::GDAL)
target_compile_definitions(terrane_test_support PRIVATE
  TERRANE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  TERRANE_PROGRAM="$<TARGET_FILE:terrane>"
  TERRANE_MPIRUN="${MPIEXEC_EXECUTABLE}")
add_dependencies(terrane_test_support terrane)
terrane_warnings(terrane_test_support)
terrane_quick_to_compile(terrane_test_support)

function(terrane_test_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE terrane_test_support)
  target_compile_options(${name} PRIVATE -O0)
  terrane_warnings(${name})
  terrane_loads_models(${name})
endfunction()

# Settings for many ranks on one small machine. They would slow a cluster down.
set(one_machine
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_odls_base_sigkill_timeout=0
  TERRANE_CACHE=${PROJECT_BINARY_DIR}/model-cache)

function(terrane_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${one_machine}" TIMEOUT 900)
endfunction()

# These need no MPI of their own; the command tests start the program as a user does.
terrane_test_program(serial_tests
  core/base/event_queue_test.cpp core/numeric/exact_sum_test.cpp core/numeric/interval_test.cpp
  core/base/random_test.cpp core/base/time_test.cpp partition/partition_test.cpp
  io/text/calendar_test.cpp io/text/units_test.cpp io/scenario/scenario_test.cpp
  io/series/series_test.cpp io/workflow/workflow_test.cpp launch/commands/compose_test.cpp
  lang/check/mistakes_test.cpp models/rothermel_test.cpp launch/commands/build_test.cpp
  launch/commands/commands_test.cpp launch/run/kill_test.cpp launch/commands/many_runs_test.cpp
  launch/run/formats_test.cpp launch/commands/manual_test.cpp)
target_link_libraries(serial_tests PRIVATE GTest::gtest_main GDAL::GDAL)
terrane_test(units serial_tests --gtest_filter=-Command*:Interruptions*:Pages*)
terrane_test(manual serial_tests --gtest_filter=Pages*)
terrane_test(interruptions serial_tests --gtest_filter=Interruptions*)
terrane_test(commands serial_tests --gtest_filter=Command*)

terrane_test_program(parallel_tests
  support/mpi_census.cpp support/parallel_main.cpp comm/spaces/agents_test.cpp
  comm/spaces/event_cells_test.cpp comm/links/link_test.cpp comm/spaces/neighbor_exchange_test.cpp
  comm/spaces/network_test.cpp comm/links/random_links_test.cpp
  comm/spaces/random_networks_test.cpp comm/links/regrid_test.cpp comm/sync/rounds_test.cpp
  comm/spaces/stepped_cells_test.cpp io/network/exchange_test.cpp models/networks_test.cpp
  io/sources/maps_test.cpp io/sources/stacks_test.cpp io/results/trace_test.cpp
  lang/codegen/deep_steps_test.cpp lang/program/domains_test.cpp lang/program/hybrid_test.cpp
  lang/codegen/meaning_test.cpp lang/codegen/random_models_test.cpp models/library_test.cpp
  models/studies_test.cpp models/wildfire_test.cpp launch/study/bad_input_test.cpp
  launch/run/flat_memory_test.cpp launch/run/resume_test.cpp launch/run/run_test.cpp)
foreach(ranks 1 2 3 4 7)
  terrane_test(ranks_${ranks} ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:parallel_tests>)
endforeach()
terrane_test(ranks_16 ${MPIEXEC_EXECUTABLE} -n 16 $<TARGET_FILE:parallel_tests> --gtest_filter=Rounds*)
# Here all mail goes by MPI, as it does between nodes.
set_property(TEST ranks_3 APPEND PROPERTY ENVIRONMENT TERRANE_SHARED_MEMORY=0)
# Two tests run at a time, but ranks that wait for each other need both cores.
set_tests_properties(interruptions ranks_2 ranks_3 ranks_4 ranks_7 ranks_16 PROPERTIES PROCESSORS 2)
# This one fills the cache of compiled models.
set_tests_properties(ranks_1 PROPERTIES COST 1000)

if(NOT CMAKE_CXX_FLAGS_DEBUG MATCHES sanitize)
  terrane_test(install ${CMAKE_CURRENT_SOURCE_DIR}/install/run.sh ${PROJECT_BINARY_DIR})
endif()

# Other libraries write the files for these, and read the results.
foreach(name place products results time)
  terrane_test(files_${name} ${CMAKE_COMMAND} -E env TERRANE_PROGRAM=$<TARGET_FILE:terrane>
               TERRANE_MPIRUN=${MPIEXEC_EXECUTABLE} /usr/bin/python3 -B -m unittest test_${name})
  set_tests_properties(files_${name} PROPERTIES WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/products)
endforeach()

# The service is tested from outside, by Node.js and Chromium.
if(TARGET terrane_viewer)
  find_program(NODE node REQUIRED)
  foreach(name api guards store pages)
    terrane_test(service_${name} ${CMAKE_COMMAND} -E env TERRANE_BUILD=${PROJECT_BINARY_DIR}
                 ${NODE} ${CMAKE_CURRENT_SOURCE_DIR}/serve/${name}.test.mjs)
  endforeach()
endif()

add_subdirectory(bench)
add_subdirectory(fuzz)
