"""The library's two solvers on the same step."""

import numpy as np

from ..bench import Bench
from ..report import Report, at_least, at_most, megabytes, table
from ..runs import COST_HEADS, Raw, costs, per_step


def measure(bench: Bench) -> Raw:
    size = bench.settings.direct
    last = size.warm_up + size.steps
    runs, states = {}, []
    for solver in ("multigrid", "direct"):
        folder = bench.folder(solver)
        runs[solver] = bench.run(
            size, problem="experiment1", solver=solver, cold=True, save_at=last, save_to=folder
        )
        states.append(np.fromfile(folder / f"{last}.bin"))
    return {"runs": runs, "distance": float(np.abs(states[0] - states[1]).max())}


def report(raw: Raw) -> Report:
    runs = raw["runs"]
    direct, multigrid = runs["direct"], runs["multigrid"]
    return Report(
        [
            f"Experiment I, {direct['cells']}² cells, step {len(direct['steps'])}. Each solver "
            "takes it with a new stepper: there is no first guess, and multigrid builds its "
            "preconditioner within the step.",
            table(
                ["Solver", *COST_HEADS, "Peak memory, MB"],
                ([name, *costs(run), megabytes(run["peak_bytes"])] for name, run in runs.items()),
            ),
        ],
        [at_least("Direct / multigrid", per_step(direct) / per_step(multigrid), 20)],
        [at_most("Largest difference in any field", raw["distance"], 1e-7)],
    )
