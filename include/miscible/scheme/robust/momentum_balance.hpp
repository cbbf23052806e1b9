#pragma once

#include <miscible/scheme/robust/exchange/outflow.hpp>
#include <miscible/scheme/robust/weak_form.hpp>
#include <miscible/scheme/robust/weight.hpp>
#include <miscible/scheme/terms/body_force.hpp>

namespace miscible::detail::robust {

/// The balance of momentum over the whole mesh, and its derivative.
template <int N, int D>
class MomentumBalance {
 public:
  /// All arguments must outlive the balance.
  MomentumBalance(const Discretisation<D>& space, const Edges<D>& edges,
                  const Iterate<N, D>& iterate, const StressLaw<N, D>& stress)
      : space_(space),
        iterate_(iterate),
        stress_(stress),
        weight_(space, edges),
        body_force_(space),
        outflow_(space, iterate, stress) {}

  const Weight<D>& weight() const { return weight_; }
  const BodyForce<D>& body_force() const { return body_force_; }
  const Outflow<N, D>& outflow() const { return outflow_; }

  /// Takes the data of that time. Returns the level from which P is measured.
  double start(double time) {
    body_force_.update(time);
    return outflow_.start(time);
  }

  void write_residual(const Field<1>& pressure, double* result) const {
    write_interior(pressure, result);
    outflow_.add_residual(pressure, result);
  }

  /// Without the terms on the boundary.
  MISCIBLE_NOINLINE void write_interior(const Field<1>& pressure, double* result) const {
    parallel_zero(result, iterate_.u.size());
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      cell.add_to(result, stress_.momentum(cell, iterate_, iterate_.change(cell)) +
                              pressure_force(cell, pressure));
    });
    weight_.subtract(iterate_.rho, iterate_.is_refined, result);
    body_force_.subtract(result);
  }

  /// For `is_local`, see Outflow.
  void write_derivative(const Motion<N>& motion, const double* u_rate, bool is_local,
                        double* result) const {
    parallel_zero(result, iterate_.u.size());
    space_.assembler.for_each([&](const Batch<D>& cell) MISCIBLE_FLATTEN {
      const CellChange<N, D> rate{cell.at_vertices(motion.rho),
                                  cell.template gather<Batch<D>::p2, D>(u_rate)};
      auto force = pressure_force(cell, motion.pressure);
      if (!rate.vanishes()) {
        force += stress_.momentum_rate(cell, iterate_, rate);
        if (iterate_.settled.flow) force += convection_by(cell, iterate_, rate.u);
      }
      cell.add_to(result, force);
    });
    weight_.subtract(motion.rho, iterate_.is_refined, result);
    outflow_.add_derivative(motion, u_rate, is_local, result);
  }

  /// The two rates of `flow_dissipation`.
  Tensor<double, 2> dissipation() const {
    return space_.assembler.template sum<2>(
        [&](const Batch<D>& cell) { return stress_.dissipation(cell, iterate_); });
  }

 private:
  const Discretisation<D>& space_;
  const Iterate<N, D>& iterate_;
  const StressLaw<N, D>& stress_;
  Weight<D> weight_;
  BodyForce<D> body_force_;
  Outflow<N, D> outflow_;
};

}  // namespace miscible::detail::robust
