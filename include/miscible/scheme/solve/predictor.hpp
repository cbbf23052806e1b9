#pragma once

#include <Eigen/Core>

#include <cmath>
#include <utility>
#include <vector>

#include <miscible/linalg/extrapolation.hpp>

namespace miscible::detail {

/// Newton's first guess, from the solutions of the last steps. It holds rates of change, not
/// states, so it goes on working when a caller edits the state between steps.
class Predictor {
 public:
  struct Segment {
    Eigen::Index offset;
    Eigen::Index size;
    bool is_increment;  ///< proportional to the step
  };

  explicit Predictor(std::vector<Segment> segments) : segments_(std::move(segments)) {
    for (const Segment& segment : segments_) fields_.emplace_back(segment.size);
  }

  /// The time since the recorded steps began.
  double elapsed() const { return elapsed_; }

  void clear() {
    for (Extrapolation& field : fields_) field.clear();
    elapsed_ = 0;
  }

  /// False, with x untouched, unless a step from `time` continues those recorded.
  bool predict(double time, double tau, Eigen::VectorXd& x) {
    if (!(std::abs(time - end_) <= 1e-3 * tau) || tau > 4 * last_tau_) clear();
    if (fields_[0].empty()) return false;
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      const Segment& segment = segments_[i];
      fields_[i].predict(elapsed_ + tau, segment.is_increment ? tau : 1, &x[segment.offset]);
    }
    return true;
  }

  void record(double time, double tau, const Eigen::VectorXd& x) {
    elapsed_ += tau;
    end_ = time + tau;
    last_tau_ = tau;
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      const Segment& segment = segments_[i];
      fields_[i].record(elapsed_, segment.is_increment ? 1 / tau : 1, x.data() + segment.offset);
    }
  }

 private:
  std::vector<Segment> segments_;
  std::vector<Extrapolation> fields_;
  double elapsed_ = 0;  ///< its own clock, which a large start time cannot blur
  double end_ = 0;
  double last_tau_ = 0;
};

}  // namespace miscible::detail
