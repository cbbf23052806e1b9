"""Tensor-product meshes that are fine where the front goes. Both sides use them."""

from dataclasses import dataclass

import numpy as np

from .problems import Array, Problem


@dataclass(frozen=True)
class Spacing:
    """Equal cells across a band of one axis, and ever larger ones from there to the walls."""

    cells: int  # In the band.
    band: tuple[float, float] | None = None  # None for the whole axis.
    growth: float = 1.3  # From one cell to the next.

    def lines(self, length: float) -> Array:
        start, end = self.band or (0, length)
        size = (end - start) / self.cells
        before, after = self.offsets(size, start), self.offsets(size, length - end)
        return np.concatenate(
            [start - before[::-1], np.linspace(start, end, self.cells + 1), end + after]
        )

    def offsets(self, size: float, gap: float) -> Array:
        """The distances from the band of the lines that fill a gap beside it."""
        sizes: list[float] = []
        while sum(sizes) < gap:
            size *= self.growth
            sizes.append(size)
        return gap * (np.cumsum(sizes) / np.cumsum(sizes)[-1]) if sizes else np.empty(0)


@dataclass(frozen=True)
class Grid:
    x: Spacing
    y: Spacing

    def lines(self, problem: Problem) -> tuple[Array, Array]:
        return self.x.lines(problem.width), self.y.lines(problem.height)
