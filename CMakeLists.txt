cmake_minimum_required(VERSION 3.25)
file(STRINGS core/version.hpp version_line REGEX "version = ")
string(REGEX MATCH "[0-9]+\\.[0-9.]+" terrane_version "${version_line}")
# FindHDF5 needs C enabled.
project(Terrane VERSION ${terrane_version} LANGUAGES C CXX)

option(TERRANE_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(TERRANE_VIEWER "Build the viewer, if there is an npm" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
# Sources are compiled in batches, so that heavy headers are read less often.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 10)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(cmake/dependencies.cmake)
include(cmake/targets.cmake)
include(cmake/public_headers.cmake)

# Each folder depends only on those before it.
add_subdirectory(core)
add_subdirectory(partition)
add_subdirectory(comm)
add_subdirectory(io)
add_subdirectory(lang)
add_subdirectory(models)
add_subdirectory(serve)
add_subdirectory(launch)

include(cmake/examples.cmake)
include(cmake/install.cmake)

if(TERRANE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
