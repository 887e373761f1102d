function(terrane_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor)
endfunction()

# terrane_library(FOLDER SOURCE...) makes the static library terrane_FOLDER.
function(terrane_library folder)
  add_library(terrane_${folder} STATIC ${ARGN})
  target_link_libraries(terrane_${folder} PRIVATE fmt::fmt)
  terrane_warnings(terrane_${folder})
endfunction()

# terrane_quick_to_compile(TARGET [HOT_SOURCE...]): code that runs once is optimised lightly, which
# halves its build. The hot sources, which loop over cells, are optimised in full.
function(terrane_quick_to_compile target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  if(ARGN)
    set_source_files_properties(${ARGN} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
  endif()
endfunction()

# terrane_embed(TARGET FUNCTION [ROOT FOLDER] FILE...) builds text files into a target; see
# io/text/embedded.hpp. Their names count from FOLDER, by default the project's.
function(terrane_embed target function)
  set(root ${PROJECT_SOURCE_DIR})
  if(ARGV2 STREQUAL ROOT)
    list(POP_FRONT ARGN keyword root)
  endif()
  set(source ${PROJECT_BINARY_DIR}/generated/${function}.cpp)
  list(TRANSFORM ARGN PREPEND ${root}/ OUTPUT_VARIABLE paths)
  add_custom_command(OUTPUT ${source}
    COMMAND ${CMAKE_COMMAND} -DTARGET=${source} -DFUNCTION=${function} -DROOT=${root}
            "-DFILES=${ARGN}" -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    DEPENDS ${paths} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    VERBATIM)
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# Compiled models call into the engine of the program that loads them.
function(terrane_loads_models target)
  set_target_properties(${target} PROPERTIES
    ENABLE_EXPORTS ON LINK_LIBRARY_OVERRIDE_terrane_core WHOLE_ARCHIVE)
endfunction()
