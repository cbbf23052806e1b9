"""Newton's method on a sparse LU, as in the paper."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import distributions

import ngsolve as ngs
import numpy as np
from pyngcore import Flags

from .fields import Fields
from .scheme import Scheme

# NGSolve's defaults for PARDISO, minimum degree and up to 16 sweeps of refinement, are much slower.
SOLVERS = {
    "pardiso": ("pardiso", {"ordering": "metis", "refinement": 0}),
    "pardiso-defaults": ("pardiso", {}),
    "umfpack": ("umfpack", {}),
}


def available_solvers() -> list[str]:
    """Fastest first. MKL exists only for x86-64."""
    return list(SOLVERS) if any(distributions(name="mkl")) else ["umfpack"]


class ConvergenceError(RuntimeError):
    pass


@dataclass(frozen=True)
class StepCost:
    seconds: float
    iterations: int
    factorisations: int


class Newton:
    """The paper's mode: a new Jacobian and a new LU in every iteration, from the last state."""

    max_iterations = 40

    def __init__(self, scheme: Scheme, tolerance: float, solver: str) -> None:
        self.scheme, self.tolerance, self.solver = scheme, tolerance, solver
        self.iterate = scheme.new.vec
        self.residual = self.iterate.CreateVector()
        self.inverse: ngs.BaseMatrix | None = None
        self.seconds: dict[str, float] = {}
        self.calls: Counter[str] = Counter()

    def start_from(self, states: list[Fields]) -> None:
        """Continues a run whose last states these are, oldest first."""
        self.iterate.FV().NumPy()[:] = self.scheme.torus.coefficients(states[-1])
        self.scheme.old.vec.data = self.iterate

    def seconds_per_call(self, phase: str) -> float:
        return self.seconds[phase] / self.calls[phase]

    def step(self) -> StepCost:
        start, before = time.perf_counter(), self.calls.copy()
        self.scheme.old.vec.data = self.iterate
        self.solve()
        calls = self.calls - before
        return StepCost(
            time.perf_counter() - start, calls["solve"], calls["first LU"] + calls["LU"]
        )

    def solve(self) -> None:
        update = self.iterate.CreateVector()
        self.evaluate_residual()
        for _ in range(self.max_iterations):
            self.factorise()
            self.correct(update)
            self.iterate.data -= update
            if self.norm(update) < self.tolerance:
                return
            # A density that has overshot zero leaves the logarithm undefined.
            while not self.evaluate_residual() and self.norm(update) > self.tolerance:
                update *= 0.5
                self.iterate.data += update
        raise ConvergenceError(f"Newton took over {self.max_iterations} iterations: reduce τ.")

    def evaluate_residual(self) -> bool:
        """Returns whether it is finite."""
        with self.timed("residual"):
            self.scheme.form.Apply(self.iterate, self.residual)
        return bool(np.isfinite(self.residual.Norm()))

    def factorise(self) -> None:
        """The ordering and the symbolic analysis are done once, with the first factorisation."""
        with self.timed("first Jacobian" if self.inverse is None else "Jacobian"):
            self.scheme.form.AssembleLinearization(self.iterate)
        if self.inverse is None:
            name, flags = SOLVERS[self.solver]
            with self.timed("first LU"):
                self.inverse = self.scheme.form.mat.Inverse(
                    self.scheme.free_dofs, inverse=name, flags=Flags(**flags)
                )
        else:
            with self.timed("LU"):
                self.inverse.Update()

    def correct(self, update: ngs.BaseVector) -> None:
        with self.timed("solve"):
            update.data = self.inverse * self.residual
        self.scheme.remove_mean_pressure(update.FV().NumPy())

    def norm(self, vector: ngs.BaseVector) -> float:
        """The L² norm over all fields."""
        return float(np.sqrt(vector.InnerProduct((self.scheme.mass * vector).Evaluate())))

    @contextmanager
    def timed(self, phase: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[phase] = self.seconds.get(phase, 0.0) + time.perf_counter() - start
        self.calls[phase] += 1
