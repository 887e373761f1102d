terrane_library(lang
  snippet.cpp lexer.cpp parser.cpp tree.cpp scope.cpp check.cpp check_atomic.cpp check_calls.cpp
  check_expressions.cpp check_names.cpp check_statements.cpp ranges.cpp bounds.cpp declarations.cpp
  program.cpp domains.cpp domain_links.cpp domain_stocks.cpp domain_transitions.cpp cpp_writer.cpp
  generator.cpp formula.cpp atomic_reader.cpp generate_atomic.cpp interpreter.cpp
  interpreted_kernel.cpp)
target_link_libraries(terrane_lang PUBLIC terrane_text)
terrane_quick_to_compile(terrane_lang interpreter.cpp)

terrane_library(native compiler.cpp native.cpp)
target_link_libraries(terrane_native PUBLIC terrane_lang PRIVATE PkgConfig::xxhash ${CMAKE_DL_LIBS})
target_compile_definitions(terrane_native PRIVATE TERRANE_COMPILER="${CMAKE_CXX_COMPILER}")
terrane_quick_to_compile(terrane_native)
file(GLOB_RECURSE engine_headers RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/core/*.hpp)
terrane_embed(terrane_native engine_headers ${engine_headers})

add_executable(terrane_generate generate_main.cpp)
target_link_libraries(terrane_generate PRIVATE terrane_lang)
terrane_warnings(terrane_generate)
