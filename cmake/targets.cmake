function(terrane_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor)
endfunction()

# terrane_library(FOLDER SOURCE...) makes the static library terrane_FOLDER.
function(terrane_library folder)
  add_library(terrane_${folder} STATIC ${ARGN})
  target_link_libraries(terrane_${folder} PRIVATE fmt::fmt)
  terrane_warnings(terrane_${folder})
endfunction()
