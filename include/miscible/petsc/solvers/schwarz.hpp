#pragma once

#include <optional>
#include <string>
#include <vector>

#include <miscible/petsc/solvers/parallel_lu.hpp>
#include <miscible/petsc/solvers/probed_jacobian.hpp>
#include <miscible/scheme/solve/coupled/hats.hpp>
#include <miscible/scheme/solve/coupled/patches.hpp>

namespace miscible::detail::distributed {

/// The multiplicative Schwarz method of a serial run, with the same coarse space and patches of the
/// same size. Patches that do not overlap make one PCASM, and these follow one another. Unlike an
/// additive method between the ranks, that converges alike on any number of them.
template <int D>
class PetscSchwarz {
 public:
  /// All arguments must outlive this.
  PetscSchwarz(const Communicator& comm, const Discretisation<D>& space,
               const ProbedJacobian<D>& jacobian, bool floats)
      : comm_(comm), space_(space), jacobian_(jacobian), floats_(floats) {
    make_hats();
    make_patches();
  }

  int colour_count() const { return static_cast<int>(patches_.size()); }

  void clear() {
    coarse_.reset();
    sweeps_.clear();
    matrix_.reset();
  }

  void factorize(OwnedMat matrix) {
    matrix_ = std::move(matrix);
    comm_.call(MatCreateVecs, matrix_, correction_.receive(), residual_.receive());
    factorize_coarse();

    const std::string prefix = comm_.prefix() + "patches_";
    DefaultOptions defaults(prefix);
    defaults.set("sub_pc_type", "lu");
    defaults.set("sub_pc_factor_mat_solver_type", patch_solver);
    for (const std::vector<OwnedIndices>& of_colour : patches_) {
      std::vector<IS> subdomains(of_colour.begin(), of_colour.end());
      OwnedPc& sweep = sweeps_.emplace_back();
      comm_.call(PCCreate, comm_, sweep.receive());
      comm_.call(PCSetOptionsPrefix, sweep, prefix.c_str());
      comm_.call(PCSetOperators, sweep, matrix_, matrix_);
      comm_.call(PCSetType, sweep, PCASM);
      comm_.call(PCASMSetType, sweep, PC_ASM_BASIC);
      comm_.call(PCASMSetLocalSubdomains, sweep, static_cast<PetscInt>(subdomains.size()),
                 subdomains.data(), nullptr);
      comm_.call(PCASMSetOverlap, sweep, 0);
      comm_.call(PCSetFromOptions, sweep);
      comm_.call(PCSetUp, sweep);
      comm_.call(PCSetUpOnBlocks, sweep);
    }
  }

  void solve(Vec rhs, Vec x) const {
    comm_.call(MatMultTranspose, hats_, rhs, coarse_rhs_);
    coarse_->solve(coarse_rhs_, coarse_solution_);
    comm_.call(MatMult, hats_, coarse_solution_, x);
    for (const OwnedPc& sweep : sweeps_) {
      comm_.call(MatResidual, matrix_, rhs, x, residual_);
      comm_.call(PCApply, sweep, residual_, correction_);
      comm_.call(VecAXPY, x, 1.0, correction_);
    }
  }

 private:
  /// PETSc's own LU does not pivot.
#ifdef PETSC_HAVE_SUITESPARSE
  static constexpr const char* patch_solver = MATSOLVERUMFPACK;
#else
  static constexpr const char* patch_solver = MATSOLVERMUMPS;
#endif

  void make_hats() {
    const Mesh<D>& mesh = space_.mesh;
    Array<char> is_held(mesh.node_count());
    for (const int node : space_.walls.held()) is_held[node] = 1;
    for (const WallNode<D>& here : space_.walls.following()) is_held[here.node] = 1;
    Array<int> vertices;
    Array<int> free_nodes;
    for (const int node : jacobian_.owned_nodes) {
      vertices.push_back(node < mesh.vertex_count() ? node : -1);
      free_nodes.push_back(is_held[node] == 0 ? node : -1);
    }
    const auto hats_of = [&](const Array<int>& nodes, double cells) {
      Hats<D> hats;
      hats.add(mesh, nodes, {mesh, cells});
      return hats.matrix();
    };
    const BlockMatrix<1> of_vertices = hats_of(vertices, 2 * coarse_cells(mesh));
    const BlockMatrix<1> of_velocity = hats_of(free_nodes, coarse_cells(mesh));

    const int width = vertex_width();
    const std::int64_t first_velocity = std::int64_t{width} * of_vertices.sparsity().column_count;
    Rows rows;
    const auto add_rows = [&](const BlockMatrix<1>& hats, int row, int components,
                              std::int64_t first) {
      for (int component = 0; component < components; ++component) {
        for (int k = hats.row_begin(row); k < hats.row_end(row); ++k) {
          rows.add(first + std::int64_t{components} * hats.column(k) + component, hats(k));
        }
        rows.end_row();
      }
    };
    for (int row = 0; row < std::ssize(vertices); ++row) {
      if (vertices[row] >= 0) add_rows(of_vertices, row, width, 0);
      add_rows(of_velocity, row, D, first_velocity);
    }
    hats_ = rows.matrix(comm_, PETSC_DECIDE,
                        first_velocity + std::int64_t{D} * of_velocity.sparsity().column_count);
    comm_.call(MatCreateVecs, hats_, coarse_rhs_.receive(), nullptr);
    comm_.call(VecDuplicate, coarse_rhs_, coarse_solution_.receive());
  }

  int vertex_width() const { return jacobian_.width(0) - D; }

  void factorize_coarse() {
    OwnedMat product;
    comm_.call(MatPtAP, matrix_, hats_, MAT_INITIAL_MATRIX, PETSC_DEFAULT, product.receive());
    comm_.call(MatProductClear, product);
    PetscInt begin = 0;
    PetscInt end = 0;
    comm_.call(MatGetOwnershipRange, product, &begin, &end);
    const PetscInt pressure = vertex_width() - 1;  // of the first hat
    coarse_.emplace(comm_, space_.ranks, "coarse", std::move(product), floats_,
                    floats_ && begin <= pressure && pressure < end ? pressure : -1);
  }

  /// A row for each run of this rank's cells, with their vertices and the nodes on all their edges.
  OwnedMat nodes_of_patches() const {
    const Mesh<D>& mesh = space_.mesh;
    const Numbering& nodes = jacobian_.nodes;
    Rows vertices_of;
    Array<int> patch_of(mesh.vertex_count(), -1);
    int count = 0;
    for (int cell = 0; cell < mesh.cell_count(); ++cell) {
      if (!mesh.owns_cell(cell)) continue;
      const int patch = count++ / PatchParams::cells;
      for (int k = 0; k <= D; ++k) {
        const int vertex = mesh.cell_nodes(cell)[k];
        if (std::exchange(patch_of[vertex], patch) != patch) vertices_of.add(nodes[vertex]);
      }
      if (count % PatchParams::cells == 0) vertices_of.end_row();
    }
    if (count % PatchParams::cells != 0) vertices_of.end_row();

    const BlockMatrix<1> on_edges = transposed(linear_to_quadratic(mesh));
    Rows nodes_around;
    for (const int node : jacobian_.owned_nodes) {
      if (node < mesh.vertex_count()) {
        for (const int other : on_edges.sparsity().row(node)) nodes_around.add(nodes[other]);
      }
      nodes_around.end_row();
    }
    const OwnedMat left = vertices_of.matrix(comm_, nodes.owned);
    return product_of(comm_, left, nodes_around.matrix(comm_, nodes.owned));
  }

  void make_patches() {
    const OwnedMat nodes_of = nodes_of_patches();
    OwnedMat patches_of;
    comm_.call(MatTranspose, nodes_of, MAT_INITIAL_MATRIX, patches_of.receive());
    const Array<int> colours = colours_of(comm_, product_of(comm_, nodes_of, patches_of), 1);
    double count = 0;
    for (const int colour : colours) count = std::max(count, colour + 1.0);
    patches_.resize(static_cast<std::size_t>(space_.ranks.largest(count)));

    Array<PetscInt> numbers;
    for_each_row(comm_, nodes_of, [&](int /*patch*/, auto nodes, const double* /*values*/) {
      for (const PetscInt number : nodes) numbers.push_back(number);
    });
    const auto columns = jacobian_.look_up(nodes_of, numbers);
    const auto add_patch = [&](std::vector<OwnedIndices>& of_colour,
                               const std::vector<PetscInt>& unknowns) {
      comm_.call(ISCreateGeneral, PETSC_COMM_SELF, static_cast<PetscInt>(unknowns.size()),
                 unknowns.data(), PETSC_COPY_VALUES, of_colour.emplace_back().receive());
    };
    const auto* next = columns.begin();
    for_each_row(comm_, nodes_of, [&](int patch, auto nodes, const double* /*values*/) {
      std::vector<PetscInt> unknowns;
      for (std::size_t k = 0; k < nodes.size(); ++k, ++next) {
        for (PetscInt i = 0; i < next->width; ++i) unknowns.push_back(next->first + i);
      }
      add_patch(patches_[colours[patch]], unknowns);
    });
    for (std::vector<OwnedIndices>& of_colour : patches_) {
      if (of_colour.empty()) add_patch(of_colour, {});  // PCASM wants one on every rank.
    }
  }

  const Communicator& comm_;
  const Discretisation<D>& space_;
  const ProbedJacobian<D>& jacobian_;
  bool floats_;
  OwnedMat hats_;
  std::vector<std::vector<OwnedIndices>> patches_;  ///< this rank's, by their colours
  OwnedMat matrix_;
  std::optional<ParallelLu> coarse_;
  std::vector<OwnedPc> sweeps_;
  OwnedVec coarse_rhs_, coarse_solution_, residual_, correction_;
};

}  // namespace miscible::detail::distributed
