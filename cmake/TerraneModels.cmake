# terrane_add_model(NAME SOURCE...) builds NAME.so, a model in C++ that a scenario can name.
# It is an ordinary target, so it may have several sources and link other libraries.
function(terrane_add_model name)
  set(stamp ${CMAKE_CURRENT_BINARY_DIR}/${name}_interface.hpp)
  add_custom_command(OUTPUT ${stamp}
    COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:Terrane::terrane> -DSTAMP=${stamp}
            -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    DEPENDS Terrane::terrane
    VERBATIM)
  add_library(${name} MODULE ${ARGN} ${stamp})
  target_link_libraries(${name} PRIVATE Terrane::model)
  target_compile_options(${name} PRIVATE -include ${stamp})
  set_target_properties(${name} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden)
endfunction()

# Terrane loads only what was built with its own headers.
if(CMAKE_SCRIPT_MODE_FILE)
  execute_process(COMMAND ${PROGRAM} --interface
    OUTPUT_VARIABLE hash OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  file(WRITE ${STAMP} "#define TERRANE_INTERFACE \"${hash}\"\n")
endif()
