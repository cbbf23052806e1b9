#pragma once

#include <memory>
#include <span>
#include <string>

#include <miscible/core/memory.hpp>
#include <miscible/petsc/communicator.hpp>
#include <miscible/petsc/solvers/aggregates.hpp>
#include <miscible/petsc/solvers/factors.hpp>
#include <miscible/petsc/solvers/krylov.hpp>
#include <miscible/scheme/boundary/developed_flow.hpp>
#include <miscible/scheme/solve/shared_solvers.hpp>

namespace miscible::detail::distributed {

template <int D>
class PetscSolvers final : public SharedSolvers<D> {
 public:
  /// The communicator must outlive this.
  PetscSolvers(const Communicator& comm, Ranks ranks) : comm_(comm), ranks_(ranks) {
    memory_bytes_ = detail::memory_bytes() / ranks_on_this_machine(comm);
    comm.reduce(&memory_bytes_, 1, Part::Reduction::least);
    memory_bytes_ *= comm.size();
  }

  std::unique_ptr<SharedKrylov> make_krylov(const Layout<D>& layout) const override {
    return std::make_unique<PetscKrylov<D>>(comm_, ranks_, layout);
  }

  std::unique_ptr<SharedAggregates> make_aggregates(
      const BlockMatrix<1>& laplacian) const override {
    return std::make_unique<PetscAggregates>(comm_, ranks_, laplacian);
  }

  std::unique_ptr<Factors> make_factors(const Discretisation<D>& space, const Layout<D>& layout,
                                        Profiler& profiler, double whole_lu_bytes,
                                        bool is_wide) const override {
    return std::make_unique<PetscFactors<D>>(comm_, space, layout, profiler, whole_lu_bytes,
                                             is_wide);
  }

  /// An inlet has a dimension less than the mesh, so each rank that touches it solves it whole.
  void develop_flow(const std::string& name, std::span<OpenSide<D>> sides,
                    const Array<char>& is_held) const override {
    constexpr int p2 = Side<D>::p2;
    struct NumberedSide {
      OpenSide<D> side;
      Tensor<std::int64_t, p2> numbers;
      Tensor<char, p2> is_held;
    };
    const Numbering nodes(ranks_, static_cast<int>(is_held.size()));
    Array<NumberedSide> all;
    for (const OpenSide<D>& side : sides) {
      if (!ranks_.owns_cell(side.facet.cell)) continue;
      all.push_back({side, tabulate<p2>([&](int i) { return nodes.first[side.nodes[i]]; }),
                     tabulate<p2>([&](int i) { return is_held[side.nodes[i]]; })});
    }
    ranks_.gather(all);
    if (sides.empty()) return;

    Array<std::int64_t> numbers;
    for (const NumberedSide& each : all) {
      for (const std::int64_t number : each.numbers.entries) numbers.push_back(number);
    }
    sort_unique(numbers);
    Array<OpenSide<D>> whole;
    Array<char> holds(numbers.size());
    for (NumberedSide& each : all) {
      for (int i = 0; i < p2; ++i)
        holds[each.side.nodes[i] = place_in(numbers, each.numbers[i])] = each.is_held[i];
      whole.push_back(each.side);
    }
    detail::develop_flow<D>(name, std::span(whole.data(), whole.size()), holds);

    Array<double> speeds(numbers.size());
    for (const OpenSide<D>& side : whole) {
      for (int i = 0; i < p2; ++i) speeds[side.nodes[i]] = side.profile[i];
    }
    for (OpenSide<D>& side : sides) {
      side.profile = tabulate<p2>(
          [&](int i) { return speeds[place_in(numbers, nodes.first[side.nodes[i]])]; });
    }
  }

  double memory_bytes() const override { return memory_bytes_; }

 private:
  const Communicator& comm_;
  Ranks ranks_;
  double memory_bytes_ = 0;
};

}  // namespace miscible::detail::distributed
