"""Compiles each header of the library alone. Usage: headers.py FOLDER JOBS FLAG...

Eigen and fmt are precompiled. A header gets them only if it includes them anyway, directly or
through another header, so that no missing include is hidden.
"""

import sys
from functools import cache
from pathlib import Path

from sources import includes, project_files, run_all

PRECOMPILED = {  # The longest first.
    "eigen_and_fmt.hpp": ["<fmt/format.h>", "<Eigen/Core>"],
    "eigen.hpp": ["<Eigen/Core>"],
}


@cache
def outside_includes(header: Path) -> set[str]:
    found = set()
    for name in includes(header):
        own = Path("include", name[1:-1])
        found |= outside_includes(own) if own.is_file() else {name}
    return found


def precompiled_for(header: Path, folder: Path) -> list[str]:
    for name, content in PRECOMPILED.items():
        if outside_includes(header).issuperset(content):
            return ["-Winvalid-pch", "-include", str(folder / name)]
    return []


def require_success(commands: list[list[str]], jobs: int) -> None:
    failures = [result for result in run_all(commands, jobs) if result.returncode != 0]
    if failures:
        sys.exit("\n".join(f"{' '.join(result.args)}\n{result.stdout}" for result in failures))


def main() -> None:
    folder, jobs, compiler = Path(sys.argv[1]), int(sys.argv[2]), ["g++", *sys.argv[3:]]
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in PRECOMPILED.items():
        (folder / name).write_text("".join(f"#include {include}\n" for include in content))
    require_success([[*compiler, str(folder / name)] for name in PRECOMPILED], jobs)

    headers = project_files("include/*.hpp")
    check = [*compiler, "-fsyntax-only", "-x", "c++", "/dev/null"]
    require_success(
        [[*check, *precompiled_for(header, folder), "-include", str(header)] for header in headers],
        jobs,
    )
    print(f"{len(headers)} headers compile alone")


if __name__ == "__main__":
    main()
