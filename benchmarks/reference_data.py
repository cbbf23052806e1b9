"""Writes reference solutions with NGSolve, or checks a folder of them against it."""

import argparse
import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import ngsolve as ngs
import numpy as np
from peer.newton import Newton, available_solvers
from peer.problems import PROBLEMS, Array
from peer.scheme import Scheme

PROJECT_DATA = Path(__file__).resolve().parents[1] / "tests" / "data" / "reference"

Table = dict[str, Array]


@dataclass(frozen=True)
class Case:
    cells: int = 16
    steps: int = 20
    tau: float = 1e-3
    mu_tolerance: float = 1e-8


CASES = {name: Case() for name, problem in PROBLEMS.items() if problem.dimension == 2} | {
    "ternary": Case(steps=10, tau=2e-3),
    "experiment1": Case(cells=32, tau=1e-4),
    # Densities fall to 1e-5, where μ = log(ρ_i/ρ) magnifies every error.
    "experiment2": Case(cells=64, steps=5, mu_tolerance=1e-4),
}


def solve(name: str) -> dict[str, Table]:
    """The tables `history`, a row per step, and `final`, a row per point of the mesh."""
    case = CASES[name]
    scheme = Scheme(PROBLEMS[name], case.cells, case.tau, machine_code=case.cells > 16)
    newton = Newton(scheme, tolerance=1e-11, solver=available_solvers()[0])
    newton.start_from([scheme.initial_fields()])
    no_rates = {"viscous_dissipation": 0.0, "diffusive_dissipation": 0.0}
    rows = [scheme.diagnostics() | no_rates]
    for _ in range(case.steps):
        newton.step()
        rows.append(scheme.diagnostics())
    steps = np.arange(case.steps + 1.0)
    history = {"step": steps, "time": steps * case.tau}
    history |= {column: np.array([row[column] for row in rows]) for column in rows[0]}

    fields = scheme.fields()
    y, x = np.indices((case.cells + 1, case.cells + 1)).reshape(2, -1)
    at_vertices = np.concatenate([fields.scalars, fields.velocity[:, ::2, ::2]])
    values = at_vertices[:, y % case.cells, x % case.cells]
    names = [f"{field}_{i + 1}" for field in ("rho", "mu") for i in range(scheme.species)]
    final = {"x": x / case.cells, "y": y / case.cells}
    final |= dict(zip([*names, "p", "u_x", "u_y"], values, strict=True))
    return {"history": history, "final": final}


def write_table(path: Path, table: Table) -> None:
    rows = np.column_stack(list(table.values()))
    np.savetxt(path, rows, fmt="%.13g", delimiter=",", header=",".join(table), comments="")


def read_table(path: Path) -> Table:
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    if not rows:
        raise ValueError(f"{path} has no rows")
    return {column: np.array([float(row[column]) for row in rows]) for column in rows[0]}


def deviations(name: str, folder: Path) -> dict[str, float]:
    """The largest deviation in each stored column. The files may hold a subset of the rows."""
    stored = {kind: read_table(folder / kind / f"{name}.csv") for kind in ("history", "final")}
    cells = CASES[name].cells
    x, y = (np.rint(stored["final"][axis] * cells) for axis in "xy")
    rows = {"history": stored["history"]["step"], "final": y * (cells + 1) + x}
    return {
        column: float(np.abs(table[column][rows[kind].astype(int)] - values).max())
        for kind, table in solve(name).items()
        for column, values in stored[kind].items()
    }


def check(name: str, folder: Path) -> bool:
    found = deviations(name, folder)
    limits = {key: CASES[name].mu_tolerance if key.startswith("mu_") else 1e-8 for key in found}
    failures = [column for column in found if not found[column] <= limits[column]]
    worst = max(found, key=found.__getitem__)
    verdict = f"DIFFERS in {', '.join(failures)}" if failures else "agrees"
    print(f"{name}: {verdict}; the largest deviation is {found[worst]:.1e}, in {worst}")
    return not failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["write", "check"])
    parser.add_argument(
        "folder", type=Path, nargs="?", help="for check, by default tests/data/reference"
    )
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="CASE")
    args = parser.parse_args()
    if args.action == "write" and args.folder is None:
        parser.error("write needs a folder")
    try:
        with ngs.TaskManager():
            if args.action == "check":
                verdicts = [check(name, args.folder or PROJECT_DATA) for name in args.cases]
                return 0 if all(verdicts) else 1
            for name in args.cases:
                for kind, table in solve(name).items():
                    path = args.folder / kind / f"{name}.csv"
                    path.parent.mkdir(parents=True, exist_ok=True)
                    write_table(path, table)
                    print(path)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
