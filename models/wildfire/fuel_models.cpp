#include "models/wildfire/fuel_models.hpp"

#include <array>

namespace terrane::fire {
namespace {

constexpr decltype(FuelModel::load) tons_per_acre(auto... loads) {
  constexpr double pounds_per_square_foot = 2000.0 / 43560;
  return {loads * pounds_per_square_foot...};
}

constexpr std::array<FuelModel, 53> models{{
    {1, {0.034, 0, 0, 0, 0}, {3500, 0, 0}, 1, 0.12},                 // short grass
    {2, {0.092, 0.046, 0.023, 0.023, 0}, {3000, 1500, 0}, 1, 0.15},  // timber grass and understory
    {3, {0.138, 0, 0, 0, 0}, {1500, 0, 0}, 2.5, 0.25},               // tall grass
    {4, {0.23, 0.184, 0.092, 0, 0.23}, {2000, 0, 1500}, 6, 0.2},     // chaparral
    {5, {0.046, 0.023, 0, 0, 0.092}, {2000, 0, 1500}, 2, 0.2},       // brush
    {6, {0.069, 0.115, 0.092, 0, 0}, {1750, 0, 0}, 2.5, 0.25},  // dormant brush, hardwood slash
    {7, {0.052, 0.086, 0.069, 0, 0.017}, {1750, 0, 1500}, 2.5, 0.4},  // southern rough
    {8, {0.069, 0.046, 0.115, 0, 0}, {2000, 0, 0}, 0.2, 0.3},         // short needle litter
    {9, {0.134, 0.019, 0.007, 0, 0}, {2500, 0, 0}, 0.2, 0.25},  // long needle or hardwood litter
    {10, {0.138, 0.092, 0.23, 0, 0.092}, {2000, 0, 1500}, 1, 0.25},  // timber litter & understory
    {11, {0.069, 0.207, 0.253, 0, 0}, {1500, 0, 0}, 1, 0.15},        // light logging slash
    {12, {0.184, 0.644, 0.759, 0, 0}, {1500, 0, 0}, 2.3, 0.2},       // medium logging slash
    {13, {0.322, 1.058, 1.288, 0, 0}, {1500, 0, 0}, 3, 0.25},        // heavy logging slash
    {101, tons_per_acre(0.1, 0, 0, 0.3, 0), {2200, 2000, 0}, 0.4, 0.15},             // GR1
    {102, tons_per_acre(0.1, 0, 0, 1, 0), {2000, 1800, 0}, 1, 0.15},                 // GR2
    {103, tons_per_acre(0.1, 0.4, 0, 1.5, 0), {1500, 1300, 0}, 2, 0.3},              // GR3
    {104, tons_per_acre(0.25, 0, 0, 1.9, 0), {2000, 1800, 0}, 2, 0.15},              // GR4
    {105, tons_per_acre(0.4, 0, 0, 2.5, 0), {1800, 1600, 0}, 1.5, 0.4},              // GR5
    {106, tons_per_acre(0.1, 0, 0, 3.4, 0), {2200, 2000, 0}, 1.5, 0.4, 9000},        // GR6
    {107, tons_per_acre(1, 0, 0, 5.4, 0), {2000, 1800, 0}, 3, 0.15},                 // GR7
    {108, tons_per_acre(0.5, 1, 0, 7.3, 0), {1500, 1300, 0}, 4, 0.3},                // GR8
    {109, tons_per_acre(1, 1, 0, 9, 0), {1800, 1600, 0}, 5, 0.4},                    // GR9
    {121, tons_per_acre(0.2, 0, 0, 0.5, 0.65), {2000, 1800, 1800}, 0.9, 0.15},       // GS1
    {122, tons_per_acre(0.5, 0.5, 0, 0.6, 1), {2000, 1800, 1800}, 1.5, 0.15},        // GS2
    {123, tons_per_acre(0.3, 0.25, 0, 1.45, 1.25), {1800, 1600, 1600}, 1.8, 0.4},    // GS3
    {124, tons_per_acre(1.9, 0.3, 0.1, 3.4, 7.1), {1800, 1600, 1600}, 2.1, 0.4},     // GS4
    {141, tons_per_acre(0.25, 0.25, 0, 0.15, 1.3), {2000, 1800, 1600}, 1, 0.15},     // SH1
    {142, tons_per_acre(1.35, 2.4, 0.75, 0, 3.85), {2000, 0, 1600}, 1, 0.15},        // SH2
    {143, tons_per_acre(0.45, 3, 0, 0, 6.2), {1600, 0, 1400}, 2.4, 0.4},             // SH3
    {144, tons_per_acre(0.85, 1.15, 0.2, 0, 2.55), {2000, 0, 1600}, 3, 0.3},         // SH4
    {145, tons_per_acre(3.6, 2.1, 0, 0, 2.9), {750, 0, 1600}, 6, 0.15},              // SH5
    {146, tons_per_acre(2.9, 1.45, 0, 0, 1.4), {750, 0, 1600}, 2, 0.3},              // SH6
    {147, tons_per_acre(3.5, 5.3, 2.2, 0, 3.4), {750, 0, 1600}, 6, 0.15},            // SH7
    {148, tons_per_acre(2.05, 3.4, 0.85, 0, 4.35), {750, 0, 1600}, 3, 0.4},          // SH8
    {149, tons_per_acre(4.5, 2.45, 0, 1.55, 7), {750, 1800, 1500}, 4.4, 0.4},        // SH9
    {161, tons_per_acre(0.2, 0.9, 1.5, 0.2, 0.9), {2000, 1800, 1600}, 0.6, 0.2},     // TU1
    {162, tons_per_acre(0.95, 1.8, 1.25, 0, 0.2), {2000, 0, 1600}, 1, 0.3},          // TU2
    {163, tons_per_acre(1.1, 0.15, 0.25, 0.65, 1.1), {1800, 1600, 1400}, 1.3, 0.3},  // TU3
    {164, tons_per_acre(4.5, 0, 0, 0, 2), {2300, 0, 2000}, 0.5, 0.12},               // TU4
    {165, tons_per_acre(4, 4, 3, 0, 3), {1500, 0, 750}, 1, 0.25},                    // TU5
    {181, tons_per_acre(1, 2.2, 3.6, 0, 0), {2000, 0, 0}, 0.2, 0.3},                 // TL1
    {182, tons_per_acre(1.4, 2.3, 2.2, 0, 0), {2000, 0, 0}, 0.2, 0.25},              // TL2
    {183, tons_per_acre(0.5, 2.2, 2.8, 0, 0), {2000, 0, 0}, 0.3, 0.2},               // TL3
    {184, tons_per_acre(0.5, 1.5, 4.2, 0, 0), {2000, 0, 0}, 0.4, 0.25},              // TL4
    {185, tons_per_acre(1.15, 2.5, 4.4, 0, 0), {2000, 0, 0}, 0.6, 0.25},             // TL5
    {186, tons_per_acre(2.4, 1.2, 1.2, 0, 0), {2000, 0, 0}, 0.3, 0.25},              // TL6
    {187, tons_per_acre(0.3, 1.4, 8.1, 0, 0), {2000, 0, 0}, 0.4, 0.25},              // TL7
    {188, tons_per_acre(5.8, 1.4, 1.1, 0, 0), {1800, 0, 0}, 0.3, 0.35},              // TL8
    {189, tons_per_acre(6.65, 3.3, 4.15, 0, 0), {1800, 0, 0}, 0.6, 0.35},            // TL9
    {201, tons_per_acre(1.5, 3, 11, 0, 0), {2000, 0, 0}, 1, 0.25},                   // SB1
    {202, tons_per_acre(4.5, 4.25, 4, 0, 0), {2000, 0, 0}, 1, 0.25},                 // SB2
    {203, tons_per_acre(5.5, 2.75, 3, 0, 0), {2000, 0, 0}, 1.2, 0.25},               // SB3
    {204, tons_per_acre(5.25, 3.5, 5.25, 0, 0), {2000, 0, 0}, 2.7, 0.25},            // SB4
}};

constexpr auto models_by_code = [] {
  std::array<const FuelModel*, 256> table{};
  for (const FuelModel& model : models) table[model.number] = &model;
  return table;
}();

}  // namespace

std::span<const FuelModel> fuel_models() { return models; }

const FuelModel* find_fuel_model(std::int64_t code) {
  return code >= 0 && code < std::ssize(models_by_code) ? models_by_code[code] : nullptr;
}

}  // namespace terrane::fire
