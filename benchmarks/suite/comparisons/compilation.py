"""The wait for the compiler: a first program from headers alone, and a rebuild after an edit."""

import os
import shutil
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from ..bench import BENCHMARKS, ROOT, Bench, BenchmarkError
from ..report import Report, at_most, table
from ..revisions import dependency_folders, find_commit, tree_of
from ..runs import Raw

SOURCE = "examples/first_program.cpp"
FLAGS = ["-std=c++20", "-O2", "-c"]
SCHEMES = ("galerkin", "robust")
TIMES = {
    "first_program": "The first program, from headers alone",
    "galerkin": "A rebuild, with the paper's scheme",
    "robust": "A rebuild, with the robust scheme",
    "first_build": "The build before those, of both programs",
}


def first_program(bench: Bench, tree: Path) -> tuple[float, int]:
    """The seconds, and the peak memory in bytes."""
    compiler = bench.compiler()[0]
    folders = [tree / "include", *dependency_folders(bench)]
    command = [compiler, *FLAGS, *(f"-I{folder}" for folder in folders), str(ROOT / SOURCE)]
    command += ["-o", str(bench.scratch / "first_program.o")]
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(compiler, command, os.environ), 0)
    seconds = time.perf_counter() - start
    if status != 0:
        raise BenchmarkError(f"`{' '.join(command)}` failed.")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def seconds_of(bench: Bench, command: Sequence[object]) -> float:
    start = time.perf_counter()
    bench.output_of(command)
    return time.perf_counter() - start


def rebuilds(bench: Bench, tree: Path, side: str) -> Raw:
    """With miscible::compiled, if the revision has it. Linking is included."""
    project = Path(shutil.copytree(BENCHMARKS / "rebuild", bench.scratch / f"rebuild-{side}"))
    build, source = project / "build", project / "own_energy.cpp"
    settings = ["-DCMAKE_BUILD_TYPE=Release", f"-DCMAKE_CXX_COMPILER={bench.compiler()[0]}"]
    bench.output_of(["cmake", "-S", project, "-B", build, *settings, f"-DLIBRARY={tree}"])
    command = ["cmake", "--build", build, "--parallel", bench.threads]
    times = {"first_build": seconds_of(bench, command)}
    source.write_text(source.read_text().replace("1.5 * rho[0]", "1.4 * rho[0]"))
    for scheme in SCHEMES:
        times[scheme] = seconds_of(bench, [*command, "--target", scheme])
        bench.output_of([build / scheme], folder=build)
    return times


def measure(bench: Bench) -> Raw:
    trees = {"This checkout": ROOT}
    if bench.settings.against is not None:
        commit = find_commit(bench, bench.settings.against)
        trees[commit] = tree_of(bench, commit)
    results = {side: rebuilds(bench, trees[side], str(n)) for n, side in enumerate(trees)}
    runs: dict[str, list[tuple[float, int]]] = {side: [] for side in trees}
    for side in [*trees, *reversed(trees)]:  # In this order, a steady drift cancels.
        runs[side].append(first_program(bench, trees[side]))
    for side, result in results.items():
        result["first_program"] = fmean(seconds for seconds, _ in runs[side])
        result["peak_bytes"] = max(peak for _, peak in runs[side])
    return results


def report(raw: Raw) -> Report:
    current, *earlier = raw.values()
    rows = (
        [title, *(side[name] for side in raw.values())]
        + [current[name] / side[name] for side in earlier]
        for name, title in TIMES.items()
    )
    return Report(
        [
            f"The first program is `c++ {' '.join(FLAGS)} {SOURCE}`. A rebuild follows an edit to "
            "the free energy in `benchmarks/rebuild`.",
            table(["Seconds", *raw, *("Ratio" for _ in earlier)], rows),
        ],
        [
            at_most("The first program: time, s", current["first_program"], 30),
            at_most("The first program: peak memory, GB", current["peak_bytes"] / 1e9, 2),
        ],
    )
