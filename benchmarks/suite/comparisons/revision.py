"""The checkout against an earlier revision. They take turns, so that both meet the same drift."""

import json
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import fmean

from peer.fields import read_saved

from ..bench import ROOT, Bench, BenchmarkError
from ..report import Report, at_most, table, text
from ..revisions import build, find_commit, tree_of
from ..runs import COST_HEADS, Raw

QUANTITIES = ("seconds", "newton", "linear")
TURN = 5  # Steps: a fraction of a second, yet enough to make the change of process negligible.


def take_steps(process: subprocess.Popen[bytes], side: str, count: int) -> Raw:
    assert process.stdin and process.stdout and process.stderr
    with suppress(BrokenPipeError):  # Its own message says more.
        process.stdin.write(b"%d\n" % count)
    if line := process.stdout.readline():
        return json.loads(line)
    said = process.stderr.read().decode(errors="replace").strip()
    raise BenchmarkError(f"the {side} build ended with {process.wait()}: {said}")


def one_round(bench: Bench, programs: dict[str, Path], scheme: str) -> Raw:
    """The cost per step of each side, in new processes. They leave their last states."""
    size, pipe = bench.settings.revision, subprocess.PIPE
    costs = {side: dict.fromkeys(QUANTITIES, 0.0) for side in programs}
    with ExitStack() as stack:
        turns = []
        for side, program in programs.items():
            command = [str(program), str(size.cells), scheme, str(bench.scratch / f"{side}.bin")]
            process = subprocess.Popen(
                command, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, env=bench.environment()
            )
            turns.append((side, stack.enter_context(process)))
            take_steps(process, side, size.warm_up)
        for done in range(0, size.steps, TURN):
            for side, process in turns:
                cost = take_steps(process, side, min(TURN, size.steps - done))
                for quantity in QUANTITIES:
                    costs[side][quantity] += cost[quantity] / size.steps
            turns.reverse()
        for side, process in turns:
            said = process.communicate()[1].decode(errors="replace").strip()
            if process.returncode != 0:
                raise BenchmarkError(f"the {side} build ended with {process.returncode}: {said}")
    return costs


def one_scheme(bench: Bench, programs: dict[str, Path], scheme: str) -> Raw:
    rounds = []
    for _ in range(bench.settings.revision_rounds):
        rounds.append(one_round(bench, programs, scheme))
        programs = dict(reversed(programs.items()))
    cells = bench.settings.revision.cells
    one, other = (read_saved(bench.scratch / f"{side}.bin", cells, 2) for side in programs)
    return {"rounds": rounds, "distance": one.distance(other)}


def measure(bench: Bench) -> Raw:
    assert bench.settings.against is not None
    commit = find_commit(bench, bench.settings.against)
    programs = {
        "earlier": build(bench, tree_of(bench, commit) / "include", commit),
        "current": build(bench, ROOT / "include", "the checkout"),
    }
    schemes = {scheme: one_scheme(bench, programs, scheme) for scheme in ("galerkin", "robust")}
    return {"commit": commit, "size": vars(bench.settings.revision), "schemes": schemes}


def report(raw: Raw) -> Report:
    size, commit = raw["size"], f"`{raw['commit']}`"
    steps = f"steps {size['warm_up'] + 1} to {size['warm_up'] + size['steps']}"
    blocks, targets = [f"Experiment I, {size['cells']}² cells, {steps}."], []
    for scheme, result in raw["schemes"].items():
        rounds = result["rounds"]
        earlier, current = (
            [fmean(costs[side][quantity] for costs in rounds) for quantity in QUANTITIES]
            for side in ("earlier", "current")
        )
        ratios = [costs["current"]["seconds"] / costs["earlier"]["seconds"] for costs in rounds]
        blocks += [
            table([scheme, *COST_HEADS], [[commit, *earlier], ["This checkout", *current]]),
            f"The ratio of the times in each round: {', '.join(map(text, ratios))}.",
        ]
        targets.append(
            at_most(f"This checkout / {commit}, {scheme}", current[0] / earlier[0], 1.05)
        )
    distance = max(result["distance"] for result in raw["schemes"].values())
    return Report(blocks, targets, [at_most("Largest difference in any field", distance, 1e-7)])
