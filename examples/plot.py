"""Draws a 2D run from its folder: fields.png from the PVD series, history.png from the CSV file."""

import argparse
import csv
import io
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[np.float64]

# A quadratic triangle's corners and midpoints make four linear ones.
QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
SPECIES_COLOURS = ["Blues", "Oranges", "Greens", "Purples", "Reds", "Greys"]
# Bands of one colour show the contours, and keep the files small.
BANDS = 20
BLUE, ORANGE, GREEN, INK = "#2171b5", "#e6550d", "#31a354", "#222222"


@dataclass
class Panel:
    label: str
    values: Array
    colours: str
    signed: bool = False


def read_series(index: Path, columns: int = sys.maxsize) -> list[tuple[float, Path]]:
    """At most `columns` of the snapshots, evenly spread from the first to the last."""
    entries = ElementTree.parse(index).findall("Collection/DataSet")
    if not entries:
        raise ValueError(f"{index} lists no snapshot. Give the folder of a run.")
    chosen = np.linspace(0, len(entries) - 1, min(columns, len(entries))).round().astype(int)
    return [
        (float(entries[k].attrib["timestep"]), index.parent / entries[k].attrib["file"])
        for k in chosen
    ]


def density_label(species: str) -> str:
    """A name stays plain text, in at most three short lines."""
    if species.isascii() and species.isdigit():
        return rf"$\rho_{{{species}}}$"
    printable = "".join(letter if letter.isprintable() else " " for letter in species)
    lines = textwrap.wrap(printable, 14, max_lines=3, placeholder="…")
    return "\n".join([r"$\rho$", *(line.replace("$", r"\$") for line in lines)])


def read_snapshot(path: Path) -> tuple[Triangulation, list[Panel]]:
    mesh = meshio.read(path)
    if "triangle6" not in mesh.cells_dict:
        raise ValueError(f"{path} is not a 2D snapshot. Open its PVD file in ParaView.")
    triangles = mesh.cells_dict["triangle6"][:, QUARTERS].reshape(-1, 3)
    data = mesh.point_data
    species = [name.removeprefix("rho_") for name in data if name.startswith("rho_")]
    panels = [
        Panel(density_label(name), data[f"rho_{name}"], SPECIES_COLOURS[i % 6])
        for i, name in enumerate(species)
    ]
    panels += [
        Panel(r"$\rho$", data["rho"], "viridis"),
        Panel("$|u|^2$", (data["u"] ** 2).sum(axis=1), "magma"),
        Panel("$p$", data["p"], "RdBu_r", signed=True),
    ]
    return Triangulation(mesh.points[:, 0], mesh.points[:, 1], triangles), panels


def range_text(low: float, high: float) -> str:
    """Both ends, with the digits that it takes to tell them apart."""
    if low == high:
        return f"{low:.3g}"
    digits = max(3, int(2 + np.log10(max(abs(low), abs(high)) / (high - low))))
    if digits > 6:
        return f"{(low + high) / 2:.4g} ± {(high - low) / 2:.1e}".replace("-", "−")
    return f"{low:.{digits}g} to {high:.{digits}g}".replace("-", "−")


def draw_panel(axes: Axes, grid: Triangulation, panel: Panel) -> None:
    low, high = float(panel.values.min()), float(panel.values.max())
    size = max(abs(low), abs(high)) or 1.0
    # Round-off on a uniform field must not be stretched into a pattern.
    middle, half = (0, size) if panel.signed else ((low + high) / 2, (high - low) / 2)
    half = max(half, 1e-12 * size)
    levels = np.linspace(middle - half, middle + half, BANDS + 1)
    axes.tricontourf(grid, panel.values, levels=levels, cmap=panel.colours, extend="both")
    axes.set(aspect="equal", xticks=[], yticks=[], xmargin=0, ymargin=0)
    axes.spines[:].set(visible=True, color="#bbbbbb", linewidth=0.5)
    axes.set_xlabel(range_text(low, high), fontsize=8, color="#555555", labelpad=2)


def draw_fields(series: list[tuple[float, Path]], rows: slice = slice(None)) -> Figure:
    snapshots = [(grid, panels[rows]) for grid, panels in (read_snapshot(p) for _, p in series)]
    first, fields = snapshots[0]
    height = 1.8 * float(np.clip(np.ptp(first.y) / np.ptp(first.x), 0.3, 2)) + 0.2
    size = (1.85 * max(len(series), 2) + 0.5, height * len(fields) + 0.6)
    figure = Figure(figsize=size, layout="constrained")
    sheet = figure.subplots(len(fields), len(series), squeeze=False)
    for column, (time, _), (grid, panels) in zip(sheet.T, series, snapshots, strict=True):
        column[0].set_title(f"$t$ = {time:g}")
        for axes, panel in zip(column, panels, strict=True):
            draw_panel(axes, grid, panel)
    for axes, panel in zip(sheet[:, 0], fields, strict=True):
        points = 9 if "\n" in panel.label else 14
        axes.set_ylabel(panel.label, rotation=0, fontsize=points, ha="right", va="center")
    caption = "Each panel's colours span the range below it"
    caption += "; those of $p$ are centred on 0." if fields[-1].signed else "."
    if len(series) < 3:
        caption = caption.replace("; ", ";\n")
    figure.supxlabel(caption, fontsize=9, color="#555555")
    return figure


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6")


def read_history(path: Path) -> np.ndarray:
    """Not by np.genfromtxt, which knows no quoted names."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = [row for row in csv.reader(file) if row]
    if len(rows) < 2 or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError(f"{path} is not a table of whole rows. Give the file of a CsvHistory.")
    numbers = [tuple(float(cell or "nan") for cell in row) for row in rows[1:]]
    return np.array(numbers, dtype=[(name, np.float64) for name in rows[0]])


def draw_history(table: np.ndarray) -> Figure:
    time = table["time"]
    figure = Figure(figsize=(11, 4), layout="constrained")
    energy, errors = figure.subplots(1, 2)

    def draw(axes: Axes, values: Array, label: str, colour: str, width: float = 1.3) -> None:
        positive = np.where(values > 0, values, np.nan)
        if np.isnan(positive).all():
            label += ": none"
        axes.plot(time, positive, label=label, color=colour, linewidth=width)

    draw(energy, table["relative_energy"], "total", INK, width=2.6)
    draw(energy, table["relative_kinetic_energy"], "kinetic", BLUE)
    draw(energy, table["relative_internal_energy"], "internal", ORANGE)
    rise = np.diff(table["total_energy"], prepend=np.nan)
    draw(errors, table["mass_error"], "partial masses, over the total", BLUE)
    draw(errors, table["constraint_error"], r"constraint $\sum V_i \rho_i = 1$", ORANGE)
    draw(errors, rise, "energy rise in a step", GREEN)
    worst = np.nanmax([table["mass_error"], table["constraint_error"], rise])
    errors.set_ylim(1e-17, max(1e-12, 100 * worst))
    for axes, title in ((energy, "Relative energy"), (errors, "Conservation errors")):
        axes.set_title(title, loc="left")
        axes.set(xlabel="$t$", yscale="log", xmargin=0)
        tidy(axes)
        axes.legend(frameon=False)
    return figure


def only_file(folder: Path, pattern: str) -> Path | None:
    matches = sorted(folder.glob(pattern))
    if len(matches) > 1:
        names = ", ".join(match.name for match in matches)
        raise ValueError(f"{folder} holds {names}. Give each run a folder of its own.")
    return matches[0] if matches else None


def save(figure: Figure, path: Path) -> None:
    """With a palette of 256 colours, to keep the file small."""
    full_colour = io.BytesIO()
    figure.savefig(full_colour, dpi=120)
    picture = Image.open(full_colour).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    print(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds one .pvd file, one .csv file, or both")
    parser.add_argument("--columns", type=int, default=7, help="the most snapshots to show [7]")
    arguments = parser.parse_args()
    if arguments.columns < 1:
        parser.error(f"--columns is {arguments.columns}. Give at least 1.")

    folder = arguments.folder
    index, history = only_file(folder, "*.pvd"), only_file(folder, "*.csv")
    if not index and not history:
        raise ValueError(f"found no .pvd or .csv file in {folder}. Give the folder of a run.")
    if index:
        save(draw_fields(read_series(index, arguments.columns)), folder / "fields.png")
    if history:
        save(draw_history(read_history(history)), folder / "history.png")


if __name__ == "__main__":
    try:
        main()
    except (OSError, ValueError, csv.Error, ElementTree.ParseError, meshio.ReadError) as error:
        sys.exit(f"plot.py: {error}")
