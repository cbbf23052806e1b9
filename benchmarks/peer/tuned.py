"""The same system and the same stopping rule, with as few factorisations and solves as possible."""

import ngsolve as ngs
import numpy as np

from .fields import Fields
from .newton import Newton, StepCost
from .schedule import HISTORY


class Extrapolation:
    """The first guess, by the polynomial in time whose degree did best in the last step."""

    def __init__(self) -> None:
        self.differences: list[ngs.BaseVector] = []  # Backward in time, of order 0, 1, …

    def record(self, state: ngs.BaseVector) -> None:
        differences = [state.CreateVector(copy=True)]
        for earlier in self.differences[: HISTORY - 1]:
            differences.append((differences[-1] - earlier).Evaluate())
        self.differences = differences

    def advance(self, state: ngs.BaseVector) -> None:
        best = int(np.argmin([difference.Norm() for difference in self.differences]))
        terms = best + 1 if best == len(self.differences) - 1 else best
        for difference in self.differences[1:terms]:
            state.data += difference


class Anderson:
    """Corrects the updates of an old LU by secants, which are kept from step to step."""

    depth = 12

    def __init__(self, like: ngs.BaseVector) -> None:
        self.update_changes = ngs.MultiVector(like, self.depth)
        self.corrections = ngs.MultiVector(like, self.depth)
        self.gram = np.zeros((self.depth, self.depth))
        self.last_update, self.last_applied = like.CreateVector(), like.CreateVector()
        self.count = 0

    def improve(self, update: ngs.BaseVector, starts_step: bool) -> None:
        if not starts_step:
            slot = self.count % self.depth
            self.count += 1
            change = (self.last_update - update).Evaluate()
            scale = 1 / change.Norm()
            self.update_changes[slot] = scale * change
            self.corrections[slot] = scale * self.last_applied - scale * change
            products = self.project(self.update_changes[slot])
            self.gram[slot, : products.size] = self.gram[: products.size, slot] = products
        self.last_update.data = update
        if size := min(self.count, self.depth):
            weights = np.linalg.lstsq(self.gram[:size, :size], self.project(update), 1e-10)[0]
            update.data += self.corrections[:size] * ngs.Vector(list(weights))
        self.last_applied.data = update

    def project(self, vector: ngs.BaseVector) -> np.ndarray:
        return np.array(self.update_changes[: min(self.count, self.depth)].InnerProduct(vector))


class TunedNewton(Newton):
    """Keeps an LU for as long as that pays.

    An ageing LU needs ever more iterations. The cost per step is least if it is renewed once a
    step costs more than the mean of all steps since the last renewal, that renewal included.
    """

    def __init__(self, paper: Newton) -> None:
        """Takes over the LU, and the measured costs, of a step in the paper's mode."""
        super().__init__(paper.scheme, paper.tolerance, paper.solver)
        self.inverse = paper.inverse
        cost = paper.seconds_per_call
        self.renewal_seconds = cost("Jacobian") + cost("LU")
        self.renewal_in_iterations = self.renewal_seconds / (cost("residual") + cost("solve"))
        self.extrapolation = Extrapolation()
        self.anderson = Anderson(self.iterate)
        self.cycle: list[int] = []  # The iterations of each step on the current LU.

    def start_from(self, states: list[Fields]) -> None:
        self.extrapolation, self.cycle = Extrapolation(), []
        for state in states:
            super().start_from([state])
            self.extrapolation.record(self.iterate)

    def step(self) -> StepCost:
        cost = super().step()
        self.cycle.append(cost.iterations)
        return cost

    def renewal_pays(self) -> bool:
        recent = self.cycle[-10:]  # One hard step must not end the cycle.
        spent = self.renewal_in_iterations + sum(self.cycle)
        return sum(recent) * len(self.cycle) > spent * len(recent)

    def factorise(self) -> None:
        super().factorise()
        self.cycle, self.anderson.count = [], 0

    def solve(self) -> None:
        self.extrapolation.advance(self.iterate)
        if not self.solve_on_kept_factors():
            self.iterate.data = self.scheme.old.vec
            super().solve()
        self.extrapolation.record(self.iterate)

    def solve_on_kept_factors(self) -> bool:
        """Returns whether it converged."""
        update = self.iterate.CreateVector()
        for iteration in range(self.max_iterations):
            if not self.evaluate_residual():
                return False
            if iteration == 0 and self.renewal_pays():
                self.factorise()
            self.correct(update)
            self.anderson.improve(update, starts_step=iteration == 0)
            self.iterate.data -= update
            if self.norm(update) < self.tolerance:
                return True
        return False
