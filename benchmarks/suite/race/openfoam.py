"""Fills in the templates of case/, and runs blockMesh and twoLiquidMixingFoam on them."""

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from string import Template

import numpy as np

from ..bench import Bench, BenchmarkError
from ..runs import Raw
from .clock import timed
from .field import Field, cell_centres, cell_field
from .ladders import FoamRun
from .problems import Array, Problem

TEMPLATES = Path(__file__).with_name("case")
PROGRAMS = ("blockMesh", "twoLiquidMixingFoam")
DEBIAN_FOLDER = "/usr/share/openfoam"
CLASSES = {
    "U": "volVectorField",
    "alpha.heavy": "volScalarField",
    "p_rgh": "volScalarField",
    "g": "uniformDimensionedVectorField",
    "hRef": "uniformDimensionedScalarField",
}


def require_programs() -> None:
    for program in PROGRAMS:
        if shutil.which(program) is None:
            raise BenchmarkError(
                f"OpenFOAM's {program} is not on the PATH. On Debian and Ubuntu, "
                "`cmake/quickstart.sh benchmark race` installs it."
            )


def sections(lines: Array) -> str:
    return " ".join(f"({size!r} 1 1)" for size in np.diff(lines).tolist())


def step_table(end: float, steps: Sequence[int]) -> str:
    """A staircase. Each stair begins a little early, so that round-off cannot miss it."""
    span, early = end / len(steps), 1e-5 * end
    corners = []
    for part, count in enumerate(steps):
        corners.append((part * span - early, span / count))
        corners.append(((part + 1) * span - 2 * early, span / count))
    return " ".join(f"({time!r} {step!r})" for time, step in corners)


def write_case(case: Path, problem: Problem, rung: FoamRun) -> None:
    xs, ys = rung.grid.lines(problem)
    fractions = problem.initial(*cell_centres(xs, ys))
    values = {
        **vars(problem),
        **vars(rung),
        "heavy_nu": problem.viscosity / problem.heavy,
        "light_nu": problem.viscosity / problem.light,
        "first_step": problem.end / len(rung.steps) / rung.steps[0],
        "steps_vary": "yes" if len(rung.steps) > 1 else "no",
        "step_table": step_table(problem.end, rung.steps),
        "columns": len(xs) - 1,
        "rows": len(ys) - 1,
        "x_sections": sections(xs),
        "y_sections": sections(ys),
        "front_height": np.median(ys),
        "cells": len(fractions),
        "fractions": "\n".join(f"{fraction:.12g}" for fraction in fractions),
    }
    for template in TEMPLATES.glob("*/*"):
        kind = CLASSES.get(template.name, "dictionary")
        header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {template.name}; }}"
        path = case / template.relative_to(TEMPLATES)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{header}\n\n{Template(template.read_text()).substitute(values)}")


def read_scalars(path: Path) -> Array:
    content = path.read_bytes()
    found = re.search(rb"internalField\s+nonuniform\s+List<scalar>\s*(\d+)\s*\(", content)
    if found is None:
        raise BenchmarkError(f"{path} holds no list of cell values.")
    return np.frombuffer(content, np.float64, count=int(found[1]), offset=found.end())


def run(bench: Bench, problem: Problem, rung: FoamRun) -> tuple[Raw, Field]:
    case = bench.folder("openfoam")
    shutil.rmtree(case)
    write_case(case, problem, rung)
    variables = {
        "WM_PROJECT_DIR": os.environ.get("WM_PROJECT_DIR", DEBIAN_FOLDER),
        "PWD": str(case),  # OpenFOAM warns if this is not the folder that it runs in.
        # Without this, a tenth of its time goes to returning memory and asking for it again.
        "MALLOC_TOP_PAD_": str(64 * 2**20),
    }
    logs, seconds = zip(*(timed(bench, [name], case, variables) for name in PROGRAMS), strict=True)
    version = re.search(r"OPENFOAM=(\d+)", logs[-1])
    phi = read_scalars(case / f"{problem.end:g}" / "alpha.heavy")
    record = {
        "version": version[1] if version else "(version unknown)",
        "steps": logs[-1].count("\nTime = "),
        "fraction_scheme": rung.fraction_scheme.split()[0],
        "momentum_scheme": rung.momentum_scheme,
        "sub_cycles": rung.sub_cycles,
        "seconds": sum(seconds),
    }
    return record, cell_field(*rung.grid.lines(problem), phi)
