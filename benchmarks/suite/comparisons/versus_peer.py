"""The library against the peer's two modes, on one problem."""

import json
import sys
from importlib.metadata import version

from peer.problems import PROBLEMS
from peer.schedule import Schedule, cheapest_cycle

from ..bench import Bench, flags, note
from ..report import Report, at_least, at_most, megabytes, no_target, table, text
from ..runs import Raw, mean, set_up_seconds, timed_steps

# How many times faster than the paper's mode, and than the tuned one. 3D has no target.
TARGETS = {"experiment1": (100, 10), "experiment2": (50, 5), "binary": (50, 5)}


def measure(bench: Bench, problem: str) -> Raw:
    schedule = bench.settings.peer[problem]
    ours = bench.long_run(problem)
    note(f"{problem}: the library is done; now the peer")
    results = bench.scratch / f"{problem}.json"
    options = vars(schedule) | {
        "problem": problem,
        "tau": ours["tau"],
        "total_steps": round(ours["until"] / ours["tau"]),
        "solver": bench.settings.peer_solver,
        "threads": bench.threads,
        "states": bench.folder(problem),
        "results": results,
    }
    bench.output_of([sys.executable, "-m", "peer.timing", *flags(options)])
    return {
        "problem": problem,
        "schedule": vars(schedule),
        "ours": ours,
        "peer": json.loads(results.read_text()) | {"version": version("ngsolve")},
    }


def tuned_cost(peer: Raw, schedule: Schedule, total_steps: int) -> tuple[float, int, str]:
    """Seconds per step, the number of steps that this is a mean over, and how it came about."""
    renewal = f"A new Jacobian and LU cost {text(peer['renewal_seconds'])} s."
    if schedule.settling == 0:
        steps = peer["windows"][0]["steps"]
        count = 1 + sum(step["factorisations"] for step in steps)
        seconds = mean(steps, "seconds") + peer["renewal_seconds"] / len(steps)
        return seconds, len(steps), f"{renewal} All steps ran, and paid for {count} of these."
    seconds, lifetime = cheapest_cycle(peer["windows"], peer["renewal_seconds"], total_steps)
    return (
        seconds,
        lifetime,
        f"{renewal} It is charged once in {lifetime} steps, which is cheapest.",
    )


def report(raw: Raw) -> Report:
    ours, peer, schedule = raw["ours"], raw["peer"], Schedule(**raw["schedule"])
    paper, windows = peer["paper"], peer["windows"]
    tuned, lifetime, charge = tuned_cost(peer, schedule, round(ours["until"] / ours["tau"]))
    steps = timed_steps(ours)[1 : 1 + lifetime]
    seconds = mean(steps, "seconds")
    tuned_steps = [step for window in windows for step in window["steps"]]
    first = schedule.start + 2

    peer_totals = [peer["set_up_seconds"], megabytes(peer["peak_bytes"])]
    sides = table(
        ["", "s per step", "Iterations per step", "Set-up, s", "Peak memory, MB"],
        [
            [
                f"miscible, steps {first} to {first + len(steps) - 1}",
                seconds,
                f"{text(mean(steps, 'newton'))} Newton, {text(mean(steps, 'linear'))} linear",
                set_up_seconds(ours),
                megabytes(ours["peak_bytes"]),
            ],
            [
                f"Paper mode, step {schedule.start + 1}",
                paper["seconds"],
                f"{paper['iterations']} Newton",
                *peer_totals,
            ],
            ["Tuned mode", tuned, f"{text(mean(tuned_steps, 'iterations'))} chord", *peer_totals],
        ],
    )
    ageing = "; ".join(
        f"{text(mean(window['steps'], 'seconds'))} s at {window['age']:g}" for window in windows
    )
    calls = ", ".join(f"{name} {text(cost)} s" for name, cost in peer["per_call"].items())
    ratios = {
        "Paper mode / miscible": paper["seconds"] / seconds,
        "Tuned mode / miscible": tuned / seconds,
    }
    bounds = TARGETS.get(raw["problem"], (None, None))
    power = "²" if PROBLEMS[raw["problem"]].dimension == 2 else "³"
    return Report(
        [
            f"{ours['cells']}{power} cells, {ours['unknowns']:,} unknowns, τ = {ours['tau']:g}; "
            f"NGSolve {peer['version']} with {peer['solver'].upper()}.",
            sides,
            f"The peer's calls: {calls}. A tuned step, by the age of its LU in steps: {ageing}. "
            f"{charge}",
        ],
        [
            at_least(name, ratio, bound) if bound else no_target(name, ratio)
            for (name, ratio), bound in zip(ratios.items(), bounds, strict=True)
        ],
        [at_most("Largest difference in any field", peer["distance"], 1e-7)],
    )
