"""Compiles as a host program would. Each test takes: COMPILER INCLUDE_FOLDER..."""

import os
import subprocess
import sys
from pathlib import Path

PROGRAMS = Path(__file__).parent / "programs"
COMPILER, *FOLDERS = sys.argv[1:]
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"]


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    """All that the command prints is in `stdout`, in English."""
    return subprocess.run(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env={**os.environ, "LC_ALL": "C"},
    )


def succeed(*command: str | Path) -> str:
    result = run(*command)
    if result.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{result.stdout}")
    return result.stdout


def build(source: str, *flags: str | Path) -> str:
    """Returns the warnings. The library is included with -isystem, as an installed one is."""
    includes = [f"-isystem{folder}" for folder in FOLDERS]
    return succeed(COMPILER, "-std=c++20", *STRICT, *includes, *flags, "-xc++", PROGRAMS / source)
