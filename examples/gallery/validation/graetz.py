"""Graetz's series for a round tube whose wall consumes a species at a rate of first order.

It solves 2 U (1 − r²/R²) ∂c/∂z = D (1/r) ∂(r ∂c/∂r)/∂r, with c = 1 at z = 0 and −D ∂c/∂r = k c on
the wall. The modes are found by Galerkin's method, among the polynomials in s = r²/R².
"""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

DEGREE = 40


class GraetzSeries:
    def __init__(self, radius: float, mean_speed: float, diffusivity: float, rate_constant: float):
        nodes, weights = legendre.leggauss(DEGREE + 2)
        s, weights = (nodes + 1) / 2, weights / 2
        values = legendre.legvander(nodes, DEGREE)
        slopes = 2 * legendre.legval(nodes, legendre.legder(np.eye(DEGREE + 1))).T
        carried = values.T * (2 * (1 - s) * weights) @ values
        # Each Legendre polynomial is 1 on the wall.
        lost = slopes.T * (4 * s * weights) @ slopes + 2 * rate_constant * radius / diffusivity

        # The slowest modes matter most, so they are made the largest eigenvalues.
        whitening = np.linalg.inv(np.linalg.cholesky(lost))
        lengths, vectors = np.linalg.eigh(whitening @ carried @ whitening.T)
        self.modes = whitening.T @ vectors / np.sqrt(lengths)
        self.amplitudes = carried[0] @ self.modes
        self.decay_lengths = lengths * mean_speed * radius**2 / diffusivity
        self.radius = radius

    def conversion(self, z: float) -> float:
        """The share of the feed that has reacted before z."""
        return float(1 - self.amplitudes**2 @ np.exp(-z / self.decay_lengths))

    def profile(self, r: NDArray[np.float64], z: float) -> NDArray[np.float64]:
        """The concentration over the feed's."""
        coefficients = self.modes @ (self.amplitudes * np.exp(-z / self.decay_lengths))
        return legendre.legvander(2 * (r / self.radius) ** 2 - 1, DEGREE) @ coefficients
