"""-ffast-math gets a warning that names it, and adaptive steps work all the same."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from toolchain import COMPILER, build, succeed

FMT = Path(os.environ["FMT_LIBRARY"])

with TemporaryDirectory() as folder:
    program = Path(folder, "program")
    output = build("fast_math.cpp.in", "-ffast-math", "-c", "-o", f"{program}.o")
    succeed(COMPILER, f"{program}.o", FMT, f"-Wl,-rpath,{FMT.parent}", "-o", program)
    succeed(program)

warnings = [line for line in output.splitlines() if "warning: " in line and "miscible" in line]
if not any("-ffast-math" in line and "NaN" in line for line in warnings):
    sys.exit(f"{output}\nExpected a warning that names the flag.")
