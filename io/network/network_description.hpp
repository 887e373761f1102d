#pragma once

// A Parallel DEVS model as it is written, whether in YAML, XML or JSON. Values and code stay nodes,
// which know their lines; nothing here is checked against a model or opens a file.

#include <memory>
#include <optional>

#include "io/text/yaml.hpp"

namespace terrane {

struct ModelDescription;

/// A submodel, or a set of them.
struct PartDescription {
  std::string name;
  Location where{};
  /// Either its definition, or a library name or a file.
  std::shared_ptr<const ModelDescription> definition{};
  Node reference{};

  std::vector<Node> parameters{};
  std::optional<Node> count{};
  /// A list of maps, or a map that names a file.
  std::optional<Node> instances{};
};

struct CouplingDescription {
  struct End {
    std::string part;
    std::string port;

    bool operator==(const End&) const = default;
  };

  Location where;
  End from;
  End to;
  std::optional<Node> pairs{};
  std::optional<Node> delay{};
};

struct ModelDescription {
  std::string name;
  Location where{};
  bool is_coupled = false;
  std::optional<Node> description{};
  std::optional<Node> metadata{};
  /// A declaration is a node whose key is its name, as in a model file.
  std::vector<Node> records{};
  std::vector<Node> inports{};
  std::vector<Node> outports{};

  // Of an atomic model.
  std::optional<Node> time_unit{};
  std::optional<Node> language{};
  std::vector<Node> parameters{};
  std::vector<Node> state{};
  /// Code, under keys such as "internal".
  std::vector<Node> functions{};

  // Of a coupled one.
  std::vector<PartDescription> parts{};
  std::vector<CouplingDescription> couplings{};
};

/// Whether a model file has `timing: atomic` or `timing: coupled`.
bool is_network_model(const Node& root);

/// `name` serves if the model gives none.
ModelDescription describe_model(const Node& root, const std::string& name);
/// `more_keys` are allowed and left to the caller.
PartDescription describe_part(const Node& entry, std::vector<std::string> more_keys = {});
CouplingDescription describe_coupling(const Node& node);

/// The model file that `describe_model` reads back.
Node node_of(const ModelDescription& model);

}  // namespace terrane
