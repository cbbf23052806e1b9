"""Distributed runs: their iterations, memory, speed and messages. Needs PETSc and MPI."""

import json
from dataclasses import dataclass

from ..bench import ROOT, Bench, flags
from ..report import Report, at_least, at_most, megabytes, table
from ..runs import Raw

ROUNDS = 3
PATIENCE = 1800  # Seconds for one run.


@dataclass(frozen=True)
class Case:
    problem: str
    dimension: int
    cells: int
    whole: bool = False
    no_lu: bool = False
    warm_up: int = 3
    steps: int = 5


ITERATIONS = {
    "Short steps, the paper's scheme, 24³": Case("waves", 3, 24),
    "Short steps, robust at order 2, 128², partitioned": Case("plume", 2, 128, whole=True),
    "Steady cavity, 64², by an LU": Case("cavity", 2, 64),
    "Steady cavity, 64², by patches": Case("cavity", 2, 64, no_lu=True),
    "Steady cavity, 12³, by patches": Case("cavity", 3, 12),
    "Steady channel, 64², by multigrid": Case("channel", 2, 64),
}
SPEED = {
    "The paper's scheme, 32³": Case("waves", 3, 32),
    "Robust at order 2, 24³": Case("plume", 3, 24, steps=3),
    "Robust at order 2, 256²": Case("plume", 2, 256),
}
LARGE = Case("waves", 3, 48, steps=3)
LARGE_WHOLE = Case("waves", 3, 48, whole=True, steps=3)


def run(bench: Bench, case: Case, ranks: int, threads: int = 1) -> Raw:
    """With no ranks it is the serial program."""
    lines = (ROOT / "cmake" / "local-mpi.env").read_text().splitlines()
    variables = dict(line.split("=", 1) for line in lines if not line.startswith("#"))
    options = vars(case) | {"cells": round(case.cells * bench.settings.rank_cells)}
    launcher = ["mpiexec", "-n", ranks] if ranks > 0 else []
    command = [*launcher, bench.built("ranks"), *flags(options | {"serial": ranks == 0})]
    return json.loads(bench.output_of(command, threads, timeout=PATIENCE, variables=variables))


def race(bench: Bench, case: Case) -> list[Raw]:
    """One thread, two threads, one rank and two ranks take turns."""
    ways = [(0, 1), (0, 2), (1, 1), (2, 1)]
    rounds = [[run(bench, case, *way) for way in ways] for _ in range(ROUNDS)]
    return [min(same, key=lambda one: one["seconds"]) for same in zip(*rounds, strict=True)]


def measure(bench: Bench) -> Raw:
    return {
        "speed": {name: race(bench, case) for name, case in SPEED.items()},
        "iterations": {
            name: [run(bench, case, ranks) for ranks in (0, 1, 4, 16)]
            for name, case in ITERATIONS.items()
        },
        "large": {
            "Serial": run(bench, LARGE, 0),
            **{f"{ranks}, in pieces": run(bench, LARGE, ranks) for ranks in (1, 8, 27)},
            "8, partitioned": run(bench, LARGE_WHOLE, 8),
        },
    }


def report(raw: Raw) -> Report:
    iterations, speed, large = raw["iterations"], raw["speed"], raw["large"]
    targets = [
        at_most(f"Iterations, 16 ranks over 1: {name}", runs[3]["linear"] / runs[1]["linear"], 1.5)
        for name, runs in iterations.items()
    ]
    for name, runs in speed.items():
        _, threads, one, two = (each["seconds"] for each in runs)
        targets.append(at_least(f"Time, 1 rank over 2: {name}", one / two, 1.6))
        targets.append(at_most(f"Time, 2 ranks over 2 threads: {name}", two / threads, 1.5))
    alone = large["1, in pieces"]["peak_bytes"]
    targets += [
        at_most(
            f"Memory of a rank over that of one: {name}", large[name]["peak_bytes"] / alone, 0.25
        )
        for name in ("8, in pieces", "8, partitioned")
    ]
    groups = [*iterations.values(), *speed.values(), list(large.values())]
    gap = max(abs(each["energy"] / runs[0]["energy"] - 1) for runs in groups for each in runs)
    costs = ("linear", "messages", "bytes", "reductions")
    return Report(
        [
            table(
                ["Linear iterations", "Serial", "1 rank", "4 ranks", "16 ranks"],
                [[name, *(each["linear"] for each in runs)] for name, runs in iterations.items()],
            ),
            table(
                [f"Seconds a step, best of {ROUNDS}", "1 thread", "2 threads", "1 rank", "2 ranks"],
                [[name, *(each["seconds"] for each in runs)] for name, runs in speed.items()],
            ),
            f"The busiest rank's step, with {large['Serial']['unknowns']:,} unknowns.",
            table(
                ["Ranks", "Memory, MB", "Linear iterations", "Messages", "Bytes", "Reductions"],
                [
                    [name, megabytes(each["peak_bytes"]), *(each[cost] for cost in costs)]
                    for name, each in large.items()
                ],
            ),
        ],
        targets,
        [at_most("Kinetic energy against the serial run's", gap, 1e-6)],
    )
