"""The paper's finite element spaces on the structured torus, and their nodal values."""

from itertools import combinations, product

import ngsolve as ngs
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

from .fields import Fields
from .problems import Array

# NGSolve's P2 basis is hierarchical. This is the value of an edge's function at its midpoint.
EDGE_BUBBLE = -1 / 8


def lattice(points: int, dimension: int) -> Array:
    """The coordinates x, y (and z) of so many nodes along each axis of the unit torus."""
    return np.indices([points] * dimension)[::-1] / points


def seven_point_rule() -> ngs.IntegrationRule:
    """Radon's rule of degree 5. NGSolve's own rule of that degree has 12 points."""
    points, weights = [(1 / 3, 1 / 3)], [9 / 80]
    for root in (-(15**0.5), 15**0.5):
        a = (6 + root) / 21
        points += [(a, a), (a, 1 - 2 * a), (1 - 2 * a, a)]
        weights += [(155 + root) / 2400] * 3
    return ngs.IntegrationRule(points, weights)


def fourteen_point_rule() -> ngs.IntegrationRule:
    """The library's symmetric rule of degree 5 on the tetrahedron."""
    # How many barycentric coordinates stand out, the value of the others, and the weight.
    orbits = [
        (1, 0.31088591926330060980, 0.11268792571801585080),
        (1, 0.092735250310891226402, 0.073493043116361949544),
        (2, 0.045503704125649649492, 0.042546020777081466438),
    ]
    points, weights = [], []
    for count, other, weight in orbits:
        own = (1 - (4 - count) * other) / count
        for chosen in combinations(range(4), count):
            points.append(tuple(own if axis in chosen else other for axis in range(3)))
            weights.append(weight / 6)
    return ngs.IntegrationRule(points, weights)


class Torus:
    """The space of (ρ, μ, p, u) on the mesh of a periodic `box_mesh`."""

    def __init__(self, cells: int, species: int, dimension: int) -> None:
        self.cells, self.dimension = cells, dimension
        square = {"nx": cells, "ny": cells, "periodic_x": True, "periodic_y": True}
        if dimension == 2:
            self.mesh = MakeStructured2DMesh(quads=False, flip_triangles=True, **square)
            shape, self.rule = ngs.TRIG, seven_point_rule()
        else:
            self.mesh = MakeStructured3DMesh(hexes=False, nz=cells, periodic_z=True, **square)
            shape, self.rule = ngs.TET, fourteen_point_rule()
        self.dx = ngs.dx(intrules={shape: self.rule})
        linear = ngs.Periodic(ngs.H1(self.mesh, order=1))
        quadratic = ngs.Periodic(ngs.VectorH1(self.mesh, order=2))
        self.space = ngs.FESpace([linear**species, linear**species, linear, quadratic])

        vertex_dofs = np.zeros([cells] * dimension, dtype=int)
        velocity_dofs = np.zeros([dimension] + [2 * cells] * dimension, dtype=int)
        points = np.rint(self.mesh.ngmesh.Coordinates()[:, ::-1] * cells).astype(int)
        for vertex in self.mesh.vertices:
            place = points[vertex.nr] % cells
            (vertex_dofs[tuple(place)],) = linear.GetDofNrs(vertex)
            velocity_dofs[(..., *2 * place)] = quadratic.GetDofNrs(vertex)
        for edge in self.mesh.edges:
            first, second = edge.vertices
            place = (points[first.nr] + points[second.nr]) % (2 * cells)
            velocity_dofs[(..., *place)] = quadratic.GetDofNrs(edge)
        self.scalar_dofs = np.add.outer(linear.ndof * np.arange(2 * species + 1), vertex_dofs)
        self.velocity_dofs = velocity_dofs + self.space.Range(3).start

    def integrate(self, integrand: ngs.CF) -> float:
        """By the same rule as the forms."""
        points = self.mesh.MapToAllElements(self.rule, ngs.VOL)
        values = integrand.Compile()(points).reshape(self.mesh.ne, -1)
        return float((values @ np.array(self.rule.weights)).sum()) / self.cells**self.dimension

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
    axes = range(1, nodal.ndim)
    vertices = nodal[(slice(None), *(slice(0, None, 2) for _ in axes))]
    for direction in filter(any, product((0, 1), repeat=len(axes))):
        ends = (vertices + np.roll(vertices, np.negative(direction), tuple(axes))) / 2
        edges = (slice(None), *(slice(offset, None, 2) for offset in direction))
        result[edges] = own_weight * nodal[edges] + ends_weight * ends
    return result
