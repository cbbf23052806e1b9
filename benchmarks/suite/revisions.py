"""Gets the files of a git revision, and builds take_turns.cpp against its headers or ours."""

import hashlib
from pathlib import Path

from .bench import BENCHMARKS, ROOT, Bench, BenchmarkError, note
from .machine import cmake_cache

SOURCES = [
    BENCHMARKS / "take_turns.cpp",
    BENCHMARKS / "measure" / "save.hpp",
    ROOT / "examples" / "paper" / "problems.hpp",
]


def find_commit(bench: Bench, revision: str) -> str:
    command = ["git", "rev-parse", "--short", "--verify", "--end-of-options"]
    try:
        return bench.output_of([*command, f"{revision}^{{commit}}"], folder=ROOT).strip()
    except BenchmarkError as error:
        raise BenchmarkError(
            f"--against is {revision!r}, but git finds no such commit in {ROOT}. Give a commit, "
            "a branch or a tag; a shallow clone may need `git fetch --unshallow`."
        ) from error


def tree_of(bench: Bench, commit: str) -> Path:
    folder = bench.folder(commit)
    archive = folder / "tree.tar"
    bench.output_of(["git", "archive", "--output", archive, commit], folder=ROOT)
    bench.output_of(["tar", "-xf", archive], folder=folder)
    return folder


def dependency_folders(bench: Bench) -> list[str]:
    """The include folders of the build, without the checkout's own."""
    return [folder for folder in bench.compiler()[1] if not (Path(folder) / "miscible").is_dir()]


def compile_command(bench: Bench) -> list[str]:
    """With the options of a release build, and without the checkout's own headers."""
    cache = cmake_cache(bench.programs)
    options = ["CMAKE_CXX_FLAGS", "CMAKE_CXX_FLAGS_RELEASE", "OpenMP_CXX_FLAGS"]
    return [
        bench.compiler()[0],
        "-std=c++20",
        "-DFMT_HEADER_ONLY",
        *(word for name in options for word in cache.get(name, "").split()),
        *(["-march=native"] if cache.get("MISCIBLE_NATIVE") == "ON" else []),
        *(f"-I{folder}" for folder in dependency_folders(bench)),
    ]


def build(bench: Bench, headers: Path, label: str) -> Path:
    """The program is kept under a hash of its sources, its compiler and its options."""
    command = compile_command(bench)
    digest = hashlib.sha256(repr([command, bench.output_of([command[0], "--version"])]).encode())
    for path in [*SOURCES, *sorted(headers.rglob("*.hpp"))]:
        digest.update(path.read_bytes())
    program = bench.programs / "benchmarks" / "revisions" / digest.hexdigest()[:16]
    if not program.is_file():
        note(f"revision: compiling Experiment I with the headers of {label}")
        program.parent.mkdir(exist_ok=True)
        unfinished = program.with_suffix(".part")
        folders = [f"-I{headers}", f"-I{ROOT / 'examples'}"]
        bench.output_of([command[0], *folders, *command[1:], SOURCES[0], "-o", unfinished])
        unfinished.replace(program)
    return program
