"""Looks for parameters at which multigrid is slow, or fails where the direct solver does not."""

import subprocess
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

from ..bench import Bench, note
from ..report import Report, Target, table, text
from ..runs import Raw
from ..settings import Size

MATERIAL = ("viscosity", "diffusivity", "volume_ratio")
MATERIALS = [*product((1e-4, 10), (1e-4, 1), (1, 100)), (3e-2, 1e-2, 10)]  # Corners and centre.
LAGS = [lag + end for end in ("", "+transport") for lag in ("explicit", "midpoint", "implicit")]
VARIANTS = [*((lag, 0.0) for lag in LAGS), ("explicit", 0.3), ("implicit+transport", 0.3)]

# What the direct solver did with a step that failed on multigrid.
MARKS = {"converges": "**cliff**", "untried": "?", "fails": "×"}


def measure(bench: Bench) -> Raw:
    """Nothing is timed here, so the cases run side by side on one thread each."""
    settings = bench.settings
    names = (*MATERIAL, "lag", "jitter", "tau")
    parameters = [
        dict(zip(names, (*material, *variant, tau), strict=True))
        for variant, material, tau in product(VARIANTS, MATERIALS, settings.cliff_taus)
    ]

    def with_multigrid(given: Raw) -> Raw:
        run = bench.attempt(settings.cliffs, 1, problem="waves2", solver="multigrid", **given)
        return {"given": given, "steps": run["steps"], "failure": run["failure"], "direct": None}

    def with_direct(case: Raw) -> None:
        case["direct"] = "untried"
        if (seconds := deadline - time.monotonic()) <= 0:
            return
        size = replace(settings.cliffs, warm_up=len(case["steps"]), steps=1)
        options = {"problem": "waves2", "solver": "direct", "cold": True} | case["given"]
        try:
            failure = bench.attempt(size, 1, seconds, **options)["failure"]
        except subprocess.TimeoutExpired:
            return
        case["direct"] = "fails" if failure else "converges"

    with ThreadPoolExecutor(bench.threads) as pool:
        cases = list(pool.map(with_multigrid, parameters))
        # A failure of GMRES is the likeliest to be a cliff, so those go first.
        failed = [case for case in cases if case["failure"]]
        failed.sort(key=lambda case: "GMRES" not in case["failure"])
        note(f"cliffs: {len(failed)} of {len(cases)} cases go to the direct solver")
        deadline = time.monotonic() + settings.patience
        list(pool.map(with_direct, failed))
    hardest = max(cases, key=lambda case: most("linear", [case]) or 0)["given"]
    finer = [
        bench.attempt(Size(cells, 0, 1), problem="waves2", solver="multigrid", **hardest)
        for cells in settings.finer_cliffs
    ]
    return vars(settings.cliffs) | {"cases": cases, "hardest": hardest, "finer": finer}


def most(quantity: str, cases: Iterable[Raw]) -> int | None:
    return max((step[quantity] for case in cases for step in case["steps"]), default=None)


def summary(cases: list[Raw]) -> str:
    counts = " / ".join(text(most(quantity, cases)) for quantity in ("most_linear", "linear"))
    outcomes = [case["direct"] for case in cases]
    marks = [f"{outcomes.count(kind)}{mark}" for kind, mark in MARKS.items() if kind in outcomes]
    return f"{counts} ({', '.join(marks)})" if marks else counts


def worst_by(cases: list[Raw], names: tuple[str, ...], heads: list[str]) -> str:
    """A row for each combination of the named parameters, and a column for each τ."""
    rows: dict[tuple, dict[float, list[Raw]]] = {}
    for case in cases:
        row = rows.setdefault(tuple(case["given"][name] for name in names), {})
        row.setdefault(case["given"]["tau"], []).append(case)
    return table(
        [*heads, *(f"τ = {tau:g}" for tau in next(iter(rows.values())))],
        ([*values, *map(summary, row.values())] for values, row in rows.items()),
    )


def on_finer_meshes(raw: Raw) -> str:
    given = raw["hardest"]
    counts = ", and ".join(
        f"{'fails' if run['failure'] else summary([run | {'direct': None}])} on {run['cells']}²"
        for run in raw["finer"]
    )
    return (
        f"The hardest case (ν = {given['viscosity']:g}, D = {given['diffusivity']:g}, V₁/V₂ = "
        f"{given['volume_ratio']:g}, τ = {given['tau']:g}, {given['lag']}, jitter "
        f"{given['jitter']:g}) gives {counts} cells, in its first step."
    )


def few_iterations(name: str, cases: list[Raw]) -> Target:
    """The library may cut a linear solve short at 40, so reaching that is a miss."""
    peak = most("most_linear", cases)
    return Target(name, peak, "< 40", None if peak is None else peak < 40)


def report(raw: Raw) -> Report:
    cases = raw["cases"]
    outcomes = [case["direct"] for case in cases]
    cliffs, untried = outcomes.count("converges"), outcomes.count("untried")
    return Report(
        [
            "The most linear iterations in one Newton iteration / in one whole step, over "
            f"{len(cases)} runs of a smooth binary mixture on {raw['cells']}² cells, up to step "
            f"{raw['steps']}. Both tables show all runs. In brackets are the runs in which a step "
            "failed, by what the direct solver made of that step: × it failed too, ? it ran out of "
            "time, **cliff** it converged.",
            worst_by(cases, MATERIAL, ["ν", "D", "V₁/V₂"]),
            worst_by(cases, ("lag", "jitter"), ["Lag", "Jitter"]),
            on_finer_meshes(raw),
        ],
        [
            few_iterations("Most linear iterations in one Newton iteration", cases),
            few_iterations("The same for the hardest case on finer meshes", raw["finer"]),
            Target(
                "Runs in which only multigrid fails",
                f"{cliffs}, and {untried} open" if untried else cliffs,
                "0",
                None if untried and not cliffs else cliffs == 0,
            ),
        ],
    )
