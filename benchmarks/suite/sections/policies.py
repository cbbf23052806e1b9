"""What it costs to bring one's own laws, or more species."""

from ..bench import Bench
from ..report import Report, at_most, table
from ..runs import COST_HEADS, Raw, costs, per_step, which_steps

LABELS = {
    "built_in": "Experiment I, built-in policies",
    "user": "Experiment I, a user's free energy, mobility and stress",
    "three": "Smooth waves, N = 3",
    "eight": "Smooth waves, N = 8",
}


def measure(bench: Bench) -> Raw:
    size = bench.settings.policies
    return {
        "built_in": bench.run(size, problem="experiment1"),
        "user": bench.run(size, problem="experiment1", user_policies=True),
        "three": bench.run(size, problem="waves3"),
        "eight": bench.run(size, problem="waves8"),
    }


def report(raw: Raw) -> Report:
    return Report(
        [
            f"{raw['user']['cells']}² cells, {which_steps(raw['user'])}. The user's policies are "
            "the built-in laws, written with no derivatives and no opting in to SIMD.",
            table(["", *COST_HEADS], ([label, *costs(raw[key])] for key, label in LABELS.items())),
        ],
        [
            at_most("A user's / built-in", per_step(raw["user"]) / per_step(raw["built_in"]), 1.5),
            at_most("N = 8 / N = 3", per_step(raw["eight"]) / per_step(raw["three"]), 10),
        ],
    )
