"""Draws the middle plane of each snapshot of thermal.cpp, as thermal.png in the run's folder."""

import argparse
import sys
from pathlib import Path

import meshio
import numpy as np
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from plot import BANDS, INK, read_series, save

WATER_DENSITY = 998
MILLIMETRE = 1e-3


def draw(folder: Path) -> Figure:
    series = read_series(folder / "fields.pvd")
    figure = Figure(figsize=(1 + 1.9 * len(series), 3.4), layout="constrained")
    row = figure.subplots(1, len(series), sharey=True, squeeze=False)[0]
    for axes, (time, path) in zip(row, series, strict=True):
        mesh = meshio.read(path)
        depth = mesh.points[:, 2]
        in_plane = np.flatnonzero(np.isclose(depth, depth.max() / 2, rtol=1e-9, atol=0))
        # The points between two ranks appear once for each.
        places, first = np.unique(mesh.points[in_plane, :2], axis=0, return_index=True)
        x, y = places.T / MILLIMETRE
        water = mesh.point_data["rho_water"][in_plane[first]] / WATER_DENSITY
        levels = np.linspace(0, 1, BANDS + 1)
        bands = axes.tricontourf(x, y, water.clip(0, 1), levels=levels, cmap="Blues")
        axes.set(title=f"t = {time:g} s", xlabel="x in mm", aspect="equal")
        axes.tick_params(colors=INK)
    row[0].set_ylabel("y in mm")
    figure.colorbar(bands, ax=row, label="fresh water, by volume", ticks=[0, 0.5, 1], shrink=0.8)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    run = parser.parse_args().folder
    try:
        save(draw(run), run / "thermal.png")
    except (OSError, ValueError) as error:
        sys.exit(f"draw_thermal.py: {error}")
