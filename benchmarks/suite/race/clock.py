"""One clock for both sides."""

import resource
from collections.abc import Sequence
from pathlib import Path

from ..bench import Bench


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(
    bench: Bench, command: Sequence[object], folder: Path, variables: dict[str, str] | None = None
) -> tuple[str, float]:
    """A program's output, and its CPU time on one thread from start to exit."""
    start = children_seconds()
    output = bench.output_of(command, threads=1, folder=folder, variables=variables)
    return output, children_seconds() - start
