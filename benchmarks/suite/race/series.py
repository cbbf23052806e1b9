"""Cosine and sine series in a box. A field is an array of cell centres, with a row for each y."""

import numpy as np

from .problems import Array, Problem


class Axis:
    """The transforms are dense matrices: at these sizes they are about as fast as an FFT."""

    def __init__(self, length: float, points: int) -> None:
        self.centres = (np.arange(points) + 0.5) * length / points
        self.waves = np.arange(points) * np.pi / length
        self.norms = np.sqrt(np.where(self.waves == 0, 1, 2) / points)
        self.cos = self.cosines(self.centres)
        self.sin = np.sin(np.outer(self.centres, self.waves)) * self.norms
        self.even_derivative = -(self.sin * self.waves) @ self.cos.T
        self.odd_derivative = -self.even_derivative.T

    def cosines(self, at: Array) -> Array:
        return np.cos(np.outer(at, self.waves)) * self.norms


class Box:
    """A scalar is even about each wall; a vector's component is odd about the walls it meets."""

    def __init__(self, problem: Problem, columns: int, rows: int) -> None:
        self.x, self.y = Axis(problem.width, columns), Axis(problem.height, rows)

    def gradient(self, scalar: Array) -> Array:
        return np.array([scalar @ self.x.even_derivative.T, self.y.even_derivative @ scalar])

    def divergence(self, vector: Array) -> Array:
        return vector[0] @ self.x.odd_derivative.T + self.y.odd_derivative @ vector[1]

    def convection(self, carrier: Array, vector: Array) -> Array:
        x, y = self.x, self.y
        along_x = np.array([vector[0] @ x.odd_derivative.T, vector[1] @ x.even_derivative.T])
        along_y = np.array([y.even_derivative @ vector[0], y.odd_derivative @ vector[1]])
        return carrier[0] * along_x + carrier[1] * along_y

    def interpolate(self, scalar: Array, x: Array, y: Array) -> Array:
        """The series at the points (x[i], y[i])."""
        amplitudes = self.y.cos.T @ scalar @ self.x.cos
        return np.sum((self.y.cosines(y) @ amplitudes) * self.x.cosines(x), axis=1)


class Vortices:
    """An orthonormal basis of the flows that have no divergence and slip along the walls."""

    def __init__(self, box: Box, fraction: float) -> None:
        """Takes that fraction of the box's wave numbers along each axis."""
        x, y = box.x, box.y
        in_x, in_y = (slice(1, round(fraction * len(axis.waves))) for axis in (x, y))
        self.cos_x, self.sin_x = x.cos[:, in_x].copy(), x.sin[:, in_x].copy()
        self.cos_y, self.sin_y = y.cos[:, in_y].copy(), y.sin[:, in_y].copy()
        k_x, k_y = np.meshgrid(x.waves[in_x], y.waves[in_y])
        self.k_squared = k_x**2 + k_y**2
        self.direction = np.array([k_y, -k_x]) / np.sqrt(self.k_squared)

    def flow(self, amplitudes: Array) -> Array:
        u, v = self.direction * amplitudes
        return np.array([self.cos_y @ u @ self.sin_x.T, self.sin_y @ v @ self.cos_x.T])

    def project(self, vector: Array) -> Array:
        """The amplitudes of a vector field, to which a gradient adds nothing."""
        u = self.cos_y.T @ (vector[0] @ self.sin_x)
        v = self.sin_y.T @ (vector[1] @ self.cos_x)
        return self.direction[0] * u + self.direction[1] * v
