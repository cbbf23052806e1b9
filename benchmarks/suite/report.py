"""Markdown tables, and targets beside what was measured."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

Cell = str | int | float | None


def text(cell: Cell) -> str:
    """Three digits of a float, and all of an integer."""
    if cell is None:
        return "–"
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int) or (math.isfinite(cell) and abs(cell) >= 100):
        return f"{cell:,.0f}"
    return f"{cell:.1e}" if 0 < abs(cell) < 1e-4 else f"{cell:.3g}"


def table(heads: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    lines = [f"| {' | '.join(map(text, row))} |" for row in [heads, *rows]]
    lines.insert(1, "|---" + "|--:" * (len(heads) - 1) + "|")
    return "\n".join(lines)


def megabytes(count: float | None) -> float | None:
    return None if count is None else count / 1e6


@dataclass(frozen=True)
class Target:
    quantity: str
    measured: Cell
    wanted: str | None  # None for a figure that has no target.
    met: bool | None  # None if it could not be decided.


def no_target(quantity: str, measured: float) -> Target:
    return Target(quantity, measured, None, None)


def at_least(quantity: str, measured: float, bound: float) -> Target:
    return Target(quantity, measured, f"≥ {text(bound)}", measured >= bound)


def at_most(quantity: str, measured: float | None, bound: float) -> Target:
    met = None if measured is None else measured <= bound
    return Target(quantity, measured, f"≤ {text(bound)}", met)


@dataclass(frozen=True)
class Report:
    blocks: list[str]
    targets: list[Target] = field(default_factory=list)
    checks: list[Target] = field(default_factory=list)  # Missing one of these is a wrong result.

    @property
    def correct(self) -> bool:
        return all(check.met for check in self.checks)

    def markdown(self) -> str:
        verdicts = {True: "yes", False: "**no**", None: "undecided"}
        rows = [
            (
                target.quantity,
                target.measured,
                target.wanted,
                target.wanted and verdicts[target.met],
            )
            for target in self.targets + self.checks
        ]
        summary = [table(["Quantity", "Measured", "Target", "Met"], rows)] if rows else []
        return "\n\n".join(self.blocks + summary)
