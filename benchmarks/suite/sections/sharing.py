"""Two runs side by side, as in a sweep of parameters: with all threads each, and with half."""

from concurrent.futures import ThreadPoolExecutor
from statistics import fmean

from ..bench import Bench
from ..report import Report, Target, at_most, table
from ..runs import Raw, per_step
from ..settings import Size


def side_by_side(bench: Bench, size: Size, scheme: str, threads: int) -> list[Raw]:
    with ThreadPoolExecutor(2) as pool:
        runs = [
            pool.submit(bench.run, size, threads, problem="experiment1", scheme=scheme)
            for _ in range(2)
        ]
        return [run.result() for run in runs]


def one_case(bench: Bench, size: Size, scheme: str) -> Raw:
    threads = {"half": max(bench.threads // 2, 1), "all": bench.threads}
    runs: dict[str, list[Raw]] = {share: [] for share in threads}
    for share in ("half", "all", "all", "half"):  # In this order, a steady drift cancels.
        runs[share] += side_by_side(bench, size, scheme, threads[share])
    hashes = {run["state_hash"] for group in runs.values() for run in group}
    seconds = {share: fmean(map(per_step, group)) for share, group in runs.items()}
    return seconds | {"cells": size.cells, "scheme": scheme, "same_bits": len(hashes) == 1}


def measure(bench: Bench) -> Raw:
    sizes, schemes = bench.settings.sharing, ("galerkin", "robust")
    return {"cases": [one_case(bench, size, scheme) for size in sizes for scheme in schemes]}


def report(raw: Raw) -> Report:
    cases = raw["cases"]
    ratios = [case["all"] / case["half"] for case in cases]
    same = all(case["same_bits"] for case in cases)
    rows = (
        [f"{case['cells']}², {case['scheme']}", case["half"], case["all"], ratio]
        for case, ratio in zip(cases, ratios, strict=True)
    )
    return Report(
        [
            "Experiment I twice at once. Seconds per step:",
            table(["Cells and scheme", "Half the threads each", "All threads each", "Ratio"], rows),
        ],
        [at_most("The largest ratio", max(ratios), 1.3)],
        [Target("Bits of all runs", "same" if same else "different", "same", same)],
    )
