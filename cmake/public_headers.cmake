# The headers that models in C++ include. Each is one line that leads to its place in core/, so the
# sources can move without breaking anyone's plug-in. They are written into the build's include/.

set(public_headers "")
function(terrane_public_header name)
  list(TRANSFORM ARGN REPLACE ".+" "#include \"\\0\"\n")
  string(JOIN "" text ${ARGN})
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/include/terrane/${name} CONTENT "${text}")
  set(public_headers ${public_headers} terrane/${name} PARENT_SCOPE)
endfunction()

# Supported: <terrane/NAME> for each, and <terrane/model.hpp> for all but the entry of a plug-in.
set(supported
  core/agent_model.hpp core/atomic_model.hpp core/event_model.hpp core/hybrid_model.hpp
  core/stepped_model.hpp core/version.hpp core/network/coupled.hpp core/numeric/arithmetic.hpp
  core/numeric/interval.hpp)
terrane_public_header(model.hpp ${supported})
foreach(header IN LISTS supported ITEMS core/plugin.hpp)
  cmake_path(GET header FILENAME name)
  terrane_public_header(${name} ${header})
endforeach()

# Kept: every header of the first release, by the path that it had then.
file(GLOB_RECURSE engine_headers RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
     ${PROJECT_SOURCE_DIR}/core/*.hpp)
file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/released_headers.txt released)
list(REMOVE_ITEM released ${engine_headers})
foreach(old_path IN LISTS released)
  cmake_path(GET old_path FILENAME name)
  set(found ${engine_headers})
  list(FILTER found INCLUDE REGEX "/${name}$")
  if(NOT found)
    message(FATAL_ERROR "${old_path} was released, so core/ must keep a header of that name.")
  endif()
  terrane_public_header(${old_path} ${found})
endforeach()
