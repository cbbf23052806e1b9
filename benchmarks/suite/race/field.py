"""What a run leaves to be judged."""

from dataclasses import dataclass

import numpy as np

from .problems import Array


@dataclass(frozen=True)
class Field:
    """φ at scattered points, each with its share of the box's volume."""

    x: Array
    y: Array
    share: Array
    phi: Array


def cell_centres(xs: Array, ys: Array) -> tuple[Array, Array]:
    x, y = np.meshgrid((xs[:-1] + xs[1:]) / 2, (ys[:-1] + ys[1:]) / 2)
    return x.ravel(), y.ravel()


def cell_field(xs: Array, ys: Array, phi: Array) -> Field:
    """From grid lines, and a value for each cell with x running fastest."""
    areas = np.outer(np.diff(ys), np.diff(xs)).ravel()
    return Field(*cell_centres(xs, ys), areas / areas.sum(), phi.ravel())
