#pragma once

#include <fmt/format.h>
#include <Eigen/Core>

#include <cmath>
#include <utility>
#include <vector>

#include <miscible/core/error.hpp>
#include <miscible/fem/assembler.hpp>
#include <miscible/fem/couplings.hpp>
#include <miscible/linalg/chebyshev.hpp>
#include <miscible/scheme/domain.hpp>

namespace miscible::detail {

/// What follows from the domain alone, whatever the model and the scheme.
template <int D>
struct Discretisation {
  explicit Discretisation(Domain<D> domain)
      : mesh(std::move(domain.mesh)),
        gravity(domain.gravity),
        assembler(mesh),
        linear(couplings(mesh, 1, 1)),
        mass(linear_matrix<double>(
            assembler, linear, [](const Batch<D>& cell, int i, int j) { return cell.mass(i, j); })),
        vertex_shares(shares<Batch<D>::p1>(mesh.vertex_count())),
        node_shares(shares<Batch<D>::p2>(mesh.node_count())) {
    validate_gravity();
  }

  /// The side of a cube of the domain's volume.
  double length() const { return std::pow(mesh.volume(), 1.0 / D); }

  Mesh<D> mesh;
  Vector<D> gravity;
  Assembler<D> assembler;
  SharedSparsity linear;  ///< of P1 matrices
  ScalarMatrix mass;      ///< of P1

  /// The fraction of the domain that lies nearest to each node: the weights of lumped L² norms.
  /// Those of the vertices also give the exact mean of a P1 function.
  std::vector<double> vertex_shares;
  std::vector<double> node_shares;

 private:
  template <int Nodes>
  std::vector<double> shares(int count) const {
    std::vector<double> result(count);
    assembler.for_each([&](const Batch<D>& cell) {
      const Pack share = cell.volume / (Nodes * mesh.volume());
      cell.add_to(result.data(), tabulate<Nodes, 1>([&](int, int) { return share; }));
    });
    return result;
  }

  void validate_gravity() const {
    if (!std::isfinite(gravity.sum())) {
      throw InputError(
          fmt::format("gravity is {}. Give Domain::gravity finite components.", to_text(gravity)));
    }
    for (const Vector<D>& period : mesh.periods()) {
      if (std::abs(period.dot(gravity)) <= 1e-9 * period.norm() * gravity.norm()) continue;
      throw InputError(fmt::format(
          "gravity {} has a part along the period {}, where the mixture would fall for ever. Put "
          "walls across that direction, or turn gravity at right angles to it.",
          to_text(gravity), to_text(period)));
    }
  }
};

/// The L² projection on P1.
template <int D>
class Projection {
 public:
  explicit Projection(const Discretisation<D>& space)
      : mass_(&space.mass), load_(space.mass.rows()), result_(space.mass.rows()) {
    sweeps_.prepare(*mass_);
  }

  /// The function whose integrals against the basis are load(vertex), to the given relative
  /// accuracy. It lasts until the next call.
  template <class Load>
  const double* operator()(const Load& load, double accuracy) {
    // Wathen's bounds hold on every mesh.
    constexpr Interval spectrum{0.5, (D + 2) / 2.0};
    parallel_for(mass_->rows(), vector_grain, [&](int vertex) { *load_[vertex] = load(vertex); });
    sweeps_.solve(*mass_, load_, result_, spectrum, chebyshev_degree(spectrum, accuracy));
    return result_.data();
  }

 private:
  const ScalarMatrix* mass_;
  Chebyshev<1, double> sweeps_;
  BlockVector<1, double> load_, result_;
};

}  // namespace miscible::detail
