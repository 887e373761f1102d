// Feeds libFuzzer's bytes to the readers of networks, and writes what they accept in every form.
// Any outcome but a result or an InputError is a fault.

#include "io/json.hpp"
#include "io/network_file.hpp"
#include "io/network_json.hpp"
#include "io/network_xml.hpp"

namespace terrane {
namespace {

void try_exchange(const std::string& text) {
  try {
    const ModelDescription model = text.starts_with('<') ? describe_xml_model(text, "m")
                                   : text.starts_with('{')
                                       ? describe_json_scenario(parse_json(text, "m"), "m")
                                       : describe_model(parse_yaml(text, "m"), "m");
    for (const NetworkForm form : {NetworkForm::yaml, NetworkForm::json, NetworkForm::xml})
      network_text(model, form);
  } catch (const InputError&) {
    return;
  }
}

}  // namespace
}  // namespace terrane

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  terrane::try_exchange({bytes, size});
  return 0;
}
