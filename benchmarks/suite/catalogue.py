"""The sections by name, in the order of a whole run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .bench import Bench
from .comparisons import compilation, peer_check, revision, versus_peer
from .race import picture as race_picture
from .race import section as race
from .report import Report
from .runs import Raw
from .sections import (
    cliffs,
    direct,
    long_steps,
    open_steps,
    phases,
    policies,
    ranks,
    reading,
    scaling,
    scaling_3d,
    schemes,
    sharing,
    threads,
    unstructured,
)


@dataclass(frozen=True)
class Section:
    title: str
    measure: Callable[[Bench], Raw]
    report: Callable[[Raw], Report]
    draw: Callable[[Raw, Path], None] | None = None


def against_peer(problem: str, title: str) -> Section:
    measure = partial(versus_peer.measure, problem=problem)
    return Section(f"{title} against NGSolve", measure, versus_peer.report)


SECTIONS = {
    "experiment1": against_peer("experiment1", "Experiment I"),
    "experiment2": against_peer("experiment2", "Experiment II"),
    "binary": against_peer("binary", "The binary convergence test"),
    "waves3d": against_peer("waves3d", "Three dimensions"),
    "check": Section("The peer against the reference data", peer_check.measure, peer_check.report),
    "race": Section("The race against OpenFOAM", race.measure, race.report, race_picture.draw),
    "phases": Section("Time by phase", phases.measure, phases.report),
    "direct": Section("Multigrid against the direct solver", direct.measure, direct.report),
    "scaling": Section("Cost against the size of the mesh", scaling.measure, scaling.report),
    "scaling3d": Section(
        "Cost against the size of the mesh in 3D", scaling_3d.measure, scaling_3d.report
    ),
    "cliffs": Section("Linear iterations across the parameters", cliffs.measure, cliffs.report),
    "layers": Section("Stable layers", long_steps.measure_layers, long_steps.report_layers),
    "steady": Section("Steady states", long_steps.measure_steady, long_steps.report_steady),
    "patches": Section(
        "Long steps by patches", long_steps.measure_patches, long_steps.report_patches
    ),
    "open": Section("Open boundaries", open_steps.measure, open_steps.report),
    "policies": Section("Other laws, and many species", policies.measure, policies.report),
    "schemes": Section(
        "The robust scheme, and Maxwell–Stefan diffusion", schemes.measure, schemes.report
    ),
    "threads": Section("Threads", threads.measure, threads.report),
    "ranks": Section("Several ranks", ranks.measure, ranks.report),
    "sharing": Section("Two runs side by side", sharing.measure, sharing.report),
    "unstructured": Section("An unstructured mesh", unstructured.measure, unstructured.report),
    "reading": Section("Reading and splitting a mesh", reading.measure, reading.report),
    "revision": Section("Against an earlier revision", revision.measure, revision.report),
    "compile": Section("Compiling", compilation.measure, compilation.report),
}
