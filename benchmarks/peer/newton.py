"""Two ways to solve a step: the paper's, and one tuned for speed."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import distributions

import ngsolve as ngs
import numpy as np
from pyngcore import Flags

from .scheme import Scheme
from .torus import Fields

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

    def step(self) -> StepCost:
        start, before = time.perf_counter(), self.calls.copy()
        self.scheme.old.vec.data = self.iterate
        self.solve()
        calls = self.calls - before
        return StepCost(time.perf_counter() - start, calls["solve"], calls["factorise"])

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
        with self.timed("jacobian"):
            self.scheme.form.AssembleLinearization(self.iterate)
        if self.inverse is None:
            name, flags = SOLVERS[self.solver]
            with self.timed("analyse and factorise"):
                self.inverse = self.scheme.form.mat.Inverse(
                    self.scheme.free_dofs, inverse=name, flags=Flags(**flags)
                )
        else:
            with self.timed("factorise"):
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


class TunedNewton(Newton):
    """Keeps its LU while that pays, extrapolates its first guess, and accelerates the iteration.

    An ageing LU needs ever more iterations. The cost per step is least if it is renewed once a
    step costs more than the mean of all steps since the last renewal, that renewal included.
    """

    history = 7

    def __init__(self, scheme: Scheme, tolerance: float, solver: str) -> None:
        super().__init__(scheme, tolerance, solver)
        self.differences: list[ngs.BaseVector] = []  # Backward in time, of order 0, 1, …
        self.cycle: list[float] = []  # The seconds of each step on the current LU.

    def start_from(self, states: list[Fields]) -> None:
        self.differences, self.cycle = [], []
        for state in states:
            super().start_from([state])
            self.remember()

    def step(self) -> StepCost:
        cost = super().step()
        self.cycle.append(cost.seconds)
        # The median keeps one slow step from ending the cycle.
        if np.median(self.cycle[-3:]) > np.mean(self.cycle):
            self.cycle = []
        return cost

    def solve(self) -> None:
        self.extrapolate()
        if not self.solve_on_kept_factors():
            self.iterate.data = self.scheme.old.vec
            self.cycle = []
            super().solve()
        self.remember()

    def solve_on_kept_factors(self) -> bool:
        """The chord method with Anderson's acceleration. Returns whether it converged."""
        updates, images = (ngs.MultiVector(self.iterate, 0) for _ in range(2))
        update = self.iterate.CreateVector()
        for iteration in range(self.max_iterations):
            if not self.evaluate_residual():
                return False
            if iteration == 0 and not self.cycle:
                self.factorise()
            self.correct(update)
            self.iterate.data -= update
            updates.Append(update)
            images.Append(self.iterate)
            if iteration > 0:
                gram = updates.InnerProduct(updates).NumPy()
                scale = 1 / np.sqrt(np.diag(gram))
                weights = scale * np.linalg.lstsq(gram * np.outer(scale, scale), scale)[0]
                mix = ngs.Vector(list(weights / weights.sum()))
                update.data = updates * mix
                self.iterate.data = images * mix
            if self.norm(update) < self.tolerance:
                return True
        return False

    def extrapolate(self) -> None:
        """Adds the backward differences for as long as they shrink."""
        bound = np.inf
        for difference in self.differences[1:]:
            size = difference.Norm()
            if size >= bound:
                break
            self.iterate.data += difference
            bound = size

    def remember(self) -> None:
        differences = [self.iterate.CreateVector(copy=True)]
        for earlier in self.differences[: self.history - 1]:
            differences.append((differences[-1] - earlier).Evaluate())
        self.differences = differences
