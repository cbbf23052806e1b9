"""Where a step's time goes, and how near its kernels come to the machine's bandwidth."""

import json

from ..bench import Bench
from ..report import Cell, Report, table, text
from ..runs import Raw, timed_steps, which_steps


def measure(bench: Bench) -> Raw:
    return {
        "run": bench.long_run("experiment1"),
        "limits": json.loads(bench.output_of([bench.built("machine_limits")])),
    }


def report(raw: Raw) -> Report:
    run, limits = raw["run"], raw["limits"]
    steps = timed_steps(run)
    total = sum(step["seconds"] for step in steps)

    def row(phase: Raw) -> list[Cell]:
        seconds = phase["seconds"]
        rate = phase["bytes"] / seconds if phase["bytes"] else None
        return [
            phase["name"],
            1e3 * seconds / len(steps),
            f"{seconds / total:.0%}",
            phase["calls"] / len(steps),
            rate and rate / 1e9,
            rate and f"{rate / limits['memory']:.0%}",
        ]

    return Report(
        [
            f"Experiment I, {run['cells']}² cells, {which_steps(run)}. The machine's limits, from "
            f"the same run: {text(limits['memory'] / 1e9)} GB/s from memory, "
            f"{text(limits['cache'] / 1e9)} GB/s on 4 MB per thread, and "
            f"{text(limits['flops'] / 1e9)} Gflop/s in double precision.",
            table(
                [
                    "Phase",
                    "ms per step",
                    "Share",
                    "Calls per step",
                    "GB/s",
                    "Of the memory's limit",
                ],
                map(row, sorted(run["phases"], key=lambda phase: -phase["seconds"])),
            ),
        ]
    )
