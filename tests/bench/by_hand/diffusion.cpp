// The model written by hand, as a plug-in, to measure generated code against.

#include "core/plugin.hpp"
#include "core/stepped_model.hpp"

namespace terrane {
namespace {

struct Diffusion {
  static constexpr About about{
      .name = "diffusion",
      .description = "Explicit diffusion that conserves its total, also at edges and holes."};
  static constexpr auto neighborhood = Neighborhood::von_neumann();

  static constexpr Parameter<"rate"> rate{
      {.description = "Share of a difference that moves in one step.", .fallback = 0.2}};
  static constexpr State<"value"> value{};
  static constexpr std::tuple parameters{rate};
  static constexpr std::tuple variables{value};
  static constexpr std::tuple outputs{value};

  explicit Diffusion(const Setup& setup) : share(rate(setup)) {}

  void step(auto& cell) const {
    double difference = 0;
    for (const auto n : cell.neighbors()) difference += n[value] - cell[value];
    cell[value] += share * difference;
  }

  double share;
};

}  // namespace

}  // namespace terrane

const terrane::CellModel* terrane_model() { return &terrane::stepped_model<terrane::Diffusion>(); }
