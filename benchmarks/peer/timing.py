"""Times both modes from states that the library saved, and compares the results with its own."""

import argparse
import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

import ngsolve as ngs
import numpy as np

from .fields import Fields, read_saved
from .newton import Newton, available_solvers
from .problems import PROBLEMS
from .schedule import Schedule, cheapest_cycle
from .scheme import Scheme
from .tuned import TunedNewton

TOLERANCE = 1e-9


class LibraryStates:
    """The files of `measure --save-at`, and the peer's distances from them."""

    def __init__(self, folder: Path, scheme: Scheme) -> None:
        self.folder, self.scheme = folder, scheme
        self.distances: list[float] = []

    def after(self, step: int) -> Fields:
        torus = self.scheme.torus
        return read_saved(self.folder / f"{step}.bin", torus.cells, torus.dimension)

    def take_step(self, newton: Newton, step: int) -> dict[str, Any]:
        cost = newton.step()
        self.distances.append(self.scheme.fields().distance(self.after(step)))
        return dict(vars(cost))


def time_paper_mode(
    paper: Newton, states: LibraryStates, start: int
) -> tuple[dict[str, Any], float]:
    """The step, and the seconds that were taken off it because they are spent only once."""
    paper.start_from([states.after(start)])
    step = states.take_step(paper, start + 1)
    once = sum(
        paper.seconds[f"first {phase}"] - paper.seconds_per_call(phase)
        for phase in ("Jacobian", "LU")
    )
    once = max(once, 0)
    return step | {"seconds": step["seconds"] - once}, once


def time_tuned_mode(
    tuned: TunedNewton, states: LibraryStates, schedule: Schedule, total_steps: int
) -> list[dict[str, Any]]:
    windows = []
    for age in schedule.ages:
        tuned.start_from([states.after(step) for step in schedule.history(age)])
        steps = [states.take_step(tuned, step) for step in schedule.window(age)]
        mean_age = age + schedule.settling + (schedule.timed + 1) / 2
        windows.append({"age": mean_age, "steps": steps[schedule.settling :]})
        _, lifetime = cheapest_cycle(windows, tuned.renewal_seconds, total_steps)
        if lifetime < mean_age or any(step["factorisations"] for step in steps):
            break  # An older LU cannot pay.
    return windows


def time_both_modes(args: argparse.Namespace) -> dict[str, Any]:
    schedule = Schedule(args.cells, args.start, tuple(args.ages), args.settling, args.timed)
    start = time.perf_counter()
    problem = PROBLEMS[args.problem]
    scheme = Scheme(problem, args.cells, args.tau, machine_code=args.cells**problem.dimension > 256)
    set_up_seconds = time.perf_counter() - start

    states = LibraryStates(args.states, scheme)
    paper = Newton(scheme, TOLERANCE, args.solver)
    paper_step, once = time_paper_mode(paper, states, schedule.start)
    tuned = TunedNewton(paper)
    windows = time_tuned_mode(tuned, states, schedule, args.total_steps)
    unit = 1 if sys.platform == "darwin" else 1024
    return {
        "solver": args.solver,
        "set_up_seconds": set_up_seconds + once,
        "paper": paper_step,
        "per_call": {name: paper.seconds_per_call(name) for name in ("Jacobian", "LU")}
        | {name: tuned.seconds_per_call(name) for name in ("residual", "solve")},
        "renewal_seconds": tuned.renewal_seconds,
        "windows": windows,
        "distance": float(np.max(states.distances)),
        "peak_bytes": unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", choices=PROBLEMS, required=True)
    parser.add_argument("--solver", choices=available_solvers(), default=available_solvers()[0])
    parser.add_argument("--tau", type=float, required=True)
    parser.add_argument("--ages", type=int, nargs="+", required=True)
    for name in ("cells", "start", "settling", "timed", "total-steps", "threads"):
        parser.add_argument(f"--{name}", type=int, required=True)
    for name in ("states", "results"):
        parser.add_argument(f"--{name}", type=Path, required=True)
    args = parser.parse_args()
    ngs.SetNumThreads(args.threads)
    with ngs.TaskManager():
        args.results.write_text(json.dumps(time_both_modes(args)))


if __name__ == "__main__":
    main()
