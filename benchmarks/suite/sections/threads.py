"""The gain from a second thread, and whether a repeated run gives the same bits."""

from statistics import fmean

from ..bench import Bench
from ..report import Report, Target, at_least, table
from ..runs import Raw, per_step, which_steps


def measure(bench: Bench) -> Raw:
    # In this order, a steady drift in the machine's speed cancels.
    size = bench.settings.threads
    return {"runs": [bench.run(size, n, problem="experiment1") for n in (1, 2, 2, 1)]}


def report(raw: Raw) -> Report:
    runs = raw["runs"]
    groups = [[run for run in runs if run["threads"] == n] for n in (1, 2)]
    one, two = (fmean(map(per_step, group)) for group in groups)
    same = all(len({run["state_hash"] for run in group}) == 1 for group in groups)
    return Report(
        [
            f"Experiment I, {runs[0]['cells']}² cells, {which_steps(runs[0])}.",
            table(
                ["Threads", "s per step", "Hash of the last state"],
                ([run["threads"], per_step(run), f"`{run['state_hash']}`"] for run in runs),
            ),
        ],
        [at_least("One thread / two threads", one / two, 1.6)],
        [Target("Bits of a repeated run", "same" if same else "different", "same", same)],
    )
