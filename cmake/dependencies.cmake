set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C HL)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "Only a serial HDF5 was found; install libhdf5-openmpi-dev or set HDF5_ROOT.")
endif()

find_package(Boost 1.74 REQUIRED COMPONENTS mpi serialization)
# Boost.MPI defines this too, and with no value.
set_property(TARGET MPI::MPI_CXX PROPERTY INTERFACE_COMPILE_DEFINITIONS OMPI_SKIP_MPICXX= MPICH_SKIP_MPICXX)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(GDAL REQUIRED)
find_package(GIF REQUIRED)
find_package(LibXml2 REQUIRED)
find_package(LibXslt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(yaml-cpp REQUIRED)

find_package(PkgConfig REQUIRED)
pkg_check_modules(cairo REQUIRED IMPORTED_TARGET cairo)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)

find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)
find_path(UDUNITS_INCLUDE_DIR udunits2.h REQUIRED)
find_library(UDUNITS_LIBRARY udunits2 REQUIRED)

# Debian's comes with a file for pkg-config, and others with one for CMake.
pkg_check_modules(debian_httplib QUIET IMPORTED_TARGET cpp-httplib)
if(debian_httplib_FOUND)
  add_library(httplib::httplib ALIAS PkgConfig::debian_httplib)
else()
  find_package(httplib REQUIRED)
endif()
