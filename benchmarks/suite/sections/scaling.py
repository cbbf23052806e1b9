"""Time, iterations, memory and set-up as the mesh is refined."""

from itertools import pairwise

from ..bench import Bench
from ..report import Cell, Report, at_most, table
from ..runs import COST_HEADS, Raw, costs, per_step, set_up_seconds, which_steps
from ..settings import Size


def up_and_down(bench: Bench, sizes: tuple[Size, ...], **options: object) -> list[Raw]:
    """A run of each size. In this order, a steady drift in the machine's speed cancels."""
    runs = [bench.run(size, None, **options) for size in sizes]
    for size, run in reversed(list(zip(sizes, runs, strict=True))[:-1]):
        again = bench.run(size, None, **options)
        for step, repeat in zip(run["steps"], again["steps"], strict=True):
            step["seconds"] = (step["seconds"] + repeat["seconds"]) / 2
    return runs


def measure(bench: Bench) -> Raw:
    return {"runs": up_and_down(bench, bench.settings.scaling, problem="experiment1")}


def bytes_per_unknown(run: Raw) -> float | None:
    return run["peak_bytes"] and run["peak_bytes"] / run["unknowns"]


def row(run: Raw) -> list[Cell]:
    size = [f"{run['cells']}²", run["unknowns"]]
    return [*size, *costs(run), set_up_seconds(run), bytes_per_unknown(run)]


def report(raw: Raw) -> Report:
    runs = raw["runs"]
    # The targets for time and memory leave out the coarsest mesh; that for iterations, the finest.
    large = runs[1:] if len(runs) > 2 else runs
    coarse, fine = runs[0], runs[-2 if len(runs) > 2 else -1]
    span = f"{large[0]['cells']}² to {large[-1]['cells']}²"
    memory = [count for run in large if (count := bytes_per_unknown(run))]
    return Report(
        [
            f"Experiment I, {which_steps(coarse)}. Each mesh but the finest runs twice.",
            table(
                ["Cells", "Unknowns", *COST_HEADS, "Set-up, s", "Peak bytes per unknown"],
                map(row, runs),
            ),
        ],
        [
            *(
                at_most(f"Time, {b['cells']}² / {a['cells']}²", per_step(b) / per_step(a), 5)
                for a, b in pairwise(large)
            ),
            at_most(
                f"Linear iterations, {fine['cells']}² / {coarse['cells']}²",
                per_step(fine, "linear") / per_step(coarse, "linear"),
                2,
            ),
            at_most(f"Most bytes per unknown, {span}", max(memory, default=None), 1000),
            at_most(
                f"Longest set-up in steps, {span}",
                max(set_up_seconds(run) / per_step(run) for run in large),
                10,
            ),
        ],
    )
