#include "core/numeric/ode.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace terrane {
namespace {

using Vector = std::array<double, most_flowing>;

/// The sum of the first `count` stages of one variable, weighted.
template <std::size_t width, std::size_t stages>
double weighted(const std::array<double, width>& weights, const std::array<Vector, stages>& values,
                std::size_t count, std::size_t i) {
  double sum = 0;
  for (std::size_t k = 0; k < count; ++k) sum += weights[k] * values[k][i];
  return sum;
}

double scaled_error(const Integration& settings, const Curve& curve, double error) {
  if (error == 0) return 0;
  const double size = std::max(std::abs(curve.terms[0]), std::abs(curve.at(1)));
  const double fraction =
      std::abs(error) / (settings.absolute_tolerance + settings.relative_tolerance * size);
  return std::isnan(fraction) ? infinity : fraction;
}

/// Dormand and Prince's pair of orders 5 and 4, with Shampine's interpolant.
double dormand_prince_step(OdeSystem& system, const Integration& settings, const OdeStart& start,
                           double h, Curve* curves) {
  using Row = std::array<double, 6>;
  // The weights are for each later stage less the first, so a constant rate gives an exact line.
  static constexpr Row times{1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1};
  static constexpr std::array<Row, 6> stages{
      {{},
       {9.0 / 40},
       {-56.0 / 15, 32.0 / 9},
       {-25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
       {-355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
       {0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}}};
  static constexpr Row errors{0,          -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200,
                              22.0 / 525, -1.0 / 40};
  static constexpr std::array<Row, 3> dense{
      {{0, 131558114200.0 / 32700410799, -1754552775.0 / 470086768, 127303824393.0 / 49829197408,
        -282668133.0 / 205662961, 40617522.0 / 29380423},
       {0, -68118460800.0 / 10900136933, 14199869525.0 / 1410260304, -318862633887.0 / 49829197408,
        2019193451.0 / 616988883, -110615467.0 / 29380423},
       {0, 87487479700.0 / 32700410799, -10690763975.0 / 1880347072, 701980252875.0 / 199316789632,
        -1453857185.0 / 822651844, 69997945.0 / 29380423}}};

  std::array<Vector, 6> gains;
  Vector y;
#pragma GCC unroll 6
  for (std::size_t stage = 0; stage < gains.size(); ++stage) {
    for (std::size_t i = 0; i < start.size; ++i) {
      y[i] = start.y[i] +
             h * (times[stage] * start.slopes[i] + weighted(stages[stage], gains, stage, i));
    }
    system.rates(start.t + times[stage] * h, y.data(), gains[stage].data());
    for (std::size_t i = 0; i < start.size; ++i) gains[stage][i] -= start.slopes[i];
  }
  double error = 0;
  for (std::size_t i = 0; i < start.size; ++i) {
    const auto sum = [&](const Row& weights) {
      return h * weighted(weights, gains, gains.size(), i);
    };
    curves[i] = {{start.y[i], h * start.slopes[i], sum(dense[0]), sum(dense[1]), sum(dense[2])}};
    error = std::max(error, scaled_error(settings, curves[i], sum(errors)));
  }
  return error;
}

/// The matrix `diagonal * I - Jacobian`, factored with partial pivoting.
class IterationMatrix {
 public:
  IterationMatrix(OdeSystem& system, const Integration& settings, const OdeStart& start, double h,
                  double diagonal)
      : size_(start.size) {
    Vector y;
    Vector slopes;
    std::copy_n(start.y, size_, y.begin());
    for (std::size_t j = 0; j < size_; ++j) {
      const double reach = std::max({std::abs(y[j]), 1e-3 * h * std::abs(start.slopes[j]),
                                     1e3 * settings.absolute_tolerance});
      y[j] += std::copysign(0x1p-26 * reach, y[j]);
      const double nudge = y[j] - start.y[j];
      system.rates(start.t, y.data(), slopes.data());
      y[j] = start.y[j];
      for (std::size_t i = 0; i < size_; ++i) {
        const double derivative = (slopes[i] - start.slopes[i]) / nudge;
        rows_[i][j] = (i == j ? diagonal : 0) - (std::isfinite(derivative) ? derivative : 0);
      }
    }
    factor();
  }

  void solve(Vector& x) const {
    for (std::size_t i = 0; i < size_; ++i) {
      std::swap(x[i], x[pivots_[i]]);
      for (std::size_t j = 0; j < i; ++j) x[i] -= rows_[i][j] * x[j];
    }
    for (std::size_t i = size_; i-- > 0;) {
      for (std::size_t j = i + 1; j < size_; ++j) x[i] -= rows_[i][j] * x[j];
      x[i] /= rows_[i][i];
    }
  }

 private:
  void factor() {
    for (std::size_t k = 0; k < size_; ++k) {
      std::size_t& pivot = pivots_[k] = k;
      for (std::size_t i = k + 1; i < size_; ++i) {
        if (std::abs(rows_[i][k]) > std::abs(rows_[pivot][k])) pivot = i;
      }
      for (std::size_t j = 0; j < size_; ++j) std::swap(rows_[k][j], rows_[pivot][j]);
      for (std::size_t i = k + 1; i < size_; ++i) {
        rows_[i][k] /= rows_[k][k];
        for (std::size_t j = k + 1; j < size_; ++j) rows_[i][j] -= rows_[i][k] * rows_[k][j];
      }
    }
  }

  std::size_t size_;
  std::array<Vector, most_flowing> rows_;
  std::array<std::size_t, most_flowing> pivots_;
};

/// A stiff step can end well and still be wrong on the way. This is how far its curves are
/// from a solution at one fraction of it.
double error_on_the_way(OdeSystem& system, const Integration& settings, const OdeStart& start,
                        double h, const IterationMatrix& matrix, const Curve* curves,
                        double fraction) {
  Vector y;
  Vector defect;
  for (std::size_t i = 0; i < start.size; ++i) y[i] = curves[i].at(fraction);
  system.rates(start.t + fraction * h, y.data(), defect.data());
  for (std::size_t i = 0; i < start.size; ++i) {
    const auto& terms = curves[i].terms;
    defect[i] -= (terms[1] + fraction * (2 * terms[2] + fraction * 3 * terms[3])) / h;
  }
  matrix.solve(defect);
  double error = 0;
  for (std::size_t i = 0; i < start.size; ++i) {
    error = std::max(error, scaled_error(settings, curves[i], defect[i]));
  }
  return error;
}

/// Hairer and Wanner's RODAS, an L-stable Rosenbrock method of order 4.
double rodas_step(OdeSystem& system, const Integration& settings, const OdeStart& start, double h,
                  bool is_sampled, Curve* curves) {
  using Row = std::array<double, 6>;
  constexpr double gamma = 0.25;
  static constexpr Row times{0, 0.386, 0.21, 0.63, 1, 1};
  static constexpr Row drifts{0.25, -0.1043, 0.1035, -0.0362};
  static constexpr Row solution{
      1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 1};
  static constexpr std::array<Row, 6> stages{
      {{},
       {1.544},
       {0.9466785280815826, 0.2557011698983284},
       {3.314825187068521, 2.896124015972201, 0.9986419139977817},
       solution,
       solution}};
  static constexpr std::array<Row, 6> couplings{
      {{},
       {-5.6688},
       {-2.430093356833875, -0.2063599157091915},
       {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
       {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
       {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
        -6.058818238834054}}};
  static constexpr std::array<Row, 2> dense{
      {{10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823,
        1.025137723295662},
       {-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386,
        -6.594389125716872}}};

  const IterationMatrix matrix(system, settings, start, h, 1 / (gamma * h));
  const double later = start.t + std::max(0x1p-20 * h, 0x1p-44 * start.t);
  Vector drift;
  system.rates(later, start.y, drift.data());
  for (std::size_t i = 0; i < start.size; ++i)
    drift[i] = (drift[i] - start.slopes[i]) / (later - start.t);

  std::array<Vector, 6> moves;
  Vector y;
  std::copy_n(start.slopes, start.size, moves[0].begin());
  for (std::size_t stage = 0; stage < moves.size(); ++stage) {
    for (std::size_t i = 0; i < start.size; ++i)
      y[i] = start.y[i] + weighted(stages[stage], moves, stage, i);
    if (stage > 0) system.rates(start.t + times[stage] * h, y.data(), moves[stage].data());
    for (std::size_t i = 0; i < start.size; ++i) {
      moves[stage][i] +=
          h * drifts[stage] * drift[i] + weighted(couplings[stage], moves, stage, i) / h;
    }
    matrix.solve(moves[stage]);
  }
  double error = 0;
  for (std::size_t i = 0; i < start.size; ++i) {
    const auto sum = [&](const Row& weights) { return weighted(weights, moves, moves.size(), i); };
    const double bend = sum(dense[0]);
    const double twist = sum(dense[1]);
    curves[i] = {{start.y[i], sum(solution) + bend, twist - bend, -twist, 0}};
    error = std::max(error, scaled_error(settings, curves[i], moves.back()[i]));
  }
  for (const double fraction : {0.25, 0.7}) {
    if (!is_sampled || error > 1) break;
    error = std::max(error, error_on_the_way(system, settings, start, h, matrix, curves, fraction));
  }
  return error;
}

}  // namespace

/// A polynomial lies within the hull of its Bernstein coefficients.
Interval Curve::over(double from, double to) const {
  std::array<double, 5> c = terms;
  for (std::size_t first = 0; first < 4; ++first) {
    for (std::size_t k = 4; k-- > first;) c[k] += from * c[k + 1];
  }
  double scale = 1;
  for (std::size_t k = 1; k < c.size(); ++k) c[k] *= scale *= to - from;
  const auto [low, high] =
      std::minmax({0.0, c[1] / 4, c[1] / 2 + c[2] / 6, 0.75 * c[1] + c[2] / 2 + c[3] / 4,
                   c[1] + c[2] + c[3] + c[4]});
  return bound::between(c[0] + low, c[0] + high);
}

double try_step(OdeSystem& system, const Integration& settings, const OdeStart& start, double h,
                bool is_sampled, Curve* curves) {
  return settings.method == Integration::Method::rodas
             ? rodas_step(system, settings, start, h, is_sampled, curves)
             : dormand_prince_step(system, settings, start, h, curves);
}

double step_factor(const Integration& settings, double error) {
  constexpr double caution = 0.85;
  const double order = settings.method == Integration::Method::rodas ? 4 : 5;
  return std::clamp(caution * std::pow(std::max(error, 1e-10), -1 / order), 0.1, 10.0);
}

}  // namespace terrane
