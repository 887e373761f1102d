// Feeds libFuzzer's bytes to the readers of data and scenarios; the first byte picks one, and a
// tilde stands for a line end.

#include <algorithm>

#include "io/metadata/metadata_file.hpp"
#include "io/series/series.hpp"
#include "io/tables/ascii_grid.hpp"
#include "io/tables/table.hpp"
#include "io/text/json.hpp"
#include "io/text/value.hpp"
#include "io/workflow/expression.hpp"
#include "io/workflow/workflow.hpp"
#include "tests/fuzz/entry.hpp"
#include "tests/fuzz/memory_file.hpp"

namespace terrane {
namespace {

void try_table(const std::string& text) {
  const test::MemoryFile file(text);
  read_series({.where = {}, .file = file.path(), .column = text.size() % 8 == 0 ? "höhe" : "v"},
              {.name = "v"});
  Table(file.path(), "", {}).names();
}

void try_grid(const std::string& text) {
  const test::MemoryFile file(text);
  const AsciiGrid grid(file.path());
  std::vector<double> values(grid.shape().volume());
  grid.read({{}, grid.shape()}, values.data());
}

void try_expression(const std::string& text) {
  const gis::Layer layer{
      {{"a", gis::FieldType::whole}, {"b", gis::FieldType::text}, {"c", gis::FieldType::real}}};
  const gis::Expression expression = gis::compile_expression(scalar_at({}, "e", text), &layer);
  for (const gis::Feature& feature :
       {gis::Feature{{INT64_MIN, "x%", 1e308}}, gis::Feature{{{}, "12", -0.5}}})
    expression(feature);
}

void try_data(std::string text) {
  if (text.empty()) return;
  const char kind = text.front();
  text.erase(0, 1);
  std::ranges::replace(text, '~', '\n');
  Problems problems;
  if (kind == 'T') try_table(text);
  if (kind == 'E') try_expression(text);
  if (kind == 'G' && is_ascii_grid(text)) try_grid(text);
  if (kind == 'S') scenario_from(parse_yaml(text, "s"), "s", {});
  if (kind == 'M') read_metadata(parse_json(text, "m"), problems);
  if (kind == 'W') gis::Workflow(parse_json(text, "w"), "", problems).files();
  if (kind == 'V')
    read_value(scalar_at({}, "v", text), {.name = "v", .traits = {.units = "m/s"}}, "");
}

}  // namespace

void try_input(const std::string& input) { try_data(input); }

}  // namespace terrane
