#pragma once

// Stand-ins with the Stepper's interface that compile in no time and whose results are known.

#include <miscible/core/error.hpp>
#include <miscible/core/types.hpp>
#include <miscible/mesh/box.hpp>
#include <miscible/mesh/mesh.hpp>
#include <miscible/model/model.hpp>
#include <miscible/scheme/options.hpp>
#include <miscible/scheme/state.hpp>

#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace fake {

using miscible::Field;
using miscible::Vector;

struct Report {
  int newton_iterations = 0;
  int linear_iterations = 0;
  double viscous_dissipation = 0;
  double diffusive_dissipation = 0;
  double numerical_dissipation = 0;
  double gravity_defect = 0;
  double step = 0;
  double driving_power = 0;
  double spurious_power = 0;
};

struct State {
  double time = 0;
  int steps = 0;
  bool foreign = false;
  Field<2> rho{};
  Field<2> mu{};
  Field<1> p{};
  Field<Eigen::Dynamic> u{};
  miscible::Pace<2, Eigen::Dynamic> pace{};
  std::shared_ptr<void> resumption{};
};

struct Diagnostics {
  double kinetic_energy = 0;
  double internal_energy = 0;
  double potential_energy = 0;
  Vector<2> masses{1, 1};
  double constraint_error = 0;

  double total_energy() const { return kinetic_energy + internal_energy + potential_energy; }
};

struct Result : std::optional<Report> {
  static std::string failure() { return "no solution"; }
};

/// Only counts, and remembers each tau.
struct Stepper {
  using State = fake::State;

  std::vector<double> taus{};
  int failing_step = std::numeric_limits<int>::max();

  void check(const State& state) const {
    if (state.foreign) throw miscible::InputError("a state of another mesh");
  }

  Report step(State& state, double tau) {
    if (state.steps + 1 == failing_step) throw miscible::StepError("no solution");
    taus.push_back(tau);
    state.time += tau;
    ++state.steps;
    return {state.steps, 10 * state.steps, 0.25, 0.5, 1e-300};
  }

  Result try_step(State& state, double tau) {
    if (state.steps + 1 == failing_step) return {};
    return {step(state, tau)};
  }

  static Diagnostics diagnostics(const State& /*state*/) { return {}; }
  static void impose_walls(State& /*state*/) {}

  static miscible::Options options() { return {}; }

  static const miscible::Mesh<2>& mesh() {
    static const miscible::Mesh<2> torus = miscible::periodic_square(2);
    return torus;
  }
};

/// Adds a mesh with two species on it: any values at the vertices, and a quadratic velocity.
template <int D>
struct MeshStepper : Stepper {
  static constexpr int dimension = D;

  explicit MeshStepper(miscible::Mesh<D> mesh) : mesh_(std::move(mesh)) {}

  const miscible::Mesh<D>& mesh() const { return mesh_; }
  const miscible::Model<2>& model() const { return model_; }

  /// `scalar(x, k)` gives rho_1, rho_2, mu_1, mu_2, p for k = 0 … 4, then the components of u.
  State sample(const auto& scalar) const {
    const auto field = [&](int first, int rows, int columns) {
      Eigen::MatrixXd values(rows, columns);
      for (int node = 0; node < columns; ++node) {
        for (int k = 0; k < rows; ++k) values(k, node) = scalar(mesh_.position(node), first + k);
      }
      return values;
    };
    const int vertices = mesh_.vertex_count();
    return {.rho = field(0, 2, vertices),
            .mu = field(2, 2, vertices),
            .p = field(4, 1, vertices),
            .u = field(5, D, mesh_.node_count())};
  }

 private:
  miscible::Mesh<D> mesh_;
  miscible::Model<2> model_;
};

/// An observer that remembers when it was called.
struct TimeLog {
  std::vector<double> times{};

  void operator()(const State& state) { times.push_back(state.time); }
};

}  // namespace fake
