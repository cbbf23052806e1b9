"""Solves either side's equations by cosine and sine series, and the classical Runge–Kutta method.

Both have a volume-averaged velocity v and a mass-averaged one, u = v - D ∇ log ρ, with

    div v = 0,   φ_t + v·∇φ = D Δφ,   ρ (w_t + u·∇w) + ∇p = div μ (∇w + ∇wᵀ) + ρ g.

The library's momentum is that of w = u, and twoLiquidMixingFoam's that of w = v. As μ is constant,
the viscous force is μ Δv and a gradient either way, and the second viscosity does not matter.
"""

import math
from enum import Enum

import numpy as np

from ..bench import BenchmarkError
from .problems import Array, Problem
from .series import Box, Vortices

FLOW_WAVES = 0.6  # The flow is smoother than φ, and its shortest wave sets the step.
STABLE_DECAY = 2.5  # Of a wave in one step. The method's limit is 2.78.
STABLE_COURANT = 0.5  # At unit speed, which neither flow exceeds.
INERTIA_TOLERANCE = 1e-6
MOST_ITERATIONS = 100


class Momentum(Enum):
    MASS_AVERAGED = "mass"
    VOLUME_AVERAGED = "volume"


class Equations:
    def __init__(self, problem: Problem, momentum: Momentum, box: Box) -> None:
        self.problem, self.momentum, self.box = problem, momentum, box
        self.vortices = Vortices(box, FLOW_WAVES)
        self.last_acceleration = np.zeros_like(self.vortices.k_squared)

    def rates(self, phi: Array, amplitudes: Array) -> tuple[Array, Array]:
        problem, box, vortices = self.problem, self.box, self.vortices
        rho, slope, v = problem.density(phi), box.gradient(phi), vortices.flow(amplitudes)
        phi_rate = box.divergence(problem.diffusivity * slope - phi * v)
        drift = -problem.diffusivity * (problem.heavy - problem.light) / rho
        u = v + drift * slope
        if self.momentum is Momentum.MASS_AVERAGED:
            inertia = box.convection(u, u) + box.gradient(drift * phi_rate)
        else:
            inertia = box.convection(u, v)
        inertia[1] += 1  # Gravity.
        friction = problem.viscosity * vortices.k_squared * amplitudes
        return phi_rate, self.acceleration(rho, -vortices.project(rho * inertia) - friction)

    def acceleration(self, rho: Array, force: Array) -> Array:
        """Divides by ρ among the flows without divergence, by conjugate gradients."""

        def times(factor: Array, amplitudes: Array) -> Array:
            return self.vortices.project(factor * self.vortices.flow(amplitudes))

        found, volume = self.last_acceleration, 1 / rho
        residual = force - times(rho, found)
        search, last_size = np.zeros_like(found), 1.0
        for _ in range(MOST_ITERATIONS):
            if np.linalg.norm(residual) <= INERTIA_TOLERANCE * np.linalg.norm(force):
                self.last_acceleration = found
                return found
            guess = times(volume, residual)
            size = float(np.vdot(residual, guess))
            search, last_size = guess + size / last_size * search, size
            response = times(rho, search)
            length = size / np.vdot(search, response)
            found, residual = found + length * search, residual - length * response
        raise BenchmarkError(f"the series for {self.problem.name} diverged. Give it more points.")


def solve(problem: Problem, momentum: Momentum, resolution: int) -> Array:
    """φ at the end, at the centres of `resolution` cells per unit of length."""
    box = Box(problem, round(resolution * problem.width), round(resolution * problem.height))
    equations = Equations(problem, momentum, box)
    decay = max(
        problem.viscosity / problem.light * equations.vortices.k_squared.max(),
        problem.diffusivity * 2 * (np.pi * resolution) ** 2,
    )
    steps = math.ceil(problem.end * max(decay / STABLE_DECAY, resolution / STABLE_COURANT))
    tau = problem.end / steps

    phi = problem.initial(*np.meshgrid(box.x.centres, box.y.centres))
    flow = np.zeros_like(equations.vortices.k_squared)
    for _ in range(steps):
        phi_1, flow_1 = equations.rates(phi, flow)
        phi_2, flow_2 = equations.rates(phi + tau / 2 * phi_1, flow + tau / 2 * flow_1)
        phi_3, flow_3 = equations.rates(phi + tau / 2 * phi_2, flow + tau / 2 * flow_2)
        phi_4, flow_4 = equations.rates(phi + tau * phi_3, flow + tau * flow_3)
        phi = phi + tau / 6 * (phi_1 + 2 * phi_2 + 2 * phi_3 + phi_4)
        flow = flow + tau / 6 * (flow_1 + 2 * flow_2 + 2 * flow_3 + flow_4)
    return phi
