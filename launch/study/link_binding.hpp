#pragma once

#include "comm/links/link.hpp"
#include "launch/study/cell_binding.hpp"

namespace terrane {

/// A link of a scenario joined to the components at its ends.
class LinkBinding {
 public:
  /// Throws InputError for whatever does not fit.
  LinkBinding(const Scenario& scenario, const LinkSpec& spec, const CellBinding& source,
              const CellBinding& target);

  const LinkSpec& spec() const { return *spec_; }
  std::vector<const Helper*> helpers() const;
  const std::vector<std::filesystem::path>& files() const { return files_; }
  const Zones& zones() const { return zones_; }
  /// About how many values pass through it.
  double traffic() const { return traffic_; }
  /// Beyond what the components take.
  double bytes_needed() const { return bytes_; }

  /// Collective.
  std::unique_ptr<Link> start(const World& world, CellSpace& source, CellSpace& target) const;

  /// What is in doubt before the run, and what the run has lost besides. Both are collective.
  std::vector<std::string> warnings_at_start(const World& world, const Patch& source,
                                             const Patch& target) const;
  std::vector<std::string> warnings_at_end(const World& world, const Patch& source,
                                           const Patch& target, const LinkSummary& summary) const;

 private:
  enum class Way : std::uint8_t { by_overlap, to_list, from_list };

  [[noreturn]] void refuse(std::string_view what) const { throw InputError(spec_->where, what); }
  void bind_timing(const CellPlan& source, const CellPlan& target);
  /// Each takes the values as they are so far, and returns them as it leaves them.
  Variable bind_broker(const Scenario& scenario, const CellPlan& source, Variable values);
  Variable bind_value(const CellPlan& source, Variable values, const Variable& wanted);
  void bind_conversion(const Variable& values, const Variable& wanted);
  void bind_space(const CellPlan& source, const CellPlan& target);
  /// A warning if some zones have no cell in the list. Collective.
  std::optional<std::string> stray_zones(const World& world, const Patch& source,
                                         const Patch& target) const;

  const LinkSpec* spec_;
  LinkPlan plan_;
  std::optional<Helper> broker_;
  std::optional<Helper> value_;
  Way way_ = Way::by_overlap;
  std::vector<Overlay> overlays_;
  Zones zones_;
  std::vector<std::filesystem::path> files_;
  double traffic_ = 0;
  double bytes_ = 0;
};

}  // namespace terrane
