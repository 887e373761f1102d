#pragma once

#include <deque>
#include <map>

#include "io/network/network_file.hpp"
#include "launch/study/model_loader.hpp"
#include "launch/study/set_instances.hpp"

namespace terrane {

/// What the command line allows a network.
struct NetworkOptions {
  bool allows_native_code = false;
  /// For the XML files that the command line or the scenario names.
  std::filesystem::path stylesheet{};
};

/// Turns descriptions into executable models, and keeps all that those point to.
class NetworkLoader {
 public:
  struct Definition {
    std::string name;
    /// An atomic model, or one that makes a network of its parameters; or else `coupled`.
    std::optional<LoadedModel> model{};
    std::shared_ptr<const Coupled> coupled{};
    NetworkForm form = NetworkForm::yaml;
    std::optional<Node> metadata{};  ///< What a coupled model adds to its own.
  };

  explicit NetworkLoader(NetworkOptions options) : options_(std::move(options)) {}
  NetworkLoader(const NetworkLoader&) = delete;

  /// Null if the file holds no network model.
  const Definition* open(const std::filesystem::path& file, const Location& named_at);
  /// The records are the types that the models around it declare. Files are sought in `folder`.
  Definition define(const ModelDescription& model, const std::filesystem::path& folder,
                    const std::vector<Node>& outer_records = {});
  Part load(const PartDescription& description, const std::filesystem::path& folder,
            const std::vector<Node>& records = {});
  /// Throws for all that are wrong at once.
  void couple(Coupled& within, const std::vector<CouplingDescription>& couplings,
              const std::filesystem::path& folder);

  /// Each distinct one, once.
  std::vector<LoadedModel> models() const;
  const NetworkFindings& findings() const { return findings_; }
  /// For each time unit in use, the first part that counts in it.
  const std::map<Nanoseconds, Part>& time_units() const { return time_units_; }

 private:
  Definition find(const Node& reference, const std::filesystem::path& folder);
  Definition define_atomic(const ModelDescription& model, const std::vector<Node>& records);

  NetworkOptions options_;
  NetworkFindings findings_;
  lang::Pool pool_;
  /// Empty while the file is being read.
  std::map<std::filesystem::path, std::optional<Definition>> files_;
  int open_files_ = 0;
  /// By their source without their name, or by the name that they are loaded by.
  std::map<std::string, LoadedModel> atomics_;
  std::map<Nanoseconds, Part> time_units_;
  /// The metadata of those models that say where they hold, by their CellModel or their Coupled.
  std::map<const void*, Node> coverages_;
};

}  // namespace terrane
