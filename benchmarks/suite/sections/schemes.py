"""What the robust scheme costs, and a diffusivity for each pair of species."""

import numpy as np
from peer.fields import read_saved

from ..bench import Bench
from ..report import Cell, Report, at_most, table
from ..runs import COST_HEADS, Raw, costs, timed_steps, which_steps

SCHEMES = {"galerkin": "Paper's", "robust": "Robust"}
# The second is the same problem as the first, so their fields must agree.
MOBILITIES = {
    "equal": ("`EqualDiffusivities`", None),
    "alike": ("`MaxwellStefan`, all pairs alike", (1, 1, 1)),
    "distinct": ("`MaxwellStefan`, distinct pairs", (1.6, 1.2, 0.3)),
}


def measure(bench: Bench) -> Raw:
    size = bench.settings.schemes
    last = size.warm_up + size.steps
    cases = [(scheme, mobility) for scheme in SCHEMES for mobility in MOBILITIES]
    runs: Raw = {scheme: {mobility: [] for mobility in MOBILITIES} for scheme in SCHEMES}
    # In this order, a steady drift in the machine's speed cancels.
    for scheme, mobility in cases + cases[::-1]:
        run = bench.run(
            size,
            problem="experiment1",
            scheme=scheme,
            maxwell_stefan=MOBILITIES[mobility][1],
            save_at=last,
            save_to=bench.folder(f"{scheme}-{mobility}"),
        )
        runs[scheme][mobility].append(run)

    def distance(scheme: str) -> float:
        folders = (bench.folder(f"{scheme}-{mobility}") for mobility in ("equal", "alike"))
        equal, alike = (read_saved(folder / f"{last}.bin", size.cells, 2) for folder in folders)
        return equal.distance(alike)

    return {"runs": runs, "distance": float(np.max([distance(scheme) for scheme in SCHEMES]))}


def phase_rows(runs: list[Raw]) -> list[list[Cell]]:
    steps = [step for run in runs for step in timed_steps(run)]
    total = sum(step["seconds"] for step in steps)
    sums: dict[str, tuple[float, int]] = {}
    for phase in (phase for run in runs for phase in run["phases"]):
        seconds, calls = sums.get(phase["name"], (0, 0))
        sums[phase["name"]] = (seconds + phase["seconds"], calls + phase["calls"])
    return [
        [name, 1e3 * seconds / len(steps), f"{seconds / total:.0%}", calls / len(steps)]
        for name, (seconds, calls) in sorted(sums.items(), key=lambda item: item[1], reverse=True)
    ]


def report(raw: Raw) -> Report:
    runs = raw["runs"]
    means = {
        (scheme, mobility): np.mean([costs(run) for run in runs[scheme][mobility]], axis=0).tolist()
        for scheme in SCHEMES
        for mobility in MOBILITIES
    }
    seconds = {case: row[0] for case, row in means.items()}
    robust = runs["robust"]["equal"]
    return Report(
        [
            f"Experiment I, {robust[0]['cells']}² cells, {which_steps(robust[0])}, the mean of two "
            "runs.",
            table(
                ["Scheme", "Mobility", *COST_HEADS],
                (
                    [SCHEMES[scheme], MOBILITIES[mobility][0], *row]
                    for (scheme, mobility), row in means.items()
                ),
            ),
            table(
                ["Phase of the robust scheme", "ms per step", "Share", "Calls per step"],
                phase_rows(robust),
            ),
        ],
        [
            at_most(
                "Robust / paper's", seconds["robust", "equal"] / seconds["galerkin", "equal"], 3
            ),
            *(
                at_most(
                    f"{label} scheme: pairs {mobility} / `EqualDiffusivities`",
                    seconds[scheme, mobility] / seconds[scheme, "equal"],
                    2,
                )
                for scheme, label in SCHEMES.items()
                for mobility in ("alike", "distinct")
            ),
        ],
        [at_most("Largest difference, pairs alike to `EqualDiffusivities`", raw["distance"], 1e-7)],
    )
