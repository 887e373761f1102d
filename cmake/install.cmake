# What other projects get, from find_package or FetchContent. The engine itself is in the program.
add_library(terrane_model INTERFACE)
add_library(Terrane::model ALIAS terrane_model)
add_executable(Terrane::terrane ALIAS terrane)
set_target_properties(terrane_model PROPERTIES EXPORT_NAME model)
target_include_directories(terrane_model INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include/terrane>
  $<INSTALL_INTERFACE:include> $<INSTALL_INTERFACE:include/terrane>)
target_compile_features(terrane_model INTERFACE cxx_std_20)
get_target_property(exact_arithmetic terrane_core INTERFACE_COMPILE_OPTIONS)
target_compile_options(terrane_model INTERFACE ${exact_arithmetic})
include(cmake/TerraneModels.cmake)

# The program looks for its examples and pages in ../share/terrane.
set_target_properties(terrane PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS terrane terrane_model EXPORT TerraneTargets RUNTIME DESTINATION bin)
install(DIRECTORY ${PROJECT_BINARY_DIR}/share/terrane DESTINATION share USE_SOURCE_PERMISSIONS)
install(DIRECTORY core DESTINATION include/terrane FILES_MATCHING PATTERN *.hpp)
install(DIRECTORY ${PROJECT_BINARY_DIR}/include/terrane DESTINATION include)
install(DIRECTORY docs DESTINATION share/doc/terrane)
install(FILES README.md LICENSE DESTINATION share/doc/terrane)
install(FILES docs/terrane.1 DESTINATION share/man/man1)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(TerraneConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT TerraneTargets NAMESPACE Terrane:: DESTINATION lib/cmake/Terrane)
install(FILES cmake/TerraneConfig.cmake cmake/TerraneModels.cmake
        ${PROJECT_BINARY_DIR}/TerraneConfigVersion.cmake DESTINATION lib/cmake/Terrane)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Terrane project")
  set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "MPI-distributed Parallel DEVS simulator for landscapes")
  set(CPACK_PACKAGE_DESCRIPTION "Runs cell, agent and network models on GIS data, with the same\nresults on any number of ranks.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, fonts-dejavu-core")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS g++)
  include(CPack)
endif()
