"""The paper's finite element spaces on the structured torus, and their nodal values."""

from dataclasses import dataclass

import ngsolve as ngs
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh

from .problems import Array

# NGSolve's P2 basis is hierarchical. This is the value of an edge's function at its midpoint.
EDGE_BUBBLE = -1 / 8


@dataclass(frozen=True)
class Fields:
    """Nodal values, indexed by [component, y, x]."""

    scalars: Array  # ρ_1…ρ_N, μ_1…μ_N and p, on the n × n vertices.
    velocity: Array  # On the 2n × 2n vertices and midpoints.

    def distance(self, other: "Fields") -> float:
        """The largest difference in any field at any node."""
        differences = (self.scalars - other.scalars, self.velocity - other.velocity)
        return float(np.max([np.abs(difference).max() for difference in differences]))


def lattice(points: int) -> tuple[Array, Array]:
    """The coordinates x and y of points × points nodes on the unit torus."""
    y, x = np.indices((points, points)) / points
    return x, y


def seven_point_rule() -> ngs.IntegrationRule:
    """Radon's rule of degree 5. NGSolve's own rule of that degree has 12 points."""
    points, weights = [(1 / 3, 1 / 3)], [9 / 80]
    for root in (-(15**0.5), 15**0.5):
        a = (6 + root) / 21
        points += [(a, a), (a, 1 - 2 * a), (1 - 2 * a, a)]
        weights += [(155 + root) / 2400] * 3
    return ngs.IntegrationRule(points, weights)


class Torus:
    """The space of (ρ, μ, p, u) on the mesh of `periodic_square(cells)`."""

    def __init__(self, cells: int, species: int) -> None:
        self.cells = cells
        self.mesh = MakeStructured2DMesh(
            quads=False, nx=cells, ny=cells, periodic_x=True, periodic_y=True, flip_triangles=True
        )
        self.rule = seven_point_rule()
        self.dx = ngs.dx(intrules={ngs.TRIG: self.rule})
        linear = ngs.Periodic(ngs.H1(self.mesh, order=1))
        quadratic = ngs.Periodic(ngs.VectorH1(self.mesh, order=2))
        self.space = ngs.FESpace([linear**species, linear**species, linear, quadratic])

        vertex_dofs = np.zeros((cells, cells), dtype=int)
        velocity_dofs = np.zeros((2, 2 * cells, 2 * cells), dtype=int)
        points = np.rint(self.mesh.ngmesh.Coordinates() * cells).astype(int)
        for vertex in self.mesh.vertices:
            x, y = points[vertex.nr] % cells
            (vertex_dofs[y, x],) = linear.GetDofNrs(vertex)
            velocity_dofs[:, 2 * y, 2 * x] = quadratic.GetDofNrs(vertex)
        for edge in self.mesh.edges:
            first, second = edge.vertices
            x, y = (points[first.nr] + points[second.nr]) % (2 * cells)
            velocity_dofs[:, y, x] = quadratic.GetDofNrs(edge)
        self.scalar_dofs = vertex_dofs + linear.ndof * np.arange(2 * species + 1)[:, None, None]
        self.velocity_dofs = velocity_dofs + self.space.Range(3).start

    def integrate(self, integrand: ngs.CF) -> float:
        """By the same rule as the forms."""
        points = self.mesh.MapToAllElements(self.rule, ngs.VOL)
        values = integrand.Compile()(points).reshape(self.mesh.ne, -1)
        return float((values @ np.array(self.rule.weights)).sum()) / self.cells**2

    def read(self, coefficients: Array) -> Fields:
        velocity = coefficients[self.velocity_dofs]
        return Fields(coefficients[self.scalar_dofs], _rebase(velocity, EDGE_BUBBLE, 1.0))

    def coefficients(self, fields: Fields) -> Array:
        result = np.zeros(self.space.ndof)
        result[self.scalar_dofs] = fields.scalars
        result[self.velocity_dofs] = _rebase(fields.velocity, 1 / EDGE_BUBBLE, -1 / EDGE_BUBBLE)
        return result


def _rebase(nodal: Array, own_weight: float, ends_weight: float) -> Array:
    """Replaces each edge's entry by a combination of itself and the mean of its two ends."""
    result = nodal.copy()
    vertices = nodal[:, ::2, ::2]
    for y, x in ((0, 1), (1, 0), (1, 1)):
        ends = (vertices + np.roll(vertices, (-y, -x), axis=(1, 2))) / 2
        result[:, y::2, x::2] = own_weight * nodal[:, y::2, x::2] + ends_weight * ends
    return result
