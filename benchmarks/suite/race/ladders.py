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


def bubble_grid(
    columns: int, reach: float, rows: int, band: tuple[float, float], growth: float = 1.4
) -> Grid:
    return Grid(Spacing(columns, (0, reach), growth=1.15), Spacing(rows, band, growth))


# Our cells must grow more gently than OpenFOAM's.
OURS = {
    "plume": (
        OurRun(plume_grid(16, 32, (0.45, 1.4), 1.2), tolerance=4e-4),
        OurRun(plume_grid(20, 40, (0.45, 1.4), 1.2), tolerance=2e-4),
        OurRun(plume_grid(25, 50, (0.44, 1.42), 1.2), tolerance=1e-4),
        OurRun(plume_grid(32, 64, (0.42, 1.42), 1.25), tolerance=6e-5),
        OurRun(plume_grid(38, 76, (0.42, 1.42), 1.25), tolerance=3e-5),
    ),
    "bubble": (
        OurRun(bubble_grid(11, 0.27, 23, (0.23, 0.84), 1.3), tolerance=1e-3),
        OurRun(bubble_grid(14, 0.27, 30, (0.23, 0.84), 1.3), tolerance=6e-4),
        OurRun(bubble_grid(20, 0.27, 40, (0.22, 0.85), 1.25), tolerance=2e-4),
        OurRun(bubble_grid(27, 0.28, 55, (0.21, 0.86), 1.25), tolerance=5e-5),
        OurRun(bubble_grid(32, 0.28, 64, (0.21, 0.86), 1.25), tolerance=3e-5),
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
