#include "io/network/network_file.hpp"

#include "io/network/network_json.hpp"
#include "io/network/network_xml.hpp"
#include "io/network/xml.hpp"
#include "io/text/json.hpp"
#include "io/text/text.hpp"

namespace terrane {

std::optional<NetworkFile> read_network_file(const std::filesystem::path& file,
                                             const Location& named_at,
                                             const std::filesystem::path& stylesheet) {
  const std::string extension = lower_case(file.extension().string());
  if (extension == ".so") return std::nullopt;
  const bool is_json = extension == ".json";
  const std::string text = read_text(
      file,
      is_json ? largest_json_file : (extension == ".xml" ? largest_xml_file : largest_yaml_file),
      named_at);
  if (extension == ".xml" || trimmed(text).starts_with('<')) {
    ModelDescription model =
        stylesheet.empty() ? describe_xml_model(text, file.string())
                           : describe_xml_model(transform_xml(text, file.string(), stylesheet),
                                                file.string() + " (as " +
                                                    stylesheet.filename().string() + " leaves it)");
    return NetworkFile{std::move(model), NetworkForm::xml};
  }
  const Node root = is_json ? parse_json(text, file.string()) : parse_yaml(text, file.string());
  if (is_network_model(root))
    return NetworkFile{describe_model(root, file.stem()), NetworkForm::yaml};
  if (is_json_scenario(root))
    return NetworkFile{describe_json_scenario(root, file.stem()), NetworkForm::json};
  return std::nullopt;
}

std::string network_text(const ModelDescription& model, NetworkForm form) {
  if (form == NetworkForm::xml) return xml_of(model);
  return form == NetworkForm::json ? to_json(json_scenario_of(model), true) + '\n'
                                   : to_yaml(node_of(model));
}

}  // namespace terrane
