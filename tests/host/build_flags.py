"""Files with the same flags make a program that runs. Others are refused, with the flag's name."""

import platform
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from toolchain import COMPILER, build, run, succeed

# What sets a file apart, and the word that the refusal must hold.
MISMATCHES = {"-DMISCIBLE_NO_SIMD": "MISCIBLE_NO_SIMD"}
if platform.machine() == "x86_64":
    MISMATCHES["-mavx"] = "march"
if sys.platform == "linux":  # Only the linker checks this one. It needs no OpenMP installed.
    MISMATCHES["-D_OPENMP=201511"] = "fopenmp"

with TemporaryDirectory() as folder:

    def compiled(name: str, *flags: str) -> Path:
        path = Path(folder, f"{name}.o")
        build(
            "build_flags.cpp.in",
            "-c",
            "-DMISCIBLE_COMPILED",
            "-DEIGEN_DONT_PARALLELIZE",
            *flags,
            "-o",
            path,
        )
        return path

    main, program = Path(folder, "main.cpp"), Path(folder, "program")
    main.write_text("int main() {}\n")
    usual = compiled("usual")
    succeed(COMPILER, main, usual, usual, "-o", program)
    succeed(program)

    for flag, word in MISMATCHES.items():
        result = run(COMPILER, main, usual, compiled("other", flag), "-o", program)
        if result.returncode == 0:
            result = run(program)
        if result.returncode == 0 or word not in result.stdout:
            sys.exit(f"{result.stdout}\nExpected a refusal of {flag} that says {word}.")
