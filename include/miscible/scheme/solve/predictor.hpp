#pragma once

#include <Eigen/Core>

#include <array>
#include <cmath>

#include <miscible/linalg/extrapolation.hpp>

namespace miscible::detail {

/// Newton's first guess, from the solutions of the last steps. It holds rates of change, not
/// states, so it goes on working when a caller edits the state between steps.
///
/// Its vectors hold the change of the densities, the potentials, and the change of the velocity.
class Predictor {
 public:
  struct Params {
    /// A step continues the last if it starts within this share of its length from that one's end.
    static constexpr double gap = 1e-3;
    /// A step that is this many times longer than the last would magnify the noise in it.
    static constexpr double most_growth = 4;
  };

  /// Where the potentials and the velocity begin, and the size of a vector.
  Predictor(Eigen::Index potentials, Eigen::Index velocity, Eigen::Index size, Ranks ranks)
      : offsets_{0, potentials, velocity},
        fields_{Extrapolation(potentials, ranks), Extrapolation(velocity - potentials, ranks),
                Extrapolation(size - velocity, ranks)} {}

  /// The time since the recorded steps began.
  double elapsed() const { return elapsed_; }

  /// False, with x untouched, unless a step from `time` continues those recorded. `weight` is that
  /// of its time derivative.
  MISCIBLE_NOINLINE bool predict(double time, double tau, double weight, Eigen::VectorXd& x) {
    if (!(std::abs(time - end_) <= Params::gap * tau) || tau > Params::most_growth * last_tau_) {
      for (Extrapolation& field : fields_) field.clear();
      elapsed_ = 0;
    }
    if (fields_[0].empty()) return false;
    for (int i = 0; i < 3; ++i) {
      fields_[i].predict(elapsed_ + tau, is_change(i) ? 1 / weight : 1, x.data() + offsets_[i]);
    }
    return true;
  }

  MISCIBLE_NOINLINE void record(double time, double tau, double weight, const Eigen::VectorXd& x) {
    elapsed_ += tau;
    end_ = time + tau;
    last_tau_ = tau;
    for (int i = 0; i < 3; ++i) {
      fields_[i].record(elapsed_, is_change(i) ? weight : 1, x.data() + offsets_[i]);
    }
  }

 private:
  static bool is_change(int field) { return field != 1; }

  std::array<Eigen::Index, 3> offsets_;
  std::array<Extrapolation, 3> fields_;
  double elapsed_ = 0;  ///< its own clock, which a large start time cannot blur
  double end_ = 0;
  double last_tau_ = 0;
};

}  // namespace miscible::detail
