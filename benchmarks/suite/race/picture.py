"""Draws error against CPU time."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from ..runs import Raw
from .pareto import front
from .section import ERRORS


def draw_side(axes: Axes, runs: list[Raw], label: str, colour: str, marker: str) -> None:
    """The line is the front, along which the report interpolates."""
    for shown, line, name in ((runs, "", None), (front(runs), "-", label)):
        seconds, errors = ([run[key] for run in shown] for key in ("seconds", "error"))
        axes.loglog(seconds, errors, marker + line, color=colour, label=name)


def draw(raw: Raw, path: Path) -> None:
    results = raw["problems"]
    figure = Figure(figsize=(9, 3.8), dpi=100, layout="constrained")
    panels = figure.subplots(1, len(results), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (name, result) in zip(panels, results.items(), strict=True):
        for error in ERRORS:
            axes.axhline(error, color="0.5", linestyle=":", linewidth=1)
        foam = result["openfoam"]
        draw_side(axes, result["ours"], "miscible", "#0072b2", "o")
        draw_side(axes, foam, f"OpenFOAM {foam[0]['version']}", "#d55e00", "s")
        axes.set_title(f"{name}: density ratio {result['density_ratio']:g}")
        axes.set_xlabel("CPU time on one core, s")
        for axis, ticks in ((axes.xaxis, (1, 3)), (axes.yaxis, (1, 2, 4))):
            axis.set_major_locator(LogLocator(subs=ticks))
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter(NullFormatter())
        axes.grid(color="0.92")
    panels[0].set_ylabel("Error of the volume fraction, rms")
    panels[0].legend()
    figure.savefig(path)
