"""Compares the results of the gallery's programs with measurements and published benchmarks."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

DATA = Path(__file__).resolve().parents[3] / "tests/data/validation"
UPHILL_TIME, UPHILL_MINIMUM = 0.2, 0.1581  # See the README in DATA.


@dataclass
class Distance:
    reference: str
    value: float
    bound: float


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_columns(path: Path) -> dict[str, Array]:
    rows = read_rows(path)
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def loschmidt_measurements() -> list[tuple[str, float, float]]:
    """The column of chambers.csv, the hour and the mole fraction of each."""
    return [
        (f"{row['species']}_{row['chamber']}", float(row["hours"]), float(row["mole_fraction"]))
        for row in read_rows(DATA / "loschmidt_measured.csv")
    ]


def ghia_values() -> list[tuple[str, float, float]]:
    """The column of centre_lines.csv, the position and the velocity of each."""
    along = {"u_x": "y", "u_y": "x"}
    return [
        (row["component"], float(row[along[row["component"]]]), float(row["value"]))
        for row in read_rows(DATA / "cavity_re100.csv")
    ]


def largest_miss(path: Path, axis: str, points: list[tuple[str, float, float]]) -> float:
    """NaN if the table does not reach all of the points."""
    table = read_columns(path)
    misses = [
        np.interp(at, table[axis], table[column], right=np.nan) - value
        for column, at, value in points
    ]
    return float(np.abs(misses).max())


def compare_loschmidt(folder: Path) -> list[Distance]:
    classical = read_columns(DATA / "loschmidt_computed.csv")
    hours = classical.pop("hours")
    computed = [
        (column, hour, value)
        for column, values in classical.items()
        for hour, value in zip(hours, values, strict=True)
    ]
    path = folder / "chambers.csv"
    return [
        Distance("the 1D solution", largest_miss(path, "hours", computed), 0.002),
        Distance("the measurements", largest_miss(path, "hours", loschmidt_measurements()), 0.02),
    ]


def compare_uphill(folder: Path) -> list[Distance]:
    fractions = read_columns(folder / "probe.csv")["mole_fraction"]
    minimum = fractions.min() if fractions.min() < fractions[-1] else np.nan
    return [Distance("the 1D solution's minimum", abs(float(minimum) - UPHILL_MINIMUM), 0.001)]


def compare_ghia_cavity(folder: Path) -> list[Distance]:
    miss = largest_miss(folder / "centre_lines.csv", "position", ghia_values())
    return [Distance("Ghia's velocities", miss, 0.015)]


COMPARISONS: dict[str, Callable[[Path], list[Distance]]] = {
    "loschmidt": compare_loschmidt,
    "uphill": compare_uphill,
    "ghia_cavity": compare_ghia_cavity,
}
