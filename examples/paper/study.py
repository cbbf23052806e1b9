"""What the studies share: their settings, the programs that they start, and their reports."""

import json
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import meshes

ROOT = Path(__file__).resolve().parents[2]
BEGUN = "begun.json"  # The record of a study that has not finished.


class Stopped(Exception):
    """A program has saved its run and ended, after Ctrl-C or SIGTERM."""


def write_whole(path: Path, text: str) -> None:
    """A kill leaves the earlier file or the new one."""
    draft = path.with_suffix(".part")
    draft.write_text(text)
    draft.replace(path)


def run_program(command: list[str]) -> tuple[int, str, bool]:
    """Its status and output, and whether it was told to stop. It gets the time to save."""
    signalled = False
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as program:

        def pass_on(*_: object) -> None:
            nonlocal signalled
            signalled = True
            program.terminate()

        before = {name: signal.signal(name, pass_on) for name in (signal.SIGINT, signal.SIGTERM)}
        try:
            output, _ = program.communicate()
        finally:
            for name, handler in before.items():
                signal.signal(name, handler)
    return program.returncode, output, signalled


@dataclass
class Record:
    """What a study was asked to do, and how long that took. It is saved beside the results."""

    study: str
    mesh: list[str]
    step: float
    until: float
    startup_step: float = 0
    startup_until: float = 0
    seconds: float = 0
    threads: str = os.environ.get("OMP_NUM_THREADS") or str(os.cpu_count())

    def save(self, folder: Path, name: str = "study.json") -> None:
        write_whole(folder / name, json.dumps(asdict(self), indent=2) + "\n")

    def resume(self, folder: Path) -> None:
        """Takes over the time spent on the unfinished study, which must be the same."""
        begun = Record(**json.loads((folder / BEGUN).read_text()))
        asked = replace(self, seconds=begun.seconds, threads=begun.threads)
        for name, value in asdict(begun).items():
            if getattr(asked, name) != value:
                raise ValueError(
                    f"{folder} was begun with {name} = {value}, not {getattr(asked, name)}. "
                    "Repeat its flags, or leave out --resume to start anew."
                )
        self.seconds = begun.seconds

    @staticmethod
    def load(folder: Path, study: str) -> "Record":
        path = folder / "study.json"
        record = Record(**json.loads(path.read_text())) if path.is_file() else None
        if record is None or record.study != study:
            raise ValueError(f"{folder} holds no finished run of {study}. Leave out --redraw.")
        return record


class Runner:
    """Starts the compiled programs for a study, and adds their wall time to its record.

    Each goes on from its checkpoint, if the folder holds one.
    """

    def __init__(self, record: Record, folder: Path, cache: Path) -> None:
        self.record = record
        self.folder = folder
        self.meshes = [meshes.resolve(name, cache) for name in record.mesh]

    def __call__(self, program: str, *arguments: object) -> str:
        build = Path(os.environ.get("MISCIBLE_PROGRAMS", ROOT / "build" / "release"))
        path = build / "examples" / program
        if not path.is_file():
            raise ValueError(
                f"{path} does not exist. Start this with `cmake/quickstart.sh paper`, or set "
                "MISCIBLE_PROGRAMS to a CMake build folder in which the examples are built."
            )
        began = time.perf_counter()
        status, output, signalled = run_program([str(x) for x in (path, "--resume", *arguments)])
        self.record.seconds += time.perf_counter() - began
        stopped = signalled or "Stopped at" in output
        if status != 0 and not (stopped and status < 0):
            raise ValueError(f"{program} ended with status {status}: see above.")
        if stopped:
            raise Stopped
        return output


@dataclass
class Study:
    """`run` fills a folder; `report` draws from that folder alone, and returns Markdown blocks."""

    summary: str
    run: Callable[[Runner], None]
    report: Callable[[Record, Path], list[str]]
    mesh: str
    step: float
    until: float
    step_help: str = "the time step"
    coarse_meshes: Sequence[str] = ()
    startup_until: float | None = None  # None if the study has no start-up phase.


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---" * len(head) + "|", *lines[1:]])


def invariants(record: Record, mass: float, constraint: float, energy_rise: float) -> str:
    rose = "no" if energy_rise <= 0 else f"yes, by up to {energy_rise:.1e} in a step"
    cells = {
        "Wall time": f"{record.seconds:.1f} s",
        "Threads": record.threads,
        "Worst mass error": f"{mass:.1e}",
        "Worst constraint error": f"{constraint:.1e}",
        "Energy ever rose": rose,
    }
    return table(list(cells), [list(cells.values())])
