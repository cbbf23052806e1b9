"""Reads what the program `measure` prints."""

from collections.abc import Iterable
from statistics import fmean
from typing import Any

Raw = dict[str, Any]


def timed_steps(run: Raw) -> list[Raw]:
    return run["steps"][run["warm_up"] :]


def mean(steps: Iterable[Raw], quantity: str) -> float:
    return fmean(step[quantity] for step in steps)


def per_step(run: Raw, quantity: str = "seconds") -> float:
    return mean(timed_steps(run), quantity)


def set_up_seconds(run: Raw) -> float:
    """The first step builds the preconditioner, and touches its memory for the first time."""
    first, second = run["steps"][:2]
    excess = first["seconds"] - second["seconds"]
    return run["set_up_seconds"] + max(run["first_build_seconds"], excess)


def which_steps(run: Raw) -> str:
    return f"steps {run['warm_up'] + 1} to {len(run['steps'])}"


COST_HEADS = ["s per step", "Newton iterations per step", "Linear iterations per step"]


def costs(run: Raw) -> list[float]:
    return [per_step(run, quantity) for quantity in ("seconds", "newton", "linear")]
