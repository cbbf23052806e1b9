"""The pictures of planar vessels and tanks that nothing enters or leaves."""

from pathlib import Path

import numpy as np
import validation
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from plot import BLUE, INK, ORANGE, tidy
from validation import Array, read_columns

from pictures.tools import (
    Snapshot,
    add_dots,
    add_rings,
    add_streamlines,
    fill,
    level_surface,
    mark,
    read_snapshots,
)


def first_fractions(snapshots: list[Snapshot]) -> list[Array]:
    """The volume fraction of the first species, which is pure somewhere at the start."""
    pure = snapshots[0].densities[0].max()
    return [np.clip(snapshot.densities[0] / pure, 0, 1) for snapshot in snapshots]


def draw_mixing(
    snapshots: list[Snapshot], rows: int, height: float, species: str, unit: str = ""
) -> Figure:
    """Four snapshots after the initial one."""
    figure = Figure(figsize=(10, height), layout="constrained")
    sheet = figure.subplots(rows, 4 // rows).ravel()
    later = list(zip(snapshots, first_fractions(snapshots), strict=True))[-4:]
    for axes, (snapshot, fraction) in zip(sheet, later, strict=False):
        bands = fill(axes, snapshot.grid(), fraction)
        axes.set(title=f"$t$ = {snapshot.time:g}{unit}", facecolor="#999999")
    for axes in sheet[len(later) :]:
        axes.set_axis_off()
    label = f"volume fraction of {species}"
    figure.colorbar(bands, ax=sheet, label=label, ticks=[0, 0.5, 1], shrink=0.85, pad=0.015)
    return figure


def draw_benzene_cavity(folder: Path) -> Figure:
    return draw_mixing(read_snapshots(folder), 1, 2.7, "benzene", " s")


def draw_rayleigh_taylor(folder: Path) -> Figure:
    return draw_mixing(read_snapshots(folder), 1, 2.7, "heavy fluid")


def draw_post(folder: Path) -> Figure:
    snapshots = read_snapshots(folder)
    figure = draw_mixing(snapshots, 2, 5.1, "the slug")
    add_streamlines(
        figure.axes[len(snapshots[-4:]) - 1], snapshots[-1], density=0.9, colour="white"
    )
    return figure


def draw_in_tank(axes: Axes, quarter: Array) -> None:
    """Mirrors a surface into the whole tank, and shows it from above at a slant."""
    towards_eye = np.array([0.35, 0.45, 0.82])
    right = np.cross([0, 1, 0], towards_eye)
    view = np.array([right, np.cross(towards_eye, right), towards_eye])
    view /= np.linalg.norm(view, axis=1, keepdims=True)

    triangles = np.concatenate([quarter * [i, 1, k] for i in (-1, 1) for k in (-1, 1)]) @ view.T
    triangles = triangles[np.argsort(triangles[:, :, 2].mean(axis=1))]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    light = np.abs(normals @ [-0.3, 0.5, 0.81]) / (np.linalg.norm(normals, axis=1) + 1e-300)
    shades = np.outer(0.4 + 0.6 * np.clip(light, 0, 1), to_rgb(ORANGE))
    axes.add_collection(PolyCollection(list(triangles[..., :2]), color=shades, linewidth=0.3))

    corners = np.array([[x, y, z] for x in (-0.5, 0.5) for y in (0, 1.5) for z in (-0.5, 0.5)])
    for edge in (corners[[k, k | bit]] for k in range(8) for bit in (1, 2, 4) if not k & bit):
        axes.plot(*(edge @ view.T)[:, :2].T, color="#bbbbbb", linewidth=0.6, zorder=0)
    axes.set(aspect="equal", xmargin=0.01, ymargin=0.01)
    axes.set_axis_off()


def draw_sinking_drop(folder: Path) -> Figure:
    snapshots = read_snapshots(folder)
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    sheet = figure.subplots(2, 4)
    later = list(zip(snapshots, first_fractions(snapshots), strict=True))[-4:]
    for (above, below), (snapshot, fraction) in zip(sheet.T, later, strict=False):
        above.set_title(f"$t$ = {snapshot.time:g}")
        draw_in_tank(above, level_surface(snapshot, fraction, 0.5))
        corners = snapshot.cells[:, :4]
        on_plane = snapshot.points[corners, 2] == 0
        has_face = on_plane.sum(axis=1) == 3
        faces = corners[has_face][on_plane[has_face]].reshape(-1, 3)
        x, y = snapshot.points[:, :2].T
        for side in (-1, 1):
            bands = fill(below, Triangulation(side * x, y, faces), fraction)
        below.set_xlim(-0.5, 0.5)
    for axes in sheet[:, len(later) :].flat:
        axes.set_axis_off()
    label = "volume fraction of the drop"
    figure.colorbar(bands, ax=sheet[1], label=label, ticks=[0, 0.5, 1], shrink=0.85, pad=0.015)
    return figure


def draw_loschmidt(folder: Path) -> Figure:
    means = read_columns(folder / "chambers.csv")
    classical = read_columns(validation.DATA / "loschmidt_computed.csv")
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    sheet = figure.subplots(1, 2)
    for axes, (species, title) in zip(sheet, [("CH4", "Methane"), ("Ar", "Argon")], strict=True):
        for chamber, colour in (("top", ORANGE), ("bottom", BLUE)):
            column = f"{species}_{chamber}"
            axes.plot(means["hours"], means[column], color=colour, label=f"{chamber} chamber")
            add_dots(axes, classical["hours"], classical[column])
            mark(axes, validation.loschmidt_measurements(), column, colour)
        axes.set_title(title, loc="left")
        axes.set(xlabel="hours", ylabel="mean mole fraction")
        tidy(axes)
    add_dots(sheet[0], [], [], "1D solution")
    add_rings(sheet[0], [], [], INK, "measured")
    sheet[0].legend(frameon=False, ncols=2)
    return figure


def draw_uphill(folder: Path) -> Figure:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    profiles, probe = figure.subplots(1, 2)
    for snapshot in read_snapshots(folder):
        on_line = np.flatnonzero(snapshot.points[:, 1] == 0)
        on_line = on_line[np.argsort(snapshot.points[on_line, 0])]
        x, fraction = snapshot.points[on_line, 0], snapshot.densities[1][on_line]
        profiles.plot(x, fraction, label=f"$t$ = {snapshot.time:g}")
    table = read_columns(folder / "probe.csv")
    probe.plot(table["time"], table["mole_fraction"], color=BLUE, label="at $x$ = 0.72")
    minimum = validation.UPHILL_TIME, validation.UPHILL_MINIMUM
    probe.plot(*minimum, "o", color=INK, markerfacecolor="white", label="the 1D solution's minimum")
    for axes, label in ((profiles, "$x$"), (probe, "$t$")):
        axes.set(xlabel=label, ylabel="mole fraction of species 2")
        axes.legend(frameon=False)
        tidy(axes)
    return figure


def draw_ghia_cavity(folder: Path) -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    flow, lines = figure.subplots(1, 2, width_ratios=[2, 3])
    add_streamlines(flow, read_snapshots(folder, 2)[-1], density=1.3, colour=INK)
    flow.set(aspect="equal", xlabel="$x$", ylabel="$y$")
    table = read_columns(folder / "centre_lines.csv")
    for column, label, colour in (("u_x", "$u_x(0.5, s)$", BLUE), ("u_y", "$u_y(s, 0.5)$", ORANGE)):
        lines.plot(table["position"], table[column], color=colour, label=label)
        mark(lines, validation.ghia_values(), column, colour)
    lines.plot([], [], "o", color=INK, markerfacecolor="white", label="Ghia, Ghia and Shin")
    lines.set(xlabel="$s$", ylabel="velocity")
    lines.legend(frameon=False)
    tidy(lines)
    return figure
