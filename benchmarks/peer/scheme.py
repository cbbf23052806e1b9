"""The scheme of Brunk, Jüngel and Lukáčová-Medviďová as printed: all of ρ, μ, p and u."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ngsolve as ngs
import numpy as np
from ngsolve import CF, Grad, InnerProduct, OuterProduct, Trace, grad, log

from .fields import Fields
from .problems import Array, Problem, vortex
from .torus import Torus, lattice


def total(rho: CF) -> CF:
    return ngs.sum(rho[i] for i in range(rho.dim))


def free_energy_gradient(rho: CF) -> CF:
    density = total(rho)
    return CF(tuple(log(rho[i] / density) for i in range(rho.dim)))


def blend(old: CF, new: CF, weight: float) -> CF:
    """The explicit lag must not mention the unknown, or NGSolve would linearise in it."""
    return old if weight == 0 else (1 - weight) * old + weight * new


def compile_to_machine_code(integrands: list[CF]) -> list[CF]:
    # NGSolve calls its wrappers of the compiler, and Python, by name.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda term: term.Compile(True, maxderiv=1, wait=True), integrands))


class Scheme:
    """The nonlinear system of one step, from `old` to `new`."""

    def __init__(self, problem: Problem, cells: int, tau: float, machine_code: bool) -> None:
        self.problem, self.tau = problem, tau
        self.species = len(problem.specific_volumes)
        self.torus = Torus(cells, self.species, problem.dimension)
        space, dx = self.torus.space, self.torus.dx
        self.old, self.new = ngs.GridFunction(space), ngs.GridFunction(space)

        # One integrator per equation linearises several times faster than one for their sum.
        equations = self._equations()
        if machine_code:
            equations = compile_to_machine_code(equations)
        else:
            equations = [equation.Compile() for equation in equations]
        self.form = ngs.BilinearForm(space)
        for equation in equations:
            self.form += equation * dx

        mass = ngs.BilinearForm(space)
        for trial, test in zip(*space.TnT(), strict=True):
            mass += InnerProduct(trial, test) * dx
        self.mass = mass.Assemble().mat.DeleteZeroElements(0)

        # A multiplier for the mean of p would be a dense row. Pin one value and shift instead.
        self.free_dofs = ngs.BitArray(space.FreeDofs())
        self.free_dofs.Clear(int(self.torus.scalar_dofs[-1].flat[0]))

    def flux(self, rho: CF, grad_mu: CF) -> CF:
        """Σ_j M_ij ∇μ_j, one row per species."""
        indices, density = range(self.species), total(rho)
        entries = [
            float(i == j) * rho[i] - rho[i] * rho[j] / density for i in indices for j in indices
        ]
        return self.problem.diffusivity * CF(tuple(entries), dims=(rho.dim, rho.dim)) * grad_mu

    def stress(self, grad_u: CF) -> CF:
        shear = self.problem.viscosity * (grad_u + grad_u.trans)
        return shear + self.problem.second_viscosity * Trace(grad_u) * ngs.Id(
            self.problem.dimension
        )

    def _equations(self) -> list[CF]:
        problem, tau = self.problem, self.tau
        (rho, mu, p, u), (psi, xi, q, v) = self.torus.space.TnT()
        rho_old, _, _, u_old = self.old.components
        volumes = CF(problem.specific_volumes)
        rho_star = blend(rho_old, rho, problem.lag)
        momentum = total(rho_star) * blend(u_old, u, problem.lag)
        carried = rho if problem.implicit_transport else rho_old
        flux = self.flux(rho_star, Grad(mu))

        inertia = u * total(rho - rho_old) / (2 * tau) + total(rho_old) * (u - u_old) / tau
        force = Grad(mu).trans * carried - (volumes * carried) * grad(p)
        traction = self.stress(Grad(u)) - p * ngs.Id(u.dim) - OuterProduct(u, momentum) / 2
        return [
            (rho - rho_old) / tau * psi + InnerProduct(flux - OuterProduct(carried, u), Grad(psi)),
            (mu - free_energy_gradient(rho) - volumes * p) * xi,
            (inertia + Grad(u) * momentum / 2 + force) * v + InnerProduct(traction, Grad(v)),
            Trace(Grad(u)) * q + (flux.trans * volumes) * grad(q),
        ]

    def remove_mean_pressure(self, coefficients: Array) -> None:
        """Shifts p and μ together. On this mesh the nodal mean is the mean over the domain."""
        dofs = self.torus.scalar_dofs[self.species :]
        shift = np.array([*self.problem.specific_volumes, 1.0]) * coefficients[dofs[-1]].mean()
        coefficients[dofs] -= shift.reshape(-1, *[1] * self.problem.dimension)

    def initial_fields(self) -> Fields:
        cells, dimension = self.torus.cells, self.torus.dimension
        rho = self.problem.densities(*lattice(cells, dimension))
        scalars = np.array([*rho, *np.log(rho / rho.sum(axis=0)), np.zeros_like(rho[0])])
        return Fields(scalars, vortex(*lattice(2 * cells, dimension)))

    def fields(self) -> Fields:
        return self.torus.read(self.new.vec.FV().NumPy())

    def diagnostics(self) -> dict[str, float]:
        """Energies and masses of `new`, and the rates of dissipation in the step that led to it."""
        rho, mu, _, u = self.new.components
        rho_star = blend(self.old.components[0], rho, self.problem.lag)
        integrands = {
            "kinetic_energy": total(rho) * (u * u) / 2,
            "internal_energy": rho * free_energy_gradient(rho),  # f is homogeneous of degree 1.
            "viscous_dissipation": InnerProduct(self.stress(Grad(u)), Grad(u)),
            "diffusive_dissipation": InnerProduct(self.flux(rho_star, Grad(mu)), Grad(mu)),
            **{f"mass_{i + 1}": rho[i] for i in range(self.species)},
        }
        result = {name: self.torus.integrate(value) for name, value in integrands.items()}
        return result | {"min_density": self.fields().scalars[: self.species].min()}
