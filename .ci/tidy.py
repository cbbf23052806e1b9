"""Runs clang-tidy on all C++ files. Usage: tidy.py FOLDER JOBS FLAG...

Nearly all of clang-tidy's time goes into Eigen and into instances of the library's templates, which
are alike in every program. So the files are merged into three units. The first has every header of
the library and three programs that instantiate it. The others have all remaining files, with their
templates as written.
"""

import re
import sys
from pathlib import Path

from sources import includes, project_files, run_all

INSTANTIATING = [
    Path("examples/first_program.cpp"),
    Path("tests/fuzz/read_mesh.cpp"),
    Path("tests/petsc/resumable_run.cpp"),
]
CATCH_MAIN = Path("tests/support/main.cpp")  # Two lines that switch on Catch2's own code.
FUZZ_ENTRY = "LLVMFuzzerTestOneInput"  # Of C linkage, so namespaces do not keep its copies apart.

# Clang instantiates function templates at the end of a unit, and not at all after a fatal error.
# clang-tidy still checks all that came before. It has no option to the same effect.
STOP = "stop before instantiating"

# A file that opens a named namespace, or defines a function or instantiates a class of one.
NEEDS_TOP_LEVEL = re.compile(
    r"^namespace [\w:]+ \{|^\w[\w:<>]* \w+::\w+\(|^template class ", re.MULTILINE
)

MERGED_FLAGS = [
    *["-Itests", "-Iexamples", "-Iexamples/paper", '-DMISCIBLE_TEST_DATA=""'],
    "-Wno-return-type",  # A main in a namespace is an ordinary function.
    "-Wno-error",  # .clang-tidy makes errors of warnings; those of the compiler would cut it short.
]


def resolved(name: str, source: Path) -> str:
    beside = source.parent / name[1:-1]
    return f'"{beside.resolve()}"' if name.startswith('"') and beside.is_file() else name


def merged(files: list[Path]) -> str:
    """Each source gets a namespace, so that its names and its main clash with no other's."""
    sources = [file for file in files if file.suffix == ".cpp"]
    names = [resolved(name, source) for source in sources for name in includes(source)]
    names += [f'"{file.resolve()}"' for file in files if file.suffix == ".hpp"]
    lines = [f"#include {name}" for name in dict.fromkeys(names)]
    unwrapped = [source for source in sources if NEEDS_TOP_LEVEL.search(source.read_text("utf-8"))]
    for number, source in enumerate(source for source in sources if source not in unwrapped):
        lines += [f"#define {FUZZ_ENTRY} fuzz_{number}", f"namespace file_{number} {{"]
        lines += [f'#include "{source.resolve()}"', "}", f"#undef {FUZZ_ENTRY}"]
    lines += [f'#include "{source.resolve()}"' for source in unwrapped]
    return "\n".join(lines) + "\n"


def units() -> dict[str, str]:
    library = project_files("include/*.hpp") + INSTANTIATING
    rest = [file for file in project_files("*.hpp", "*.cpp") if file not in [*library, CATCH_MAIN]]
    stop = f'#include "{STOP}"\n'
    return {
        "library": merged(library),
        "tests": merged([file for file in rest if file.parts[0] == "tests"]) + stop,
        "programs": merged([file for file in rest if file.parts[0] != "tests"]) + stop,
    }


def is_clean(unit: str, status: int, output: str) -> bool:
    if STOP not in unit:
        return status == 0
    findings = re.findall(r"\b(?:error|warning): (.*)", output)
    return status == 1 and findings == [f"'{STOP}' file not found [clang-diagnostic-error]"]


def main() -> None:
    folder, jobs, flags = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3:] + MERGED_FLAGS
    folder.mkdir(parents=True, exist_ok=True)
    texts = {folder / f"{name}.cpp": text for name, text in units().items()}
    for path, text in texts.items():
        path.write_text(text, "utf-8")
    tidy = ["clang-tidy", "--quiet", "--config-file=.clang-tidy"]
    results = run_all([[*tidy, str(path), "--", *flags] for path in texts], jobs)
    failures = [
        f"{path}:\n{result.stdout}"
        for (path, text), result in zip(texts.items(), results, strict=True)
        if not is_clean(text, result.returncode, result.stdout)
    ]
    if failures:
        sys.exit("\n".join([*failures, f"An error about '{STOP}' is intended; fix the others."]))


if __name__ == "__main__":
    main()
