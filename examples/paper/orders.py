"""The convergence test: the paper's two tables, and the order in time for each lag."""

import csv
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import meshes
import plot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from study import Record, Runner, invariants, table, write_whole

FIELDS = {"rho": "ρ", "mu": "μ", "u": "u", "p": "p"}
LAGS = ("explicit", "implicit", "midpoint", "implicit-transport")
HALVINGS = 4
VOLUMES = {"table1": (0.3, 0.7), "table2": (0.5, 0.5)}

# The paper's errors and orders, for h = 2^-1 to 2^-7 against 2^-8.
PAPER_ERRORS = {
    "table1": {
        "rho": (2.30e-1, 2.81e-1, 8.27e-2, 1.94e-2, 4.86e-3, 1.19e-3, 3.04e-4),
        "mu": (5.52e-2, 6.89e-2, 2.48e-2, 6.68e-3, 1.69e-3, 4.11e-4, 1.06e-4),
        "u": (3.77e-1, 7.76e-2, 3.85e-2, 1.40e-2, 3.74e-3, 6.82e-4, 1.25e-4),
        "p": (7.53e-2, 9.39e-2, 3.15e-2, 8.12e-3, 2.04e-3, 4.99e-4, 1.28e-4),
    },
    "table2": {
        "rho": (2.99e-1, 3.64e-1, 1.07e-1, 2.52e-2, 6.22e-3, 1.53e-3, 3.95e-4),
        "mu": (9.02e-2, 8.26e-2, 1.47e-2, 4.14e-3, 1.05e-3, 2.60e-4, 6.72e-5),
        "u": (3.70e-1, 2.20e-2, 5.96e-3, 2.50e-3, 6.56e-4, 1.20e-4, 1.70e-5),
        "p": (1.21e-1, 1.05e-1, 6.64e-3, 6.91e-4, 1.19e-4, 2.71e-5, 6.93e-6),
    },
}
PAPER_ORDERS = {
    "table1": {
        "rho": (math.nan, -0.29, 1.77, 2.09, 2.00, 2.02, 1.97),
        "mu": (math.nan, -0.32, 1.48, 1.89, 1.99, 2.04, 1.96),
        "u": (math.nan, 2.28, 1.01, 1.45, 1.91, 2.46, 2.45),
        "p": (math.nan, -0.32, 1.58, 1.96, 1.99, 2.04, 1.96),
    },
    "table2": {
        "rho": (math.nan, -0.29, 1.77, 2.09, 2.02, 2.02, 1.95),
        "mu": (math.nan, 0.13, 2.49, 1.83, 1.98, 2.01, 1.95),
        "u": (math.nan, 4.08, 1.89, 1.25, 1.93, 2.45, 2.82),
        "p": (math.nan, 0.21, 3.98, 3.27, 2.55, 2.12, 1.97),
    },
}


@dataclass
class Runs:
    """The rows that `convergence` printed. The last is the finest run, which has no errors."""

    rows: list[dict[str, str]]

    @staticmethod
    def read(path: Path) -> "Runs":
        with path.open(newline="") as file:
            return Runs(list(csv.DictReader(file)))

    def __getitem__(self, column: str) -> list[float]:
        return [float(row[column] or "nan") for row in self.rows]

    def error_text(self, field: str, index: int) -> str:
        if failure := self.rows[index]["failure"]:
            return "not positive" if "positive" in failure else "failed"
        return number(self[field][index], ".2e")

    def notes(self, names: Sequence[str]) -> list[str]:
        notes = []
        for name, row in zip(names, self.rows, strict=True):
            if row["failure"]:
                notes.append(f"With {name}, {row['failure']}")
            elif (least := float(row["min_density"])) <= 0:
                notes.append(
                    f"With {name}, the run ends, but a nodal density falls to {least:.1e}."
                )
        return notes

    def invariants(self, record: Record) -> str:
        columns = ("mass_error", "constraint_error", "energy_rise")
        return invariants(record, *(max(self[column]) for column in columns))


def number(value: float, style: str) -> str:
    return "–" if math.isnan(value) else format(value, style)


def order(sizes: Sequence[float], errors: Sequence[float], index: int) -> float:
    """Between a row and the one before it."""
    if index == 0 or sizes[index] == sizes[index - 1]:
        return math.nan
    if not (errors[index] > 0 and errors[index - 1] > 0):
        return math.nan
    return math.log(errors[index - 1] / errors[index]) / math.log(sizes[index - 1] / sizes[index])


def log_log_sheet(title: str, variable: str) -> tuple[Figure, dict[str, Axes]]:
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left")
    panels = dict(zip(FIELDS, figure.subplots(1, len(FIELDS)), strict=True))
    for field, axes in panels.items():
        axes.set_title(f"err {FIELDS[field]}", loc="left")
        axes.set_xscale("log", base=2)
        axes.set(xlabel=variable, yscale="log")
        axes.yaxis.set_minor_formatter(NullFormatter())
        plot.tidy(axes)
    return figure, panels


def draw_slope(axes: Axes, sizes: Sequence[float], errors: Sequence[float], slope: int) -> None:
    """A line of that slope, a little below the last error."""
    points = [(size, error) for size, error in zip(sizes, errors, strict=True) if error > 0]
    if points:
        ends, (size, error) = [points[0][0], points[-1][0]], points[-1]
        line = [0.5 * error * (end / size) ** slope for end in ends]
        axes.plot(ends, line, ":", color="#777777", label=f"order {slope}")


def run_convergence(run: Runner, name: str, *flags: object) -> None:
    """Writes NAME.csv, unless the study did so before it was stopped."""
    path = run.folder / f"{name}.csv"
    if not path.exists():
        write_whole(path, run("convergence", "--checkpoints", run.folder / "checkpoints", *flags))


def run_table(run: Runner) -> None:
    record = run.record
    flags = ["--volumes", *VOLUMES[record.study], "--step", record.step, "--until", record.until]
    *coarse, finest = run.meshes
    run_convergence(run, "errors", *flags, "space", "--reference", finest, "--meshes", *coarse)


def report_table(record: Record, folder: Path) -> list[str]:
    runs = Runs.read(folder / "errors.csv")
    names = [meshes.label(name) for name in record.mesh]
    widths = [meshes.width(m, int(n)) for m, n in zip(record.mesh, runs["cells"], strict=True)]
    errors, orders = PAPER_ERRORS[record.study], PAPER_ORDERS[record.study]

    def beside(text: str, printed: Sequence[float], mesh: str, style: str) -> str:
        has_row = meshes.is_level(mesh) and int(mesh) <= len(printed)
        return f"{text} ({number(printed[int(mesh) - 1], style)})" if has_row else text

    rows = []
    for k, mesh in enumerate(record.mesh[:-1]):
        rows.append([names[k], runs.rows[k]["cells"]])
        for field in FIELDS:
            rows[-1] += [
                beside(runs.error_text(field, k), errors[field], mesh, ".2e"),
                beside(number(order(widths, runs[field], k), ".2f"), orders[field], mesh, ".2f"),
            ]

    title = (
        f"Table {record.study[-1]}: V = {VOLUMES[record.study]}, τ = {record.step:g}, "
        f"T = {record.until:g}, against {names[-1]} ({runs.rows[-1]['cells']} triangles)"
    )
    figure, panels = log_log_sheet(title, "$h$")
    for field, axes in panels.items():
        axes.plot(widths, runs[field], "o-", color=plot.BLUE, label="miscible")
        levels = [2.0**-k for k in range(1, 8)]
        axes.plot(levels, errors[field], "s--", color=plot.ORANGE, mfc="none", label="the paper")
        draw_slope(axes, widths, runs[field], 2)
    panels["p"].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    plot.save(figure, folder / f"{record.study}.png")

    head = [cell for symbol in FIELDS.values() for cell in (f"err {symbol}", "order")]
    return [
        f"{title}. In brackets: the paper's, with τ = 0.001 and T = 0.1, against h = 2^-8.",
        table(["Mesh", "Triangles", *head], rows),
        *runs.notes(names),
        runs.invariants(record),
    ]


def run_lags(run: Runner) -> None:
    for lag in LAGS:
        print(f"Lag: {lag}", file=sys.stderr, flush=True)
        flags = ["--lag", lag, "--step", run.record.step, "--until", run.record.until]
        run_convergence(run, lag, *flags, "time", "--mesh", run.meshes[0], "--halvings", HALVINGS)


def report_lags(record: Record, folder: Path) -> list[str]:
    title = (
        f"Order in time: Table 1's problem, {meshes.label(record.mesh[0])}, T = {record.until:g}"
    )
    figure, panels = log_log_sheet(title, r"$\tau$")
    lags = {lag: Runs.read(folder / f"{lag}.csv") for lag in LAGS}
    styles = zip((plot.BLUE, plot.ORANGE, plot.GREEN, plot.INK), "os^x", strict=True)
    rows, notes = [], []
    for (lag, runs), (colour, marker) in zip(lags.items(), styles, strict=True):
        steps = runs["step"]
        notes += runs.notes([f"the {lag} lag and τ = {step:g}" for step in steps])
        for k, step in enumerate(steps[:-1]):
            rows.append([lag, f"{step:g}"])
            for field in FIELDS:
                rows[-1] += [runs.error_text(field, k), number(order(steps, runs[field], k), ".2f")]
        for field, axes in panels.items():
            axes.plot(steps, runs[field], marker=marker, mfc="none", color=colour, label=lag)
    for field, axes in panels.items():
        draw_slope(axes, steps, lags["explicit"][field], 1)
    panels["p"].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    plot.save(figure, folder / "time_order.png")

    head = [cell for symbol in FIELDS.values() for cell in (f"err {symbol}", "order")]
    return [
        f"{title}. Each run is compared with that of half its step.",
        table(["Lag", "τ", *head], rows),
        *notes,
        Runs([row for runs in lags.values() for row in runs.rows]).invariants(record),
    ]
