// Generates a model of the library while Terrane is built.
//
// Usage: terrane_generate MODEL.yaml SYMBOL TARGET.cpp

#include <iostream>

#include "io/text/text.hpp"
#include "lang/codegen/generator.hpp"

int main(int argc, char** argv) {
  using namespace terrane;
  try {
    if (argc != 4) throw InputError("usage: terrane_generate MODEL.yaml SYMBOL TARGET.cpp");
    const std::string source =
        lang::generate_cpp(*lang::read_program(lang::read_model_file(argv[1])), argv[2]);
    // An unchanged file keeps its date, and so is not compiled again.
    if (!std::filesystem::exists(argv[3]) || read_text(argv[3], largest_yaml_file) != source)
      write_text(argv[3], source);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
