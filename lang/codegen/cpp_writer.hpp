#pragma once

// Prints typed trees as C++.

#include <set>
#include <string>
#include <vector>

#include "lang/check/scope.hpp"

namespace terrane::lang {

/// A C++ string literal that holds only harmless letters, and escapes for the rest.
std::string cpp_literal(std::string_view text);

/// Makes C++ names from a model's. They are plain ASCII, all differ, and end in an underscore, as
/// no keyword, macro or name of the engine that generated code uses does.
class Namer {
 public:
  std::string operator()(std::string_view name);

 private:
  std::set<std::string> taken_;
};

/// The C++ names of what a model declares.
struct CppNames {
  explicit CppNames(const Names& names);

  std::string type_name(const Variable& variable) const;

  const Names& model;
  Namer namer;
  std::vector<std::string> parameters;
  std::vector<std::string> variables;
  std::vector<std::string> traits;
  std::vector<std::vector<std::string>> classes;
};

/// The lines of a body, without indentation. The value of an expression follows `result`, which is
/// such as "return ".
std::string cpp_body(const Body& body, const CppNames& names, std::string_view result = "");

/// Indents by the braces.
std::string indented(const std::string& code);

}  // namespace terrane::lang
