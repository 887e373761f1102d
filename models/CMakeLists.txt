terrane_library(models
  library.cpp devstone/devstone.cpp phold/phold.cpp wildfire/front.cpp wildfire/fuel_models.cpp
  wildfire/rothermel.cpp wildfire/surroundings.cpp wildfire/wildfire.cpp)
target_link_libraries(terrane_models PUBLIC terrane_lang)

# These are written in the model language, and compiled now so that they need no compiler later.
set(written
  diffusion emergency_area epidemic erosion farmers fruit_growth gatherers hospital land_cover life
  rainfall spread succession thermal_fire)

foreach(name IN LISTS written)
  set(source ${PROJECT_BINARY_DIR}/generated/${name}.cpp)
  set(model ${CMAKE_CURRENT_SOURCE_DIR}/${name}/${name}.yaml)
  add_custom_command(OUTPUT ${source}
    COMMAND terrane_generate ${model} terrane_${name}_kernel ${source}
    DEPENDS terrane_generate ${model}
    VERBATIM)
  target_sources(terrane_models PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -w)
  list(APPEND model_files models/${name}/${name}.yaml)
  string(APPEND declarations "extern \"C\" const KernelMaker terrane_${name}_kernel;\n")
  string(APPEND kernels "terrane_${name}_kernel, ")
endforeach()
terrane_embed(terrane_models library_files ${model_files})
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/library_kernels.cpp CONTENT [[
#include "core/model/model.hpp"
namespace terrane {
@declarations@std::vector<KernelMaker> library_kernels() { return {@kernels@}; }
}
]])
target_sources(terrane_models PRIVATE ${PROJECT_BINARY_DIR}/generated/library_kernels.cpp)
set_source_files_properties(${PROJECT_BINARY_DIR}/generated/library_kernels.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(TERRANE_TESTS)
  # Users build the example plug-in with `terrane build`. This puts it before the linters.
  add_library(terrane_sandpile OBJECT EXCLUDE_FROM_ALL sandpile/sandpile.cpp)
  target_link_libraries(terrane_sandpile PRIVATE Terrane::model)
endif()
