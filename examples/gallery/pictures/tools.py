"""Reads the snapshots of a run, and draws what several pictures have in common."""

from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.tri import LinearTriInterpolator, Triangulation, TriContourSet
from numpy.typing import ArrayLike, NDArray
from plot import BANDS, INK, QUARTERS, read_series
from validation import Array

COLOURS = "RdYlBu_r"
FRACTIONS = np.linspace(0, 1, BANDS + 1)


@dataclass
class Snapshot:
    time: float
    points: Array
    cells: NDArray[np.int64]
    densities: list[Array]
    velocity: Array

    def grid(self) -> Triangulation:
        x, y = self.points[:, :2].T
        return Triangulation(x, y, self.cells[:, QUARTERS].reshape(-1, 3))


def read_snapshots(folder: Path, count: int = 5) -> list[Snapshot]:
    snapshots = []
    for time, path in read_series(folder / "fields.pvd", count):
        mesh = meshio.read(path)
        data = mesh.point_data
        densities = [data[name] for name in data if name.startswith("rho_")]
        snapshots.append(Snapshot(time, mesh.points, mesh.cells[0].data, densities, data["u"]))
    return snapshots


def split(figure: Figure, upper: float, lower: float) -> tuple[SubFigure, SubFigure]:
    """Two parts, whose heights are in that ratio."""
    rows = figure.add_gridspec(2, 1, height_ratios=[upper, lower])
    return figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])


def fill(axes: Axes, grid: Triangulation, fraction: Array) -> TriContourSet:
    axes.set(aspect="equal", xticks=[], yticks=[], xmargin=0, ymargin=0)
    # A region that lies exactly on the last level would stay blank.
    return axes.tricontourf(grid, np.clip(fraction, 0, 1 - 1e-9), levels=FRACTIONS, cmap=COLOURS)


def add_streamlines(axes: Axes, snapshot: Snapshot, density: float, colour: str) -> None:
    grid = snapshot.grid()
    x, y = np.meshgrid(*(np.linspace(s.min(), s.max(), 200) for s in (grid.x, grid.y)))
    u, v = (LinearTriInterpolator(grid, snapshot.velocity[:, k])(x, y) for k in (0, 1))
    axes.streamplot(x, y, u, v, density=density, color=colour, linewidth=0.5, arrowsize=0.6)
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))


def level_surface(snapshot: Snapshot, values: Array, level: float) -> Array:
    """The triangles on which a function that is linear in each tetrahedron has this value."""
    corners = snapshot.cells[:, :4]
    corners = np.take_along_axis(corners, np.argsort(values[corners], axis=1), axis=1)
    below = (values[corners] < level).sum(axis=1)
    triangles = []
    # By the number of corners below the level: the edges that a triangle's corners lie on.
    for count, starts, ends in [
        (1, [0, 0, 0], [1, 2, 3]),
        (2, [0, 0, 1], [2, 3, 3]),
        (2, [0, 1, 1], [2, 3, 2]),
        (3, [0, 1, 2], [3, 3, 3]),
    ]:
        a, b = corners[below == count][:, starts], corners[below == count][:, ends]
        share = ((level - values[a]) / (values[b] - values[a]))[..., None]
        triangles.append((1 - share) * snapshot.points[a] + share * snapshot.points[b])
    return np.concatenate(triangles)


def add_dots(axes: Axes, at: ArrayLike, values: ArrayLike, label: str | None = None) -> None:
    axes.plot(at, values, ".", color=INK, markersize=3, label=label)


def add_rings(
    axes: Axes, at: ArrayLike, values: ArrayLike, colour: str, label: str | None = None
) -> None:
    axes.plot(at, values, "o", color=colour, markerfacecolor="white", markersize=5, label=label)


def mark(axes: Axes, points: list[tuple[str, float, float]], column: str, colour: str) -> None:
    at, values = np.array([point[1:] for point in points if point[0] == column]).T
    add_rings(axes, at, values, colour)
