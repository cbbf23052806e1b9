"""A flush to disk uses F_FULLFSYNC where the system has it, and fsync where that is refused."""

from pathlib import Path
from tempfile import TemporaryDirectory

from toolchain import build, succeed

with TemporaryDirectory() as folder:
    program = Path(folder, "program")
    build("full_sync.cpp.in", "-o", program)
    succeed(program)
