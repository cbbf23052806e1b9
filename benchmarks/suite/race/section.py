"""Runs both sides' ladders, and lays out what they reached."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ..bench import Bench, note
from ..report import Cell, Report, Target, at_least, at_most, no_target, table, text
from ..runs import Raw
from . import openfoam, ours
from .exact import Exact
from .field import Field
from .ladders import OPENFOAM, OURS, FoamRun, OurRun
from .pareto import seconds_to
from .problems import PROBLEMS, Problem
from .spectral import Momentum

ERRORS = (4e-3, 1e-3)
LEADS = {("plume", 4e-3): 2, ("plume", 1e-3): 8, ("bubble", 1e-3): 3}  # How many times sooner.
MOST_UNCERTAINTY = 2e-5

Rung = TypeVar("Rung", OurRun, FoamRun)


def climb(
    bench: Bench,
    problem: Problem,
    run: Callable[[Bench, Problem, Rung], tuple[Raw, Field]],
    ladder: Sequence[Rung],
    exact: Exact,
) -> list[Raw]:
    records = []
    for rung in ladder[: bench.settings.race_rungs]:
        record, field = run(bench, problem, rung)
        cells = [len(lines) - 1 for lines in rung.grid.lines(problem)]
        records.append(record | {"cells": cells, "error": exact.error(field)})
    return records


def quickest(rounds: Sequence[list[Raw]]) -> list[Raw]:
    """Other work on the machine can only add to a run's CPU time."""
    return [min(tries, key=lambda run: run["seconds"]) for tries in zip(*rounds, strict=True)]


def race(bench: Bench, problem: Problem) -> Raw:
    cache = bench.programs / "benchmarks" / "exact"
    our_exact = Exact(problem, Momentum.MASS_AVERAGED, cache)
    foam_exact = Exact(problem, Momentum.VOLUME_AVERAGED, cache)
    our_rounds, foam_rounds = [], []
    # The sides take turns, so that a slow spell of the machine meets both.
    for turn in range(bench.settings.race_rounds):
        note(f"race: {problem.name}, round {turn + 1} of {bench.settings.race_rounds}")
        our_rounds.append(climb(bench, problem, ours.run, OURS[problem.name], our_exact))
        foam_rounds.append(climb(bench, problem, openfoam.run, OPENFOAM[problem.name], foam_exact))
    return {
        "density_ratio": problem.heavy / problem.light,
        "end": problem.end,
        "uncertainty": max(our_exact.uncertainty, foam_exact.uncertainty),
        "ours": quickest(our_rounds),
        "openfoam": quickest(foam_rounds),
    }


def measure(bench: Bench) -> Raw:
    bench.built("race")  # What is missing should show before the exact solutions are computed.
    openfoam.require_programs()
    results = {name: race(bench, problem) for name, problem in PROBLEMS.items()}
    return {"rounds": bench.settings.race_rounds, "problems": results}


def row(side: str, run: Raw, details: str) -> list[Cell]:
    cells = " × ".join(map(str, run["cells"]))
    return [side, cells, run["steps"], f"{run['error']:.2e}", run["seconds"], details]


def our_row(run: Raw) -> list[Cell]:
    details = (
        f"{run['rejected']} rejected, {run['fallbacks']} fell back; "
        f"{text(run['newton'])} Newton and {text(run['linear'])} linear iterations"
    )
    return row(f"miscible, tolerance {run['tolerance']:.1e}", run, details)


def foam_row(run: Raw) -> list[Cell]:
    cycles = f" in {run['sub_cycles']} sub-cycles" if run["sub_cycles"] > 1 else ""
    details = f"`{run['fraction_scheme']}` for φ{cycles}, `{run['momentum_scheme']}` for momentum"
    return row(f"OpenFOAM {run['version']}", run, details)


def lead(name: str, result: Raw, error: float) -> Target:
    foam, our = (seconds_to(error, result[side]) for side in ("openfoam", "ours"))
    quantity = f"`{name}` to {error:g}: OpenFOAM's {text(foam)} s / our {text(our)} s"
    wanted = LEADS.get((name, error))
    if foam is None or our is None:
        return Target(quantity, None, None if wanted is None else f"≥ {wanted}", None)
    if wanted is None:
        return no_target(quantity, foam / our)
    return at_least(quantity, foam / our, wanted)


def report(raw: Raw) -> Report:
    results = raw["problems"]
    blocks = [
        "The error is the root mean square distance of the volume fraction from the exact solution "
        "of that side's own equations. CPU times are on one thread, set-up included, and the least "
        f"of {raw['rounds']}. The time to an error is interpolated between runs; it is – where "
        "none bracket it."
    ]
    for name, result in results.items():
        rows = [*map(our_row, result["ours"]), *map(foam_row, result["openfoam"])]
        blocks += [
            f"`{name}`: density ratio {result['density_ratio']:g}, until t = {result['end']:g}.",
            table(["Solver", "Cells", "Steps", "Error", "CPU, s", "Details"], rows),
        ]
    return Report(
        blocks,
        [lead(name, result, error) for name, result in results.items() for error in ERRORS],
        [
            at_most(
                f"`{name}`: exact solutions against coarser ones",
                result["uncertainty"],
                MOST_UNCERTAINTY,
            )
            for name, result in results.items()
        ],
    )
