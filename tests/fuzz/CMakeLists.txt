# Every build compiles the fuzz targets; the `fuzz` preset also links them.
function(terrane_fuzz_target name library)
  if(TERRANE_FUZZ)
    add_executable(${name} ${name}.cpp)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name} OBJECT ${name}.cpp)
    target_compile_options(${name} PRIVATE -O0)
  endif()
  target_link_libraries(${name} PRIVATE ${library})
  terrane_warnings(${name})
endfunction()

terrane_fuzz_target(model_fuzz terrane_lang)
