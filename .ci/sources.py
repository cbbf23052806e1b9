"""What the C++ files include, and a way to run a tool on many of them at once."""

import re
import subprocess
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def project_files(*patterns: str) -> list[Path]:
    """The files that match, committed or not."""
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard", *patterns]
    names = subprocess.check_output(command, text=True).splitlines()
    return sorted(Path(name) for name in names if Path(name).exists())


def includes(source: Path) -> list[str]:
    """What the file includes outside any #if, each with its quotes or angle brackets."""
    found, depth = [], 0
    for line in source.read_text(encoding="utf-8").splitlines():
        depth += line.startswith("#if") - line.startswith("#endif")
        if depth == 0 and (match := re.match(r'#include ([<"].*?[>"])', line)):
            found.append(match[1])
    return found


def run_all(commands: Iterable[list[str]], jobs: int) -> Iterator[subprocess.CompletedProcess[str]]:
    """The results in the order of the commands, with all that each printed in `stdout`."""

    def run(command: list[str]) -> subprocess.CompletedProcess[str]:
        return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    with ThreadPoolExecutor(jobs) as pool:
        yield from pool.map(run, commands)
