"""The paper's kind of mesh against the structured one."""

import sys

from ..bench import ROOT, Bench
from ..report import Report, at_most, table
from ..runs import COST_HEADS, Raw, costs, per_step, which_steps

MAKE_MESH = (
    "import meshes, pathlib, sys;"
    "print(meshes.netgen_torus(int(sys.argv[1]), pathlib.Path(sys.argv[2])))"
)


def measure(bench: Bench) -> Raw:
    size = bench.settings.unstructured
    level = size.cells.bit_length() - 1
    command = [sys.executable, "-c", MAKE_MESH, level, bench.folder("meshes")]
    mesh = bench.output_of(command, folder=ROOT / "examples" / "paper").splitlines()[-1]
    return {
        "Structured": bench.run(size, problem="experiment1"),
        "Netgen": bench.run(size, problem="experiment1", mesh=mesh),
    }


def microseconds_per_unknown(run: Raw) -> float:
    return 1e6 * per_step(run) / run["unknowns"]


def report(raw: Raw) -> Report:
    netgen, structured = raw["Netgen"], raw["Structured"]
    ratio = microseconds_per_unknown(netgen) / microseconds_per_unknown(structured)
    return Report(
        [
            f"Experiment I, h = 1/{netgen['cells']}, {which_steps(netgen)}.",
            table(
                ["Mesh", "Unknowns", *COST_HEADS, "µs per unknown"],
                (
                    [name, run["unknowns"], *costs(run), microseconds_per_unknown(run)]
                    for name, run in raw.items()
                ),
            ),
        ],
        [at_most("Netgen / structured, per unknown", ratio, 1.5)],
    )
