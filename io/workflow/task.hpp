#pragma once

#include <filesystem>
#include <functional>
#include <map>

#include "io/vector/layer.hpp"

namespace terrane::gis {

/// A task's parameters, with their references followed.
struct Given {
  Location where;
  std::map<std::string, Node, std::less<>> values{};
  std::map<std::string, std::vector<std::shared_ptr<Layer>>, std::less<>> layers{};
  std::filesystem::path raster{};
  std::function<void(const std::string&)> warn{};

  Layer& layer(std::string_view key = "INPUT") const { return *layers.find(key)->second.front(); }
  const Node& at(std::string_view key) const { return values.find(key)->second; }
  /// QGIS writes "" and null for what is not given.
  bool has(std::string_view key) const {
    const auto found = values.find(key);
    return found != values.end() &&
           !(found->second.scalar.empty() && found->second.children.empty());
  }
  std::string text(std::string_view key, const std::string& otherwise = "") const {
    return has(key) ? at(key).text() : otherwise;
  }
  double number(std::string_view key, double otherwise) const {
    return has(key) ? at(key).number() : otherwise;
  }
  std::int64_t integer(std::string_view key, std::int64_t low, std::int64_t high,
                       std::int64_t otherwise) const {
    return has(key) ? at(key).integer(low, high) : otherwise;
  }
  bool flag(std::string_view key) const { return has(key) && at(key).boolean(); }
  std::vector<Node> list(std::string_view key) const {
    return has(key) ? at(key).one_or_more() : std::vector<Node>{};
  }
  /// One warning, which leads to the first, if a field holds text that is no number.
  void warn_of_non_numbers(const Layer& source, std::size_t field, std::string_view outcome) const;
};

struct Task {
  std::string name;
  Layer (*run)(const Given&);
  std::vector<std::string> layers;  ///< The parameters that are layers, which are all required.
  std::vector<std::string> required{};
  std::vector<std::string> optional{};
};

// One list for each file of tasks.
std::vector<Task> attribute_tasks();
std::vector<Task> overlay_tasks();
std::vector<Task> distance_tasks();
std::vector<Task> road_tasks();
std::vector<Task> raster_tasks();

/// Puts the fields of another layer beside those of a layer.
class Joiner {
 public:
  /// `wanted` names the other's fields; all if it is empty.
  Joiner(const Layer& layer, const Layer& other, const std::vector<Node>& wanted,
         const std::string& prefix);

  /// With NULLs for no `match`.
  Feature& add(const Feature& feature, std::optional<std::size_t> match);

  Layer result;

 private:
  const Layer& other_;
  std::vector<std::size_t> copied_;
};

}  // namespace terrane::gis
