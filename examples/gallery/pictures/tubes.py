"""The pictures of gases that diffuse along tubes, or to their walls."""

from pathlib import Path

import numpy as np
import validation
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from plot import BLUE, GREEN, INK, ORANGE, tidy
from validation import DATA, mole_fractions, read_columns

from pictures.tools import COLOURS, add_dots, add_rings, fill, read_snapshots, split


def draw_stefan_tube(folder: Path) -> Figure:
    profile = read_columns(folder / "profile.csv")
    exact = read_columns(DATA / "stefan_tube_computed.csv")
    measured = read_columns(DATA / "stefan_tube_measured.csv")
    measured["air"] = 1 - measured["acetone"] - measured["methanol"]
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    fractions = mole_fractions(profile)
    for name, colour in (("acetone", ORANGE), ("methanol", BLUE), ("air", GREEN)):
        axes.plot(100 * profile["y"], fractions[name], color=colour, label=name)
        add_dots(axes, 100 * exact["z_m"], exact[name])
        add_rings(axes, 100 * measured["z_m"], measured[name], colour)
    add_dots(axes, [], [], "exact")
    add_rings(axes, [], [], INK, "measured")
    axes.set(xlabel="height above the pool, cm", ylabel="mole fraction")
    axes.legend(frameon=False, ncols=2)
    tidy(axes)
    return figure


def draw_two_bulbs(folder: Path) -> Figure:
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    section, *sheet = figure.subplots(1, 4, width_ratios=[0.5, 1, 1, 1])
    snapshot = read_snapshots(folder, 6)[1]
    grid = snapshot.grid()
    names = ("H2", "N2", "CO2")
    densities = {f"rho_{name}": rho for name, rho in zip(names, snapshot.densities, strict=True)}
    nitrogen = mole_fractions(densities)["N2"]
    levels = np.linspace(0.42, 0.58, 17)
    for side in (-1, 1):
        half = Triangulation(side * grid.x, grid.y, grid.triangles)
        bands = section.tricontourf(half, nitrogen, levels=levels, cmap=COLOURS, extend="both")
    for bulb, y in (("a", -0.069), ("b", 0.069)):
        section.text(0, y, bulb, color="white", fontsize=14, ha="center", va="center")
    section.set(aspect="equal", title=f"N$_2$ at {snapshot.time / 3600:.3g} h")
    section.set_axis_off()
    figure.colorbar(bands, ax=section, ticks=[0.42, 0.5, 0.58], shrink=0.7, location="left")

    hours, fractions = validation.bulb_histories(folder)
    stirred = read_columns(DATA / "duncan_toor_textbook_computed.csv")
    measured = read_columns(DATA / "duncan_toor_textbook_measured.csv")
    titles = ("Hydrogen", "Nitrogen", "Carbon dioxide")
    for axes, name, title in zip(sheet, names, titles, strict=True):
        for bulb, colour in (("a", ORANGE), ("b", BLUE)):
            column = f"{name}_{bulb}"
            axes.plot(hours, fractions[column], color=colour, label=f"bulb {bulb}")
            add_dots(axes, stirred["time_h"], stirred[column])
            add_rings(axes, measured["time_h"], measured[column], colour)
        axes.set_title(title, loc="left")
        axes.set(xlabel="hours")
        tidy(axes)
    add_dots(sheet[0], [], [], "stirred bulbs")
    add_rings(sheet[0], [], [], INK, "measured")
    sheet[0].set(ylabel="mole fraction")
    sheet[0].legend(frameon=False)
    return figure


def draw_catalytic_tube(folder: Path) -> Figure:
    series = validation.CATALYTIC_TUBE
    figure = Figure(figsize=(10, 5), layout="constrained")
    above, below = split(figure, 2, 3)
    section = above.subplots()
    along, across = below.subplots(1, 2)

    (snapshot,) = read_snapshots(folder)
    grid = snapshot.grid()
    cyclopropane, propene, _ = snapshot.densities
    converted = np.clip(propene / (cyclopropane + propene), 0, 1)
    for side in (-1, 1):
        half = Triangulation(1e3 * grid.y, side * 1e3 * grid.x, grid.triangles)
        bands = fill(section, half, converted)
    section.set(aspect="auto", xticks=range(0, 61, 10), yticks=[-1, 0, 1], ylim=(-1, 1))
    section.set(xlabel="$z$, mm", ylabel="$r$, mm")
    above.colorbar(bands, ax=section, label="share converted", ticks=[0, 0.5, 1], pad=0.015)

    # The nodes lie in rows across the tube, each of which gives a mean weighted by the flow.
    z, row = np.unique(grid.y.round(9), return_inverse=True)
    flow = grid.x * snapshot.velocity[:, 1]
    bulk = np.bincount(row, flow * converted) / np.bincount(row, flow)
    along.plot(1e3 * z, bulk, color=BLUE, label="computed")
    stations = np.linspace(0, validation.CATALYTIC_LENGTH, 13)
    add_rings(
        along, 1e3 * stations, [series.conversion(s) for s in stations], INK, "Graetz's series"
    )
    along.set(xlabel="$z$, mm", ylabel="conversion")
    along.legend(frameon=False)

    profile = read_columns(folder / "profile.csv")
    r, station = profile["x"], profile["y"][0]
    for name, colour in (("cyclopropane", BLUE), ("propene", ORANGE)):
        across.plot(1e3 * r, mole_fractions(profile)[name], color=colour, label=name)
    exact = validation.CATALYTIC_FEED * series.profile(r[::10], station)
    add_rings(across, 1e3 * r[::10], exact, INK)
    across.set(xlabel=f"$r$, mm, at $z$ = {1e3 * station:g} mm", ylabel="mole fraction")
    across.legend(frameon=False)
    tidy(along)
    tidy(across)
    return figure
