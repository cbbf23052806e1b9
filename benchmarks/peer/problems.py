"""The paper's problems and the tests' reference cases, all on the unit torus."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy import cos, pi, sin
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """Ideal mixing, equal diffusivities and a Newtonian stress."""

    specific_volumes: tuple[float, ...]
    first_densities: Callable[..., list[Array]]  # Of x, y, and in 3D of z.
    viscosity: float
    second_viscosity: float = 0.0
    diffusivity: float = 1.0
    lag: float = 0.0  # The weight of the new time level in ρ* and u*.
    implicit_transport: bool = False
    dimension: int = 2

    def densities(self, *coordinates: Array) -> Array:
        """All initial densities, the last one from the volume constraint."""
        first = np.array(self.first_densities(*coordinates))
        *volumes, last_volume = self.specific_volumes
        return np.array([*first, (1 - np.tensordot(volumes, first, 1)) / last_volume])


def vortex(x: Array, y: Array, z: Array | None = None) -> Array:
    plane = np.array([-(sin(pi * x) ** 2) * sin(2 * pi * y), sin(2 * pi * x) * sin(pi * y) ** 2])
    return plane if z is None else cos(2 * pi * z) * np.array([*plane, np.zeros_like(z)])


def binary_waves(x: Array, y: Array) -> list[Array]:
    return [1 + 0.8 * sin(4 * pi * x) * sin(2 * pi * y)]


def ternary_waves(x: Array, y: Array) -> list[Array]:
    return [0.6 + 0.3 * sin(2 * pi * x) * cos(2 * pi * y), 0.5 + 0.3 * cos(2 * pi * (x + y))]


def stripes_and_disc(x: Array, y: Array) -> list[Array]:
    def in_stripe(s: Array) -> NDArray[np.bool_]:
        return ((s >= 0.1) & (s < 0.2)) | ((s > 0.8) & (s <= 0.9))

    in_disc = (x - 0.5) ** 2 + (y - 0.5) ** 2 <= 0.25**2
    return [0.2 + 0.9 * (in_stripe(x) | in_stripe(y)), 0.2 + 0.9 * in_disc]


def two_holes(x: Array, y: Array) -> list[Array]:
    distances = [np.hypot(x - centre, y - centre) - 0.25 for centre in (0.4, 0.6)]
    return [0.5 + 0.49999 * np.tanh(distance / (1e-2 * np.sqrt(2))) for distance in distances]


WAVE_VOLUMES = (0.5 * 2**0.5, 0.5, 0.5 / 2**0.5)


def waves_in_space(x: Array, y: Array, z: Array) -> list[Array]:
    envelope = sin(2 * pi * y) * cos(2 * pi * z)
    return [
        (1 + 0.8 * envelope * sin(2 * pi * (x + i / 3))) / (3 * WAVE_VOLUMES[i]) for i in (0, 1)
    ]


BINARY = Problem((0.3, 0.7), binary_waves, viscosity=1e-3)

PROBLEMS = {
    "binary": BINARY,
    "binary_equal_volumes": replace(BINARY, specific_volumes=(0.5, 0.5)),
    "binary_midpoint": replace(BINARY, lag=0.5),
    "binary_implicit": replace(BINARY, lag=1.0),
    "binary_implicit_transport": replace(BINARY, implicit_transport=True),
    "ternary": Problem(
        (0.35, 0.65, 0.5), ternary_waves, viscosity=1e-2, second_viscosity=5e-3, diffusivity=0.1
    ),
    "experiment1": Problem((0.35, 0.35, 0.8), stripes_and_disc, viscosity=1e-2),
    "experiment2": Problem((0.35, 0.65, 0.5), two_holes, viscosity=1e-1, diffusivity=0.1),
    "waves3d": Problem(WAVE_VOLUMES, waves_in_space, viscosity=1e-3, dimension=3),
}
