"""Runs the program `race`."""

import json

import numpy as np

from ..bench import Bench, BenchmarkError, flags
from ..runs import Raw
from .clock import timed
from .field import Field
from .ladders import OurRun
from .problems import Problem

COUNTS = ("steps", "rejected", "fallbacks", "newton", "linear")


def run(bench: Bench, problem: Problem, rung: OurRun) -> tuple[Raw, Field]:
    xs, ys = rung.grid.lines(problem)
    options = flags({"xs": xs.tolist(), "ys": ys.tolist(), "tolerance": rung.tolerance})
    output, seconds = timed(bench, [bench.built("race"), problem.name, *options], bench.scratch)
    printed = json.loads(output)
    field = Field(*(np.array(printed[name], dtype=float) for name in ("x", "y", "share", "phi")))
    if not np.isclose(field.share.sum(), 1):
        raise BenchmarkError(f"the shares that race printed sum to {field.share.sum()}, not 1.")
    counts = {name: printed[name] for name in COUNTS}
    return counts | {"tolerance": rung.tolerance, "seconds": seconds}, field
