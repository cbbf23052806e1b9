"""The time and the memory that the compiler needs for a user's first program."""

import os
import sys
import time

from ..bench import ROOT, Bench, BenchmarkError
from ..report import Report, at_most
from ..runs import Raw

SOURCE = "examples/first_program.cpp"
FLAGS = ["-std=c++20", "-O2", "-c"]


def measure(bench: Bench) -> Raw:
    compiler, folders = bench.compiler()
    command = [compiler, *FLAGS, *(f"-I{folder}" for folder in folders), str(ROOT / SOURCE)]
    command += ["-o", str(bench.scratch / "first_program.o")]
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(compiler, command, os.environ), 0)
    seconds = time.perf_counter() - start
    if status != 0:
        raise BenchmarkError(f"`{' '.join(command)}` failed.")
    unit = 1 if sys.platform == "darwin" else 1024
    return {"seconds": seconds, "peak_bytes": unit * usage.ru_maxrss}


def report(raw: Raw) -> Report:
    return Report(
        [f"`c++ {' '.join(FLAGS)} {SOURCE}`"],
        [
            at_most("Time, s", raw["seconds"], 30),
            at_most("Peak memory, GB", raw["peak_bytes"] / 1e9, 2),
        ],
    )
