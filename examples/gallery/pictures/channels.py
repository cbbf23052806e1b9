"""The pictures of flows through channels, on meshes from Gmsh."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import validation
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from numpy.typing import NDArray
from plot import BANDS, BLUE, INK, ORANGE, tidy
from validation import Array, mole_fractions, read_columns

from pictures.tools import (
    COLOURS,
    Snapshot,
    add_streamlines,
    fill,
    level_surface,
    read_snapshots,
    split,
)

SOLID = "#999999"


def draw_cylinder(folder: Path) -> Figure:
    (snapshot,) = read_snapshots(folder)
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    axes = figure.subplots()
    speed = np.linalg.norm(snapshot.velocity, axis=1)
    bands = axes.tricontourf(snapshot.grid(), speed, levels=BANDS, cmap="Blues")
    add_streamlines(axes, snapshot, density=1.2, colour=INK)
    axes.set(aspect="equal", xlim=(0, 1.2), xlabel="$x$", ylabel="$y$", facecolor=SOLID)
    figure.colorbar(bands, ax=axes, label="speed", ticks=[0, 0.2, 0.4], shrink=0.85, pad=0.015)
    return figure


def draw_vortex_street(folder: Path) -> Figure:
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    above, below = split(figure, 4, 5)
    street = above.subplots()
    snapshot = read_snapshots(folder, 2)[-1]
    bands = fill(street, snapshot.grid(), np.clip(snapshot.densities[0], 0, 1))
    street.set(facecolor=SOLID)
    label = f"dye at $t$ = {snapshot.time:g}"
    above.colorbar(bands, ax=street, label=label, ticks=[0, 0.5, 1], shrink=0.9, pad=0.015)

    forces, known = read_columns(folder / "forces.csv"), validation.schaefer_turek("2D-2")
    panels = (("drag", BLUE, (3, 3.3)), ("lift", ORANGE, (-1.15, 1.15)))
    for axes, (name, colour, limits) in zip(below.subplots(1, 2), panels, strict=True):
        axes.plot(forces["time"], forces[name], color=colour)
        axes.axhline(known[f"{name}_max"], color=INK, linestyle="--", linewidth=0.8)
        axes.set(xlabel="$t$", ylabel=f"{name} coefficient", ylim=limits, xmargin=0)
        tidy(axes)
    return figure


def cut(snapshot: Snapshot, field: Array, axis: int, at: float) -> tuple[Array, NDArray[np.intp]]:
    """The points of a plane section, each with the field's value last, and their triangles."""
    with_field = replace(snapshot, points=np.column_stack([1e6 * snapshot.points, field]))
    corners = level_surface(with_field, with_field.points[:, axis], at).reshape(-1, 4)
    points, numbers = np.unique(corners.round(9), axis=0, return_inverse=True)
    return points, numbers.reshape(-1, 3)


def draw_t_mixer(folder: Path) -> Figure:
    (snapshot,) = read_snapshots(folder)
    benzene = snapshot.densities[0] / 876
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    stations = [50, 400, 790]  # µm
    sheet = figure.subplot_mosaic([["plan", str(y)] for y in stations], width_ratios=[3, 1])

    # Just off the middle, where the plane would pass through vertices.
    points, triangles = cut(snapshot, benzene, axis=2, at=50.01)
    x, y, _, fraction = points.T
    bands = fill(sheet["plan"], Triangulation(y, -x, triangles), fraction)
    sheet["plan"].set_axis_off()
    sheet["plan"].set_title("At half the depth")
    for name, side in (("benzene", 1), ("cyclohexane", -1)):
        sheet["plan"].text(10, side * 225, name, va="center")
    for station in stations:
        sheet["plan"].plot(
            [station, station], [-100, 100], color=INK, linewidth=0.6, linestyle="--"
        )
        points, triangles = cut(snapshot, benzene, axis=1, at=station + 0.01)
        x, _, z, fraction = points.T
        fill(sheet[str(station)], Triangulation(x, z, triangles), fraction)
        sheet[str(station)].set_title(f"Across, at {station} µm")
    label = "volume fraction of benzene"
    everything = list(sheet.values())
    figure.colorbar(bands, ax=everything, label=label, ticks=[0, 0.5, 1], shrink=0.85, pad=0.015)
    return figure


def draw_airway(folder: Path) -> Figure:
    figure = Figure(figsize=(10, 4.9), layout="constrained")
    above, below = split(figure, 4, 5)
    sheet = above.subplots(1, 4)
    snapshots = read_snapshots(folder, 1000)
    breath_start = max(0, snapshots[-1].time - 4)
    for axes, delay in zip(sheet, (0.5, 1, 2, 3), strict=True):
        snapshot = snapshots[np.argmin([abs(s.time - breath_start - delay) for s in snapshots])]
        columns = ("rho_He", "rho_O2", "rho_CO2")
        dioxide = mole_fractions(dict(zip(columns, snapshot.densities, strict=True)))["CO2"]
        percent, levels = np.clip(100 * dioxide, 0, 5 - 1e-9), np.linspace(0, 5, BANDS + 1)
        bands = axes.tricontourf(snapshot.grid(), percent, levels=levels, cmap=COLOURS)
        axes.set(aspect="equal", title=f"$t$ = {snapshot.time:g} s")
        axes.set_axis_off()
    above.colorbar(bands, ax=sheet, label="CO$_2$, mol %", ticks=[0, 5], shrink=0.8, pad=0.015)

    probes = read_columns(folder / "probes.csv")
    time = probes["time"]
    for axes, name in zip(below.subplots(1, 3), ("He", "O2", "CO2"), strict=True):
        for place, label, colour in (("mouth", "mouth", ORANGE), ("fork", "first fork", BLUE)):
            percent = 100 * mole_fractions(probes, f"_{place}")[name]
            axes.plot(time, percent, color=colour, label=label)
        for start in np.arange(0, time[-1], 4):
            axes.axvspan(start, start + 2, color="#f0f0f0", label=None if start else "breathing in")
        axes.set(xlabel="$t$, s", ylabel=f"{name.replace('2', '$_2$')}, mol %", xlim=(0, time[-1]))
        tidy(axes)
    below.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure
