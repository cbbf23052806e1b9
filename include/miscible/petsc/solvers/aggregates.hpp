#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include <miscible/linalg/multigrid/aggregation.hpp>
#include <miscible/linalg/multigrid/shared_levels.hpp>
#include <miscible/petsc/matrices.hpp>

// Multigrid below P1. As in a serial run, the aggregates come from the scalar Laplacian and serve
// every component. Each rank makes the first level of its own vertices, which GAMG would
// make twice as large. GAMG finds all further ones, across the ranks, and a KSP solves on them.

namespace miscible::detail::distributed {

/// The levels of a mesh.
struct Aggregation {
  /// From the aggregates of the first level to the vertices, and then between the further levels.
  std::vector<OwnedMat> interpolations;
  Array<PetscInt> reached;  ///< the first level's that reach this rank's vertices, sorted
  OwnedForest to_reached;   ///< from their owners
};

class PetscLevels final : public SharedLevels {
 public:
  /// The communicator and the aggregation must outlive this.
  PetscLevels(const Communicator& comm, Ranks ranks, const Aggregation& aggregation, int components,
              const char* name)
      : comm_(comm),
        ranks_(ranks),
        aggregation_(aggregation),
        components_(components),
        prefix_(comm.prefix() + name + '_'),
        unit_(components, MPI_DOUBLE),
        local_(components * aggregation.reached.size()) {}

  void prepare(const Sparsity& sparsity, const float* blocks, int floating_component) override {
    Array<double> values(std::size_t{1} * components_ * components_ * sparsity.entry_count());
    std::copy_n(blocks, values.size(), values.begin());
    if (floating_component >= 0) add_spring(sparsity, floating_component, values);
    comm_.require_no_failure();
    if (matrix_ == nullptr) make_matrix(sparsity);
    comm_.call(MatSetValuesCOO, matrix_, values.data(), INSERT_VALUES);

    DefaultOptions defaults(prefix_);
    // An incomplete LU follows transport, and does not mind rows of very different size.
    defaults.set("mg_levels_ksp_type", "richardson");
    defaults.set("mg_levels_ksp_max_it", "1");
    defaults.set("mg_levels_pc_type", "bjacobi");
    for (const char* solver :
         {"mg_levels_sub_", "mg_coarse_redundant_", "mg_coarse_sub_", "mg_coarse_", "redundant_"}) {
      defaults.allow_small_pivots(solver);
      defaults.set(std::string(solver) + "pc_factor_shift_type", "none");
    }
    if (ksp_ == nullptr) make_solver();
    comm_.call(KSPSetOperators, ksp_, matrix_, matrix_);
    comm_.call(KSPSetUp, ksp_);
  }

  void solve(const float* rhs, float* x) override {
    std::copy_n(rhs, local_.size(), local_.begin());
    comm_.require_no_failure();
    comm_.call(VecSet, rhs_, 0.0);
    reduce(comm_, aggregation_.to_reached, unit_, local_.data(), Entries(rhs_).data, MPI_SUM);
    comm_.call(KSPSolve, ksp_, rhs_, solution_);
    broadcast(comm_, aggregation_.to_reached, unit_, Entries(solution_).data, local_.data());
    std::transform(local_.begin(), local_.end(), x,
                   [](double value) { return static_cast<float>(value); });
  }

 private:
  /// A spring on the first aggregate removes the kernel, and changes no solvable system's answer.
  void add_spring(const Sparsity& sparsity, int component, Array<double>& values) const {
    const bool has_first = !aggregation_.reached.empty() && aggregation_.reached[0] == 0;
    double* diagonal =
        has_first
            ? &values[components_ * (components_ * sparsity.find(0, 0) + component) + component]
            : nullptr;
    const double stiffness = ranks_.sum(has_first ? *diagonal : 0);
    if (ranks_.with_largest(has_first ? 1 : 0) == ranks_.rank() && has_first)
      *diagonal += stiffness > 0 ? stiffness : 1;
  }

  PetscInt own_columns(Mat interpolation) const {
    PetscInt count = 0;
    comm_.call(MatGetLocalSize, interpolation, nullptr, &count);
    return components_ * count;
  }

  void make_matrix(const Sparsity& sparsity) {
    Array<PetscInt> rows;
    Array<PetscInt> columns;
    for (int row = 0; row < sparsity.row_count(); ++row) {
      for (const int column : sparsity.row(row)) {
        for (int k = 0; k < components_ * components_; ++k) {
          rows.push_back(components_ * aggregation_.reached[row] + k % components_);
          columns.push_back(components_ * aggregation_.reached[column] + k / components_);
        }
      }
    }
    const PetscInt size = own_columns(aggregation_.interpolations[0]);
    comm_.call(MatCreate, comm_, matrix_.receive());
    comm_.call(MatSetSizes, matrix_, size, size, PETSC_DECIDE, PETSC_DECIDE);
    comm_.call(MatSetBlockSize, matrix_, components_);
    comm_.call(MatSetType, matrix_, MATAIJ);
    comm_.call(MatSetPreallocationCOO, matrix_, static_cast<PetscCount>(rows.size()), rows.data(),
               columns.data());
    comm_.call(MatCreateVecs, matrix_, solution_.receive(), rhs_.receive());
  }

  /// The same interpolation for each component.
  OwnedMat for_all_components(Mat scalar) const {
    OwnedMat blocked;
    OwnedMat result;
    comm_.call(MatCreateMAIJ, scalar, components_, blocked.receive());
    comm_.call(MatConvert, blocked, comm_.size() == 1 ? MATSEQAIJ : MATMPIAIJ, MAT_INITIAL_MATRIX,
               result.receive());
    return result;
  }

  void make_solver() {
    OwnedKsp ksp;
    PC pc = nullptr;
    comm_.call(KSPCreate, comm_, ksp.receive());
    comm_.call(KSPSetOptionsPrefix, ksp, prefix_.c_str());

    comm_.call(KSPSetOperators, ksp, matrix_, matrix_);
    comm_.call(KSPGetPC, ksp, &pc);
    const auto levels = static_cast<PetscInt>(aggregation_.interpolations.size());
    comm_.call(PCSetType, pc, levels == 1 ? PCREDUNDANT : PCMG);
    comm_.call(KSPSetType, ksp, levels == 1 ? KSPPREONLY : KSPRICHARDSON);
    if (levels > 1) {
      // Two cycles, as in a serial run.
      comm_.call(KSPSetTolerances, ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 2);
      comm_.call(KSPSetNormType, ksp, KSP_NORM_NONE);
      comm_.call(PCMGSetLevels, pc, levels, nullptr);
      comm_.call(PCMGSetGalerkin, pc, PC_MG_GALERKIN_BOTH);
      comm_.call(PCMGSetCycleType, pc, PC_MG_CYCLE_W);
    }
    for (PetscInt level = 1; level < levels; ++level) {
      comm_.call(PCMGSetInterpolation, pc, level,
                 for_all_components(aggregation_.interpolations[levels - level]));
    }
    comm_.call(KSPSetFromOptions, ksp);
    ksp_ = std::move(ksp);
  }

  const Communicator& comm_;
  Ranks ranks_;
  const Aggregation& aggregation_;
  int components_;
  std::string prefix_;
  Unit unit_;
  Array<double> local_;
  OwnedMat matrix_;
  OwnedVec rhs_, solution_;
  RetiringKsp ksp_{comm_};
};

class PetscAggregates final : public SharedAggregates {
 public:
  /// The communicator must outlive this.
  PetscAggregates(const Communicator& comm, Ranks ranks, const BlockMatrix<1>& laplacian)
      : comm_(comm), ranks_(ranks) {
    coarsen(laplacian);
    take_prolongation(laplacian.rows());
  }

  BlockMatrix<1> prolongation() const override { return prolongation_; }

  std::unique_ptr<SharedLevels> make_levels(int components, const char* name) const override {
    return std::make_unique<PetscLevels>(comm_, ranks_, aggregation_, components, name);
  }

 private:
  /// This rank's rows of a matrix, with its columns under these numbers.
  OwnedMat to_petsc(const BlockMatrix<1>& matrix, const Array<std::int64_t>& numbers,
                    std::int64_t own_columns) const {
    Rows rows;
    for (int row = 0; row < matrix.rows(); ++row) {
      if (!ranks_.owns(row)) continue;
      for (int k = matrix.row_begin(row); k < matrix.row_end(row); ++k)
        rows.add(numbers[matrix.column(k)], matrix(k));
      rows.end_row();
    }
    return rows.matrix(comm_, own_columns);
  }

  void coarsen(const BlockMatrix<1>& laplacian) {
    const Numbering vertices(ranks_, laplacian.rows());
    const BlockMatrix<1> strong = strong_part(laplacian, ranks_);
    const bool is_tiny = vertices.total <= AggregationParams::coarsest_nodes;
    const Aggregates own = aggregate(strong, ranks_);
    const std::int64_t first = ranks_.sum_before(own.count);
    const auto total = ranks_.sum<double>(own.count);
    // One aggregate would hold only the constants, on which a Laplacian is nothing but round-off.
    if (is_tiny || total < 2) {
      BlockMatrix<1> identity(
          make_sparsity(strong.rows(), strong.rows(), [](int row, const auto& add) { add(row); }));
      std::fill_n(identity.block(0), strong.rows(), 1.0F);
      return aggregation_.interpolations.push_back(
          to_petsc(identity, vertices.first, vertices.owned));
    }

    Array<std::int64_t> of_vertices;
    for (const int aggregate : own.of_node) of_vertices.push_back(first + aggregate);
    ranks_.refresh({nodal(of_vertices)});
    Array<std::int64_t> numbers = of_vertices;
    sort_unique(numbers);
    Aggregates with_ghosts{{}, static_cast<int>(numbers.size())};
    for (const std::int64_t number : of_vertices)
      with_ghosts.of_node.push_back(place_in(numbers, number));
    aggregation_.interpolations.push_back(
        to_petsc(smoothed_prolongation(strong, with_ghosts, ranks_), numbers, own.count));
    if (total <= AggregationParams::coarsest_nodes) return;

    OwnedMat coarse;
    comm_.call(MatPtAP, to_petsc(strong, vertices.first, vertices.owned),
               aggregation_.interpolations[0], MAT_INITIAL_MATRIX, PETSC_DEFAULT, coarse.receive());
    run_gamg(coarse);
  }

  void run_gamg(Mat laplacian) {
    const std::string prefix = comm_.prefix() + "aggregates_";
    DefaultOptions defaults(prefix);
    defaults.set("pc_gamg_coarse_eq_limit", std::to_string(AggregationParams::coarsest_nodes));
    defaults.set("pc_gamg_aggressive_coarsening", "20");  // on every level
    OwnedPc gamg;
    comm_.call(MatSetOption, laplacian, MAT_SYMMETRIC, PETSC_TRUE);
    comm_.call(PCCreate, comm_, gamg.receive());
    comm_.call(PCSetOptionsPrefix, gamg, prefix.c_str());
    comm_.call(PCSetType, gamg, PCGAMG);
    comm_.call(PCSetOperators, gamg, laplacian, laplacian);
    comm_.call(PCSetFromOptions, gamg);
    comm_.call(PCSetUp, gamg);
    PetscInt levels = 0;
    Mat* from_the_coarsest = nullptr;
    comm_.call(PCGetInterpolations, gamg, &levels, &from_the_coarsest);
    for (PetscInt level = levels - 2; level >= 0; --level) {
      *aggregation_.interpolations.emplace_back().receive() = from_the_coarsest[level];
    }
    static_cast<void>(PetscFree(from_the_coarsest));
  }

  /// The rows of the first interpolation, for the ghosts too.
  void take_prolongation(int vertices) {
    struct Weight {
      PetscInt aggregate = -1;
      float value = 0;
    };
    Mat first = aggregation_.interpolations[0];
    std::size_t width = 1;
    for_each_row(comm_, first, [&](int /*row*/, auto columns, const double* /*values*/) {
      width = std::max(width, columns.size());
    });
    width = static_cast<std::size_t>(ranks_.largest(static_cast<double>(width)));
    Array<Weight> weights(width * vertices);
    const auto row_of = [&](int vertex) { return std::span(&weights[width * vertex], width); };
    int next = 0;
    for_each_row(comm_, first, [&](int /*row*/, auto columns, const double* values) {
      while (!ranks_.owns(next)) ++next;
      for (std::size_t k = 0; k < columns.size(); ++k)
        row_of(next)[k] = {columns[k], static_cast<float>(values[k])};
      ++next;
    });
    ranks_.refresh({{weights.data(), vertices, width * sizeof(Weight)}});

    Array<PetscInt>& reached = aggregation_.reached;
    for (const Weight& weight : weights) {
      if (weight.aggregate >= 0) reached.push_back(weight.aggregate);
    }
    sort_unique(reached);
    prolongation_ = BlockMatrix<1>(
        make_sparsity(vertices, static_cast<int>(reached.size()), [&](int vertex, const auto& add) {
          for (const Weight& weight : row_of(vertex)) {
            if (weight.aggregate >= 0) add(place_in(reached, weight.aggregate));
          }
        }));
    for (int vertex = 0; vertex < vertices; ++vertex) {
      for (const auto& [aggregate, value] : row_of(vertex)) {
        if (aggregate >= 0)
          prolongation_(prolongation_.sparsity().find(vertex, place_in(reached, aggregate))) =
              value;
      }
    }
    comm_.require_no_failure();
    aggregation_.to_reached = forest_to_columns(comm_, first, reached);
  }

  const Communicator& comm_;
  Ranks ranks_;
  Aggregation aggregation_;
  BlockMatrix<1> prolongation_;
};

}  // namespace miscible::detail::distributed
