"""Time, iterations and memory as a mesh of tetrahedra is refined."""

from itertools import pairwise

from ..bench import Bench
from ..report import Cell, Report, at_most, megabytes, table
from ..runs import COST_HEADS, Raw, costs, per_step, set_up_seconds, which_steps
from .scaling import up_and_down


def measure(bench: Bench) -> Raw:
    sizes = bench.settings.scaling_3d
    return {"runs": up_and_down(bench, sizes, problem="waves3d", solver="multigrid")}


def row(run: Raw) -> list[Cell]:
    size = [f"{run['cells']}³", run["unknowns"]]
    return [*size, *costs(run), set_up_seconds(run), megabytes(run["peak_bytes"])]


def report(raw: Raw) -> Report:
    runs = raw["runs"]
    finest = runs[-1]
    peak = finest["peak_bytes"] and finest["peak_bytes"] / 1e9
    return Report(
        [
            f"Smooth waves of three species on the 3-torus, τ = {finest['tau']:g}, "
            f"{which_steps(finest)}. Each mesh but the finest runs twice.",
            table(
                ["Cells", "Unknowns", *COST_HEADS, "Set-up, s", "Peak memory, MB"], map(row, runs)
            ),
        ],
        [
            *(
                at_most(f"Time, {b['cells']}³ / {a['cells']}³", per_step(b) / per_step(a), 12)
                for a, b in pairwise(runs)
            ),
            at_most(f"Peak memory on {finest['cells']}³ cells, GB", peak, 8),
        ],
    )
