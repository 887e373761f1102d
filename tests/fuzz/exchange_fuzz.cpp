// Feeds libFuzzer's bytes to the readers of networks, and writes what they accept in every form.

#include "io/network/network_file.hpp"
#include "io/network/network_json.hpp"
#include "io/network/network_xml.hpp"
#include "io/text/json.hpp"
#include "tests/fuzz/entry.hpp"

namespace terrane {
namespace {

void try_exchange(const std::string& text) {
  const ModelDescription model = text.starts_with('<') ? describe_xml_model(text, "m")
                                 : text.starts_with('{')
                                     ? describe_json_scenario(parse_json(text, "m"), "m")
                                     : describe_model(parse_yaml(text, "m"), "m");
  for (const NetworkForm form : {NetworkForm::yaml, NetworkForm::json, NetworkForm::xml})
    network_text(model, form);
}

}  // namespace

void try_input(const std::string& input) { try_exchange(input); }

}  // namespace terrane
