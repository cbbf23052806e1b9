"""The exact solutions, which are kept in the build folder, and a run's distance from them."""

import hashlib
from pathlib import Path

import numpy as np

from ..bench import note
from .field import Field, cell_field
from .problems import Array, Problem
from .series import Box
from .spectral import Momentum, solve

RESOLUTION = 96  # Points per unit of length.
COARSER = 64
SOURCES = ("problems.py", "series.py", "spectral.py")


def cached_solution(problem: Problem, momentum: Momentum, resolution: int, cache: Path) -> Array:
    sources = b"".join(Path(__file__).with_name(name).read_bytes() for name in SOURCES)
    version = hashlib.sha256(sources).hexdigest()[:12]
    path = cache / f"{problem.name}-{momentum.value}-{resolution}-{version}.npy"
    if not path.is_file():
        note(f"race: computing {path.name}")
        cache.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".part.npy")
        np.save(unfinished, solve(problem, momentum, resolution))
        unfinished.replace(path)
    return np.load(path)


class Exact:
    def __init__(self, problem: Problem, momentum: Momentum, cache: Path) -> None:
        self.phi = cached_solution(problem, momentum, RESOLUTION, cache)
        rows, columns = self.phi.shape
        self.box = Box(problem, columns, rows)

        coarser = cached_solution(problem, momentum, COARSER, cache)
        xs = np.linspace(0, problem.width, coarser.shape[1] + 1)
        ys = np.linspace(0, problem.height, coarser.shape[0] + 1)
        self.uncertainty = self.error(cell_field(xs, ys, coarser))

    def error(self, field: Field) -> float:
        """The root mean square distance, by volume."""
        distance = field.phi - self.box.interpolate(self.phi, field.x, field.y)
        return float(np.sqrt(field.share @ distance**2))
