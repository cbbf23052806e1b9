"""The CPU time to a given error, from a ladder of runs."""

import math
from collections.abc import Iterable
from itertools import pairwise

from ..runs import Raw


def front(runs: Iterable[Raw]) -> list[Raw]:
    """The runs that no other beats in both time and error, the quickest first."""
    kept: list[Raw] = []
    for run in sorted(runs, key=lambda run: (run["seconds"], run["error"])):
        if run["error"] < (kept[-1]["error"] if kept else math.inf):
            kept.append(run)
    return kept


def seconds_to(error: float, runs: Iterable[Raw]) -> float | None:
    """Interpolates in the logarithms. None unless two runs of the front bracket that error."""
    for rough, fine in pairwise(front(runs)):
        if fine["error"] <= error <= rough["error"]:
            part = math.log(error / rough["error"]) / math.log(fine["error"] / rough["error"])
            return rough["seconds"] * (fine["seconds"] / rough["seconds"]) ** part
    return None
