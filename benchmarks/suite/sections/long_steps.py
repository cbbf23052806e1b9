"""Stable layers, steady states, and the steps that multigrid alone cannot solve."""

import json
from itertools import pairwise

from ..bench import Bench, flags
from ..report import Report, at_most, megabytes, no_target, table
from ..runs import Raw

JITTERS = (0, 0.25)
SHORT_STEPS = 20  # These are timed, and stand for 400.


def run(bench: Bench, problem: str, **options: object) -> Raw:
    command = [bench.built("long_steps"), problem, *flags(options)]
    return json.loads(bench.output_of(command)) | options | {"problem": problem}


def name_of(result: Raw) -> str:
    return f"{result['cells']}{'³' if result.get('dimension') == 3 else '²'}"


def measure_layers(bench: Bench) -> Raw:
    sizes = bench.settings.long_steps
    meshes = [{"cells": cells, "jitter": jitter} for cells in sizes.layers for jitter in JITTERS]
    meshes += [{"cells": sizes.layers_3d, "jitter": jitter, "dimension": 3} for jitter in JITTERS]
    return {
        "pairs": [
            (run(bench, "cuvette", **mesh), run(bench, "cuvette", gravity=0, **mesh))
            for mesh in meshes
        ]
    }


def report_layers(raw: Raw) -> Report:
    planar = [pair for pair in raw["pairs"] if "dimension" not in pair[0]]
    rows = [
        [
            name_of(layers),
            layers["jitter"],
            layers["steps"],
            layers["error"],
            layers["seconds"],
            layers["seconds"] / weightless["seconds"],
        ]
        for layers, weightless in raw["pairs"]
    ]
    heads = ["Cells", "Jitter", "Steps", "Error of the decay", "CPU seconds", "Over no gravity"]
    return Report(
        ["Two hours of brine under water, at a tolerance of 1e-4.", table(heads, rows)],
        [
            at_most("Steps in 2D", max(layers["steps"] for layers, _ in planar), 200),
            at_most(
                "Time over no gravity", max(a["seconds"] / b["seconds"] for a, b in planar), 10
            ),
        ],
        [at_most("Error in 2D", max(layers["error"] for layers, _ in planar), 0.01)],
    )


def measure_steady(bench: Bench) -> Raw:
    sizes = bench.settings.long_steps
    return {
        "planar": [run(bench, "steady", cells=cells) for cells in sizes.steady],
        "short": run(bench, "cavity", cells=sizes.steady[1], crossed_cells=0.5, steps=SHORT_STEPS),
        "spatial": run(bench, "steady", cells=sizes.steady_3d, dimension=3, reynolds=400),
    }


def report_steady(raw: Raw) -> Report:
    planar, spatial = raw["planar"], raw["spatial"]
    counts = ("steps", "newton", "linear", "seconds")
    rows = [
        [name_of(each), *(each[count] for count in counts), megabytes(each["peak_bytes"])]
        for each in [*planar, spatial]
    ]
    heads = ["Cells", "Steps", "Newton", "Linear", "CPU seconds", "Memory, MB"]
    in_short_steps = planar[1]["seconds"] / raw["short"]["seconds"] * SHORT_STEPS
    growth = max(fine["seconds"] / coarse["seconds"] for coarse, fine in pairwise(planar))
    return Report(
        ["The cavity from rest, at Re = 1000 in 2D and 400 in 3D.", table(heads, rows)],
        [
            at_most(f"Cost on {name_of(planar[1])}, in steps of half a cell", in_short_steps, 400),
            at_most("Time for four times the cells", growth, 6),
            at_most("Memory in 3D, MB", megabytes(spatial["peak_bytes"]), 8000),
            no_target("Steps in 3D by an LU of the whole system", spatial["by_lu"]),
        ],
        [at_most(f"From Botella and Peyret on {name_of(planar[1])}", planar[1]["error"], 0.005)],
    )


def measure_patches(bench: Bench) -> Raw:
    return {
        "runs": [
            run(bench, problem, cells=cells, no_lu=True)
            for problem in ("cavity", "channel", "drop")
            for cells in bench.settings.long_steps.patches
        ]
    }


def report_patches(raw: Raw) -> Report:
    runs = raw["runs"]
    rows = [
        [each["problem"], each["cells"], each["most_linear"], each["linear"] / each["newton"]]
        for each in runs
    ]
    return Report(
        [
            "Linear iterations in a Newton iteration, with no LU of the whole system: a lid that "
            "crosses 50 cells in a step, cells of 100 : 1, and a very viscous drop.",
            table(["Problem", "Cells along x", "Most", "Mean"], rows),
        ],
        [at_most("Most linear iterations", max(each["most_linear"] for each in runs), 40)],
    )
