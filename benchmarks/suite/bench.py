"""Starts the measuring programs."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .runs import Raw, timed_steps
from .settings import Settings, Size

BENCHMARKS = Path(__file__).resolve().parents[1]
ROOT = BENCHMARKS.parent


class BenchmarkError(RuntimeError):
    pass


def note(message: str) -> None:
    """Standard output holds only the Markdown."""
    print(message, file=sys.stderr, flush=True)


def flags(options: dict[str, object]) -> list[str]:
    words = []
    for name, value in options.items():
        if value is not None and value is not False:
            words.append(f"--{name.replace('_', '-')}")
            if value is not True:
                words += map(str, value if isinstance(value, list | tuple) else [value])
    return words


@dataclass
class Bench:
    programs: Path
    scratch: Path
    threads: int
    settings: Settings
    long_runs: dict[str, Raw] = field(default_factory=dict)

    def built(self, name: str) -> Path:
        path = self.programs / "benchmarks" / name
        if not path.is_file():
            raise BenchmarkError(
                f"{path} does not exist. Run `cmake/quickstart.sh benchmark`, or set "
                "MISCIBLE_PROGRAMS to a CMake build folder with the target benchmarks/all built."
            )
        return path

    def compiler(self) -> tuple[str, list[str]]:
        """The one that built the programs, and its include folders."""
        compiler, *folders = self.built("compiler.txt").read_text().splitlines()
        return compiler, folders

    def environment(self, threads: int | None = None) -> dict[str, str]:
        variables = (
            "OMP_NUM_THREADS",
            "MKL_NUM_THREADS",
            "OPENBLAS_NUM_THREADS",
            "NGS_NUM_THREADS",
        )
        return os.environ | dict.fromkeys(variables, str(threads or self.threads))

    def output_of(
        self,
        command: Sequence[object],
        threads: int | None = None,
        folder: Path = BENCHMARKS,
        timeout: float | None = None,
        variables: dict[str, str] | None = None,
    ) -> str:
        words = list(map(str, command))
        environment = self.environment(threads) | (variables or {})
        done = subprocess.run(
            words, cwd=folder, env=environment, timeout=timeout, capture_output=True, text=True
        )
        if done.returncode != 0:
            said = (done.stdout + done.stderr).strip()[-2000:]
            raise BenchmarkError(f"`{' '.join(words[:12])}` ended with {done.returncode}:\n{said}")
        return done.stdout

    def attempt(
        self,
        size: Size,
        threads: int | None = None,
        timeout: float | None = None,
        **options: object,
    ) -> Raw:
        """One run of the library, which may end in a failed step. Options go to `measure`."""
        command = [self.built("measure"), *flags(vars(size) | options)]
        run = json.loads(self.output_of(command, threads, timeout=timeout))
        return run | {"cells": size.cells, "warm_up": size.warm_up}

    def run(self, size: Size, threads: int | None = None, **options: object) -> Raw:
        run = self.attempt(size, threads, None, **options)
        if run["failure"]:
            raise BenchmarkError(f"{' '.join(flags(vars(size) | options))}: {run['failure']}")
        if options.get("solver") != "direct" and any(step["direct"] for step in timed_steps(run)):
            raise BenchmarkError(f"{' '.join(flags(vars(size) | options))}: fell back to the LU.")
        if run["threads"] != (threads or self.threads):
            raise BenchmarkError(
                f"measure ran on {run['threads']} threads, not {threads or self.threads}. Build it "
                "with OpenMP, or give --threads 1."
            )
        return run

    def long_run(self, problem: str) -> Raw:
        """Runs into the thick of the problem, once, and leaves the states that the peer needs."""
        if problem not in self.long_runs:
            schedule = self.settings.peer[problem]
            self.long_runs[problem] = self.run(
                Size(schedule.cells, schedule.start, schedule.last - schedule.start),
                problem=problem,
                save_at=schedule.needed_states(),
                save_to=self.folder(problem),
            )
        return self.long_runs[problem]

    def folder(self, name: str) -> Path:
        (self.scratch / name).mkdir(exist_ok=True)
        return self.scratch / name
