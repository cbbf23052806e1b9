#pragma once

// What makes a step hard to solve, for the message of one that has failed.

#include <algorithm>
#include <cmath>
#include <string>

#include <miscible/core/error.hpp>
#include <miscible/scheme/solve/resistance.hpp>
#include <miscible/scheme/space/discretisation.hpp>

namespace miscible::detail {

/// From these values on, each is worth naming.
struct CauseParams {
  static constexpr double flatness = 30;
  static constexpr double crossed_cells = 10;
  static constexpr double viscosity_ratio = 1e5;
};

/// The cell with the largest value of something.
struct ExtremeCell {
  double value = -HUGE_VAL;
  int cell = 0;

  void offer(double other, int other_cell) {
    if (other > value) *this = {other, other_cell};
  }
};

/// Whole sentences, each after a space, or nothing.
template <int N, int D>
MISCIBLE_COLD std::string likely_cause(const Discretisation<D>& space, const Iterate<N, D>& iterate,
                                       const StressLaw<N, D>& stress) {
  const Mesh<D>& mesh = space.mesh;
  ExtremeCell fastest;
  ExtremeCell thickest;
  ExtremeCell thinnest;
  for (int cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto corners = mesh.corners(cell);
    for (const auto& slope : make_element<D>(corners).barycentric_gradients.entries) {
      for (const int node : mesh.cell_nodes(cell)) {
        fastest.offer(iterate.ddt.plan.tau * dot(slope, column(iterate.ddt.u_known(), node)), cell);
      }
    }
  }
  for (const Batch<D>& cells : space.assembler.batches()) {
    const Pack viscosity = longitudinal_viscosity<D>(
        stress.viscosity(cells, iterate.ddt.rho_known(), iterate.ddt.u_known()));
    for (int l = 0; l < lanes && lanes * cells.index + l < mesh.cell_count(); ++l) {
      thickest.offer(viscosity[l], lanes * cells.index + l);
      thinnest.offer(-viscosity[l], lanes * cells.index + l);
    }
  }
  const Ranks ranks = space.ranks;
  const auto place = [&](int cell) {
    const auto corners = mesh.corners(cell);
    return to_text(
        sum(tabulate<D + 1>([&](int k) { return (1.0 / (D + 1)) * to_tensor(corners[k]); })));
  };
  // Takes the value of the rank with the most extreme one, and returns that rank's words for it.
  const auto of_all_ranks = [&](double& value, const std::string& words) {
    const bool is_extreme = ranks.with_largest(value) == ranks.rank();
    value = ranks.largest(value);
    return ranks.gathered(is_extreme ? words : "");
  };
  WorstCell worst = mesh.worst_cell();
  const auto in_file = mesh.file_cell(worst.cell);
  const std::string worst_cell =
      of_all_ranks(worst.aspect_ratio,
                   formatted("{} at {}",
                             in_file ? formatted("in element {} of its file,", in_file->number)
                                     : formatted("number {}", mesh.original_cell(worst.cell)),
                             place(worst.cell)));
  const std::string fast_place = of_all_ranks(fastest.value, place(fastest.cell));

  const std::string thick_place = of_all_ranks(thickest.value, place(thickest.cell));
  const std::string thin_place = of_all_ranks(thinnest.value, place(thinnest.cell));

  std::string text;
  if (worst.aspect_ratio > CauseParams::flatness) {
    text += formatted(
        " The mesh's worst cell, {}, is {:.3g} times as long as it is high: improve the mesh "
        "there.",
        worst_cell, worst.aspect_ratio);
  }
  if (fastest.value > CauseParams::crossed_cells && !iterate.ddt.plan.is_steady) {
    text += formatted(" The flow crosses {:.3g} cells in this step, near {}.", fastest.value,
                      fast_place);
  }
  if (thinnest.value < 0 && thickest.value > -CauseParams::viscosity_ratio * thinnest.value) {
    text += formatted(" The viscosity near {} is {:.3g} times that near {}.", thick_place,
                      -thickest.value / thinnest.value, thin_place);
  }
  return text;
}

}  // namespace miscible::detail
