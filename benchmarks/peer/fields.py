"""Nodal values on the structured torus, whatever the numbering of the code that they come from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .problems import Array


@dataclass(frozen=True)
class Fields:
    """Indexed by [component, y, x] or [component, z, y, x]."""

    scalars: Array  # ρ_1…ρ_N, μ_1…μ_N and p, on n vertices along each axis.
    velocity: Array  # On 2n vertices and midpoints along each axis.

    def distance(self, other: "Fields") -> float:
        """The largest difference in any field at any node."""
        differences = (self.scalars - other.scalars, self.velocity - other.velocity)
        return float(np.max([np.abs(difference).max() for difference in differences]))


def read_saved(path: Path, cells: int, dimension: int) -> Fields:
    """A state of the library, as measure/save.hpp writes it."""
    vertex_count, node_count = cells**dimension, (2 * cells) ** dimension
    nodes, vertices = np.split(np.fromfile(path), [2 * dimension * node_count])
    nodes, vertices = nodes.reshape(node_count, -1).T, vertices.reshape(vertex_count, -1).T
    places = np.rint(nodes[:dimension][::-1] * 2 * cells).astype(int) % (2 * cells)
    velocity = np.full((dimension, *[2 * cells] * dimension), np.nan)
    velocity[(..., *places)] = nodes[dimension:]
    scalars = np.full((len(vertices), *[cells] * dimension), np.nan)
    scalars[(..., *places[:, :vertex_count] // 2)] = vertices
    return Fields(scalars, velocity)
