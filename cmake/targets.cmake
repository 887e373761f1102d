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
