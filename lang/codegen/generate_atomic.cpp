#include <fmt/format.h>

#include <algorithm>

#include "lang/codegen/cpp_writer.hpp"
#include "lang/codegen/generator.hpp"

namespace terrane::lang {
namespace {

class AtomicGenerator {
 public:
  explicit AtomicGenerator(const Program& program)
      : program_(program), info_(program.info), model_(info_), names_(model_) {}

  std::string definition(std::size_t number) {
    text_ = fmt::format("// {}\nstruct Model{} {{\n", cpp_literal(info_.about.name), number);
    for (std::size_t list = 0; list < names_.classes.size(); ++list) {
      text_ += fmt::format("enum Classes{} : std::uint8_t {{ {} }};\n", list,
                           listed(names_.classes[list]));
    }
    for (std::size_t k = 0; k < info_.agent.size(); ++k) {
      text_ += fmt::format("static constexpr Slot<{}> {}{{{}}};\n",
                           names_.type_name(info_.agent[k]), names_.traits[k], k);
    }
    add_function("create", program_.create);
    add_function("lookahead", program_.lookahead);
    if (program_.is_in_cpp) declare_for_cpp();
    for (const auto& [name, body] : {std::pair("on_start", &program_.on_start),
                                     {"internal", &program_.internal},
                                     {"external", &program_.external},
                                     {"confluent", &program_.confluent},
                                     {"output", &program_.output},
                                     {"time_advance", &program_.time_advance}}) {
      program_.is_in_cpp ? add_cpp_function(name) : add_function(name, *body);
    }
    return text_ + "};\n\n";
  }

 private:
  void add_function(std::string_view name, const Body& body) {
    if (body.empty()) return;
    const bool has_value = body.term.type.kind != Kind::nothing;
    text_ +=
        fmt::format("\n{} {}(AtomicSite& cell) const {{\n{}}}\n", has_value ? "double" : "void",
                    name, cpp_body(body, names_, has_value ? "return " : ""));
  }

  /// Bodies in C++ see the model's own names, which the reader has checked to be plain words.
  void declare_for_cpp() {
    if (!info_.lists.empty() || !info_.record_states.empty()) {
      program_.formalism.at("language")
          .fail(
              "functions in C++ can have only plain state and parameters; for more, write a "
              "plug-in");
    }
    std::set<std::string_view> declared;
    for (std::size_t list = 0; list < names_.classes.size(); ++list) {
      for (std::size_t k = 0; k < names_.classes[list].size(); ++k) {
        const std::string_view name = model_.class_lists()[list][k];
        if (declared.insert(name).second)
          text_ += fmt::format("static constexpr auto {} = {};\n", name, names_.classes[list][k]);
      }
    }
    for (const Holder& record : info_.record_types) {
      text_ += fmt::format("struct {} {{\n", record.name);
      for (const Variable& field : record.fields)
        text_ += fmt::format("{} {};\n", names_.type_name(field), field.name);
      text_ += "};\n";
    }
    text_ += "static constexpr double inf = infinity;\n";
  }

  std::string type_of(const Holder& port) const {
    return port.record.empty() ? names_.type_name(port.fields[0]) : std::string(port.record);
  }

  std::string bags() const {
    std::string lines;
    for (std::size_t k = 0; k < info_.inports.size(); ++k) {
      const Holder& port = info_.inports[k];
      std::vector<std::string> fields;
      for (const Variable& field : port.fields)
        fields.push_back(fmt::format("from_word<{}>(self.message({}, k_, {}))",
                                     names_.type_name(field), k, fields.size()));
      lines += fmt::format(
          "std::vector<{0}> {1};\nfor (std::int64_t k_ = 0; k_ < self.received({2}); ++k_) "
          "{1}.push_back({{{3}}});\n",
          type_of(port), port.name, k, listed(fields));
    }
    return lines;
  }

  std::string senders() const {
    std::string lines =
        "const auto send = []<class Port_>(Port_ port, const typename Port_::Value& value, Sending "
        "how = {}) { port.send(value, how); };\n";
    for (std::size_t k = 0; k < info_.outports.size(); ++k) {
      const Holder& port = info_.outports[k];
      std::vector<std::string> words;
      for (const Variable& field : port.fields)
        words.push_back(port.record.empty() ? "to_word(value)"
                                            : fmt::format("to_word(value.{})", field.name));
      lines += fmt::format(
          "struct {{\nusing Value = {};\nAtomicSite& site;\nvoid send(const Value& value, Sending "
          "how) {{ site.send({}, {{{}}}, how); }}\n}} {}{{self}};\n",
          type_of(port), k, listed(words), port.name);
    }
    return lines;
  }

  void add_cpp_function(std::string_view name) {
    const Node* code = program_.formalism.find(name);
    if (code == nullptr || code->scalar.find_first_not_of(" \t\n") == std::string::npos) return;
    const bool is_advance = name == "time_advance";
    std::string loads = "const double t = self.t();\nconst double elapsed = self.elapsed();\n{\n";
    std::string stores;
    for (std::size_t k = 0; k < info_.agent.size(); ++k) {
      const bool changes =
          info_.agent[k].role != Role::parameter && !is_advance && name != "output";
      loads += fmt::format("{}auto {} = self.get({});\n", changes ? "" : "const ",
                           info_.agent[k].name, names_.traits[k]);
      if (changes)
        stores += fmt::format("self.set({}, {});\n", names_.traits[k], info_.agent[k].name);
    }
    const std::string ports =
        name == "output" ? senders() : (name == "external" || name == "confluent" ? bags() : "");
    const bool is_expression = is_advance && code->text().find("return") == std::string::npos;
    const Location where =
        code->origins.empty() ? code->where : code->document->locate(code->origins.front());
    text_ += fmt::format(
        "\n{0} {1}(AtomicSite& self) const {{\n{2}{3}[&]() -> {0} {{\n{4}{5}\n#line {6} "
        "{7}\n{8}\n;\n}}();\n{9}}}\n}}\n",
        is_advance ? "double" : "void", name, loads, is_advance ? "return " : "", ports,
        is_expression ? "return" : "", std::max(1, where.line), cpp_literal(where.file),
        code->text(), stores);
  }

  const Program& program_;
  const ModelInfo& info_;
  Names model_;
  CppNames names_;
  std::string text_;
};

}  // namespace

std::string generate_cpp(std::span<const Program* const> atomics, std::string_view symbol) {
  const bool has_cpp = std::ranges::any_of(atomics, &Program::is_in_cpp);
  std::string text = fmt::format(
      "// Generated by Terrane from atomic models. Change those, not this.\n\n{}#include "
      "\"core/numeric/arithmetic.hpp\"\n"
      "#include \"core/atomic_model.hpp\"\n#include \"core/numeric/interval.hpp\"\n\nnamespace "
      "terrane "
      "{{\nnamespace {{\n\n",
      has_cpp ? "#include <algorithm>\n#include <cmath>\n\n" : "");
  std::vector<std::string> makers;
  for (const Program* program : atomics) {
    text += AtomicGenerator(*program).definition(makers.size());
    makers.push_back(fmt::format("terrane::atomic_kernel<terrane::Model{}>", makers.size()));
  }
  text += fmt::format(
      "}}  // namespace\n}}  // namespace terrane\n\nextern \"C\" [[gnu::visibility(\"default\")]] "
      "const terrane::KernelMaker {}{} = {{\n{}\n}};\n",
      symbol, makers.size() > 1 ? "[]" : "", fmt::join(makers, ",\n"));
  return has_cpp ? text : indented(text);
}

}  // namespace terrane::lang
