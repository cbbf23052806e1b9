"""The runs of each side, from the roughest to the finest."""

from dataclasses import dataclass

from .grid import Grid, Spacing


@dataclass(frozen=True)
class OurRun:
    grid: Grid
    tolerance: float


@dataclass(frozen=True)
class FoamRun:
    grid: Grid
    steps: tuple[int, ...]  # In each of some equal parts of the time.
    fraction_scheme: str
    momentum_scheme: str = "linear"
    sub_cycles: int = 1  # Of the fraction's transport, in each step.


def plume_grid(columns: int, rows: int, band: tuple[float, float], growth: float = 1.5) -> Grid:
    return Grid(Spacing(columns), Spacing(rows, band, growth))


def bubble_grid(columns: int, reach: float, rows: int, band: tuple[float, float]) -> Grid:
    return Grid(Spacing(columns, (0, reach), growth=1.15), Spacing(rows, band, growth=1.4))


OURS = {
    "plume": (
        OurRun(plume_grid(16, 32, (0.45, 1.45)), tolerance=1e-2),
        OurRun(plume_grid(24, 48, (0.45, 1.45)), tolerance=3e-3),
        OurRun(plume_grid(32, 64, (0.45, 1.45)), tolerance=1e-3),
        OurRun(plume_grid(48, 96, (0.45, 1.45)), tolerance=3e-4),
    ),
    "bubble": (
        OurRun(bubble_grid(15, 0.3, 35, (0.2, 0.9)), tolerance=1e-2),
        OurRun(bubble_grid(21, 0.3, 49, (0.2, 0.9)), tolerance=3e-3),
        OurRun(bubble_grid(30, 0.3, 70, (0.2, 0.9)), tolerance=1e-3),
        OurRun(bubble_grid(42, 0.3, 98, (0.2, 0.9)), tolerance=3e-4),
    ),
}

# The best that a search over meshes, steps, schemes and solvers found. The second and the last run
# lie just under the targets' errors, so that little is left to interpolation. Steps a quarter
# longer make the last run of `bubble` unstable.
UPWIND = "linearUpwind grad(alpha)"
OPENFOAM = {
    "plume": (
        FoamRun(plume_grid(15, 34, (0.48, 1.38)), (38, 19, 38, 57), UPWIND, "cubic"),
        FoamRun(plume_grid(20, 46, (0.48, 1.38)), (66, 33, 66, 99), UPWIND, "cubic"),
        FoamRun(plume_grid(29, 64, (0.49, 1.39)), (140, 105, 140, 210), UPWIND, "cubic"),
        FoamRun(plume_grid(36, 78, (0.49, 1.4)), (300, 200, 200, 300), "MUSCL"),
        FoamRun(plume_grid(40, 85, (0.49, 1.4)), (360, 240, 240, 360), "MUSCL"),
    ),
    "bubble": (
        FoamRun(bubble_grid(12, 0.27, 30, (0.24, 0.86)), (100,), "MUSCL", sub_cycles=2),
        FoamRun(bubble_grid(17, 0.27, 43, (0.24, 0.86)), (195,), "MUSCL", sub_cycles=2),
        FoamRun(bubble_grid(25, 0.28, 62, (0.23, 0.86)), (400,), "MUSCL", sub_cycles=2),
        FoamRun(bubble_grid(35, 0.3, 80, (0.21, 0.86)), (660,), UPWIND, sub_cycles=2),
        FoamRun(bubble_grid(39, 0.3, 89, (0.21, 0.86)), (805,), UPWIND, sub_cycles=2),
    ),
}
