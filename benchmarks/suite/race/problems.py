"""Two miscible liquids in a box with free slip, under g = (0, -1). race.cpp has the same figures.

The fraction φ is the heavy liquid's, by volume. The volume-averaged velocity starts at zero.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    name: str
    width: float
    height: float
    heavy: float  # The densities of the pure liquids.
    light: float
    viscosity: float  # Dynamic, and the same for both.
    diffusivity: float
    end: float
    initial: Callable[[Array, Array], Array]

    def density(self, phi: Array) -> Array:
        return self.light + (self.heavy - self.light) * phi


def wavy_layer(x: Array, y: Array) -> Array:
    return 0.5 + 0.5 * np.tanh((y - 1 - 0.1 * np.cos(2 * np.pi * x)) / 0.04)


def light_disc(x: Array, y: Array) -> Array:
    return 0.5 + 0.5 * np.tanh((np.hypot(x, y - 0.45) - 0.25) / 0.02)


PLUME = Problem(
    "plume",
    width=0.5,
    height=2,
    heavy=3,
    light=1,
    viscosity=2e-3,
    diffusivity=1e-3,
    end=2,
    initial=wavy_layer,
)
BUBBLE = Problem(
    "bubble",
    width=0.5,
    height=1.5,
    heavy=7,
    light=1,
    viscosity=1e-2,
    diffusivity=5e-4,
    end=1,
    initial=light_disc,
)
PROBLEMS = {problem.name: problem for problem in (PLUME, BUBBLE)}
