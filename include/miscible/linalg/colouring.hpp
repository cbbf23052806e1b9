#pragma once

// Greedy colourings. Row c of each result lists what has colour c.

#include <bit>
#include <cstdint>

#include <miscible/linalg/sparsity.hpp>

namespace miscible::detail {

/// No two nodes of one colour have a common neighbour. So one product with a matrix gives all their
/// columns (Curtis, Powell and Reid).
inline SharedSparsity distant_groups(const Sparsity& neighbours) {
  const int nodes = neighbours.row_count();
  Array<int> group_of(nodes);
  Array<int> taken_for(nodes, -1);
  for (int node = 0; node < nodes; ++node) {
    for (const int middle : neighbours.row(node)) {
      for (const int other : neighbours.row(middle)) {
        if (other < node) taken_for[group_of[other]] = node;
      }
    }
    while (taken_for[group_of[node]] == node) ++group_of[node];
  }
  return members_of(group_of);
}

/// No task writes to a place that an earlier one of its colour reads. writes(task, visit) and
/// reads(task, visit) call visit(place) for each such place.
template <class Writes, class Reads>
SharedSparsity independent_tasks(int tasks, int places, const Writes& writes, const Reads& reads) {
  // The bits of a word. A task that finds them all taken gets a colour of its own.
  constexpr int shared_colours = 64;
  Array<std::uint64_t> read_by(places);
  Array<int> colour_of(tasks);
  int next_own_colour = shared_colours;
  for (int task = 0; task < tasks; ++task) {
    std::uint64_t taken = 0;
    writes(task, [&](int place) { taken |= read_by[place]; });
    const int colour = std::countr_one(taken);
    colour_of[task] = colour < shared_colours ? colour : next_own_colour++;
    if (colour == shared_colours) continue;
    reads(task, [&](int place) { read_by[place] |= std::uint64_t{1} << colour; });
  }
  return members_of(colour_of);
}

}  // namespace miscible::detail
