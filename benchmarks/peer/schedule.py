"""Which steps the peer takes, and how the tuned mode is charged for its factorisations."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

HISTORY = 9  # The states from which the tuned mode extrapolates its first guess.


@dataclass(frozen=True)
class Schedule:
    """One step in the paper's mode, then windows of tuned steps on the LU that it leaves."""

    cells: int
    start: int  # The steps before that of the paper's mode.
    ages: tuple[int, ...]  # The age of the LU, in steps, at the start of each window.
    settling: int = 3  # Untimed steps that open a window, to gather secants.
    timed: int = 5

    def window(self, age: int) -> range:
        first = self.start + 2 + age
        return range(first, first + self.settling + self.timed)

    def history(self, age: int) -> range:
        first = self.window(age).start
        return range(first - HISTORY, first)

    @property
    def last(self) -> int:
        return self.window(self.ages[-1])[-1]

    def needed_states(self) -> list[int]:
        return sorted(
            {step for age in self.ages for step in [*self.history(age), *self.window(age)]}
        )

    def unbroken(self) -> "Schedule":
        """The same stretch as one window, all of it timed."""
        return replace(self, ages=(0,), settling=0, timed=self.last - self.start - 1)


def cheapest_cycle(
    windows: list[dict[str, Any]], renewal_seconds: float, longest: int
) -> tuple[float, int]:
    """The least mean cost of a step, renewals included, and the LU's lifetime that gives it.

    The cost is interpolated between the ages of the windows. Past the last one it is taken to grow
    no further, which favours the peer.
    """

    def without_renewals(step: dict[str, Any]) -> float:
        return step["seconds"] - step["factorisations"] * renewal_seconds

    ages = [window["age"] for window in windows]
    costs = [np.mean([without_renewals(step) for step in window["steps"]]) for window in windows]
    lifetimes = np.arange(1, longest + 1)
    means = (renewal_seconds + np.interp(lifetimes, ages, costs).cumsum()) / lifetimes
    return float(means.min()), int(lifetimes[means.argmin()])
