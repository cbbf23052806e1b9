"""Experiments I and II, and how much Experiment II depends on its step."""

import math
import re
import sys
from pathlib import Path

import meshes
import meshio
import numpy as np
import plot
from matplotlib.figure import Figure
from plot import Array
from study import Record, Runner, invariants, table, write_whole

ENERGIES = {
    "total": "relative_energy",
    "kinetic": "relative_kinetic_energy",
    "internal": "relative_internal_energy",
}
STEP_FACTORS = (4, 2, 1)

# The integrals of the products of a triangle's quadratic shape functions, over its area.
MASS = (1 / 180) * np.array(
    [
        [6, -1, -1, 0, -4, 0],
        [-1, 6, -1, 0, 0, -4],
        [-1, -1, 6, -4, 0, 0],
        [0, 0, -4, 32, 16, 16],
        [-4, 0, 0, 16, 32, 16],
        [0, -4, 0, 16, 16, 32],
    ]
)


def start(run: Runner, experiment: str, step: float, folder: Path) -> None:
    if (folder / "summary.txt").exists():
        return  # It was done before the study was stopped.
    print(f"Experiment {experiment} in steps of {step:g}", file=sys.stderr, flush=True)
    flags = ["--mesh", run.meshes[0], "--step", step, "--until", run.record.until]
    flags += [
        "--startup-step",
        run.record.startup_step,
        "--startup-until",
        run.record.startup_until,
    ]
    summary = run("experiment", experiment, *flags, "--output", folder)
    write_whole(folder / "summary.txt", summary)


def from_summary(folder: Path, pattern: str) -> str:
    match = re.search(pattern, (folder / "summary.txt").read_text())
    if not match:
        raise ValueError(f"{folder / 'summary.txt'} is damaged. Leave out --redraw.")
    return match[0]


def startup_text(record: Record) -> str:
    text = f" (after steps of {record.startup_step:g} to t = {record.startup_until:g})"
    return text if record.startup_until else ""


def later_snapshots(folder: Path) -> list[tuple[float, Path]]:
    """The paper's figures leave out the initial state."""
    return plot.read_series(folder / "fields.pvd")[1:]


def worst(record: Record, histories: list[np.ndarray]) -> str:
    return invariants(
        record,
        max(history["mass_error"].max() for history in histories),
        max(history["constraint_error"].max() for history in histories),
        max(np.diff(history["total_energy"]).max() for history in histories),
    )


def energy_row(name: str, time: Array, energy: Array) -> list[str]:
    """Where a part of the relative energy rises, and how fast it falls late in the run."""
    rises = np.diff(energy) > 0
    when = f", within t = {time[:-1][rises][0]:g} to {time[1:][rises][-1]:g}" if rises.any() else ""
    rates = []
    for quarter in (2, 3):
        a, b = np.searchsorted(time, time[-1] * np.array([quarter, quarter + 1]) / 4)
        known = a < b and min(energy[a], energy[b]) > 0
        rates.append(
            f"{math.log(energy[a] / energy[b]) / (time[b] - time[a]):.2f}" if known else "–"
        )
    return [name, f"{energy[0]:.3e}", f"{energy[-1]:.3e}", f"{rises.sum()}{when}", ", ".join(rates)]


def run_experiment(run: Runner) -> None:
    start(run, run.record.study[-1], run.record.step, run.folder)


def report_experiment(record: Record, folder: Path) -> list[str]:
    series = later_snapshots(folder)
    for part, rows in (("species", slice(3)), ("flow", slice(3, None))):
        plot.save(plot.draw_fields(series, rows), folder / f"{record.study}_{part}.png")
    history = plot.read_history(folder / "history.csv")
    plot.save(plot.draw_history(history), folder / f"{record.study}_history.png")

    head = ["Relative energy", "Start", "End", "Steps in which it rose"]
    cells = from_summary(folder, r"\d+ triangles")
    solver = from_summary(folder, r"\d+ by multigrid[^)]*")
    return [
        f"Experiment {'I' * int(record.study[-1])}: {meshes.label(record.mesh[0])} ({cells}), "
        f"τ = {record.step:g}{startup_text(record)}, T = {record.until:g}, "
        f"{len(history) - 1} steps ({solver}). "
        f"The least nodal density is {history['min_density'].min():.2e}.",
        table(
            [*head, "Decay rate in the third and last quarter"],
            [energy_row(name, history["time"], history[key]) for name, key in ENERGIES.items()],
        ),
        worst(record, [history]),
    ]


class Snapshot:
    def __init__(self, path: Path) -> None:
        mesh = meshio.read(path)
        cells, data = mesh.cells_dict["triangle6"], mesh.point_data
        corners = mesh.points[cells[:, :3], :2]
        self.areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2
        # Indexed by cell, node and component.
        self.fields = {
            "ρ": np.column_stack([data[f"rho_{i}"] for i in (1, 2, 3)])[cells],
            "u": data["u"][cells],
            "p": data["p"].reshape(-1, 1)[cells],
        }

    def norm(self, values: Array) -> float:
        return math.sqrt(self.areas @ (values * (MASS @ values)).sum(axis=(1, 2)))

    def spread(self, name: str) -> float:
        """The L² distance of a field from its mean."""
        values = self.fields[name]
        return self.norm(values - self.areas @ (MASS.sum(axis=0) @ values) / self.areas.sum())


def run_step_check(run: Runner) -> None:
    for factor in STEP_FACTORS:
        start(run, "2", factor * run.record.step, run.folder / f"step_times_{factor}")


def draw_step_check(record: Record, histories: list[np.ndarray]) -> Figure:
    figure = Figure(figsize=(11, 4), layout="constrained")
    energy, change = figure.subplots(1, 2)
    steps = [factor * record.step for factor in STEP_FACTORS]
    colours = (plot.ORANGE, plot.BLUE, plot.INK)
    curves = [(history["time"], history["relative_energy"]) for history in histories]
    for k, (time, values) in enumerate(curves):
        style = {"color": colours[k], "label": f"τ = {steps[k]:g}"}
        energy.plot(time, values, linewidth=3 - k, **style)
        if k + 1 < len(curves):
            change.plot(time, 100 * (values / np.interp(time, *curves[k + 1]) - 1), **style)
    energy.set_yscale("log")
    titles = ("Relative energy", "Its excess over that with half the step, in %")
    for axes, title in zip((energy, change), titles, strict=True):
        axes.set_title(title, loc="left")
        axes.set(xlabel="$t$", xmargin=0)
        plot.tidy(axes)
        axes.legend(frameon=False)
    return figure


def report_step_check(record: Record, folder: Path) -> list[str]:
    folders = [folder / f"step_times_{factor}" for factor in STEP_FACTORS]
    histories = [plot.read_history(run / "history.csv") for run in folders]
    plot.save(draw_step_check(record, histories), folder / "experiment2_step.png")

    def cells(coarse: float, fine: float, size: float) -> list[str]:
        order = f"{math.log2(coarse / fine):.2f}" if min(coarse, fine) > 0 else "–"
        return [f"{100 * fine / size:.2f} %", order]

    rows = []
    for entries in zip(*map(later_snapshots, folders), strict=True):
        time = entries[0][0]
        long, middle, short = (Snapshot(path) for _, path in entries)
        rows.append([f"{time:g}"])
        for name, values in middle.fields.items():
            coarse, fine = (short.norm(run.fields[name] - values) for run in (long, short))
            rows[-1] += cells(coarse, fine, short.spread(name))
        energies = [np.interp(time, run["time"], run["relative_energy"]) for run in histories]
        coarse, fine = np.abs(np.diff(energies))
        rows[-1] += cells(coarse, fine, energies[-1])

    head = [cell for name in (*short.fields, "Relative energy") for cell in (name, "order")]
    return [
        f"Experiment II, {meshes.label(record.mesh[0])}: the change from τ = {2 * record.step:g} "
        f"to {record.step:g}{startup_text(record)}, and its order by a run with "
        f"{4 * record.step:g}. A field's change is in L², over the field's distance from its mean.",
        table(["t", *head], rows),
        worst(record, histories),
    ]
