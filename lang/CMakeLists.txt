terrane_library(lang
  check/bounds.cpp check/check.cpp check/check_atomic.cpp check/check_calls.cpp
  check/check_expressions.cpp check/check_names.cpp check/check_statements.cpp check/ranges.cpp
  check/scope.cpp check/tree.cpp codegen/cpp_writer.cpp codegen/generate_atomic.cpp
  codegen/generator.cpp interpret/formula.cpp interpret/interpreter.cpp program/atomic_reader.cpp
  program/declarations.cpp program/domain_links.cpp program/domain_stocks.cpp
  program/domain_transitions.cpp program/domains.cpp program/interpreted_kernel.cpp
  program/program.cpp syntax/lexer.cpp syntax/parser.cpp syntax/snippet.cpp)
target_link_libraries(terrane_lang PUBLIC terrane_text)
terrane_quick_to_compile(terrane_lang interpret/interpreter.cpp)

terrane_library(native codegen/compiler.cpp codegen/native.cpp)
target_link_libraries(terrane_native PUBLIC terrane_lang PRIVATE PkgConfig::xxhash ${CMAKE_DL_LIBS})
target_compile_definitions(terrane_native PRIVATE TERRANE_COMPILER="${CMAKE_CXX_COMPILER}")
terrane_quick_to_compile(terrane_native)
terrane_embed(terrane_native engine_headers ${engine_headers})
terrane_embed(terrane_native public_headers ROOT ${PROJECT_BINARY_DIR}/include ${public_headers})

add_executable(terrane_generate codegen/generate_main.cpp)
target_link_libraries(terrane_generate PRIVATE terrane_lang)
terrane_warnings(terrane_generate)
