"""Makes source files of the pages' C++ blocks, and compiles them.

A block is a whole file if it defines main, or begins with its name, as in `// mixture.hpp`. The
other blocks of a page continue each other and preambles/PAGE.inc: their #include lines go first,
their types and templates into a namespace, and the rest into nested scopes of one function.
"""

import json
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

from pages import Block, blank, cpp_blocks, line_at

HERE = Path(__file__).resolve().parent
INCLUDE = re.compile(r"^#include.*", re.M)
DEFINITION = re.compile(
    r"^(?:struct|class|template|namespace)\b(?:[^\n]*[;}]$|.*?^}[^\n]*)", re.M | re.S
)


def located(block: Block, code: str, offset: int = 0) -> str:
    """So that the compiler's messages point into the page."""
    return f'#line {block.line + offset} "{block.page.as_posix()}"\n{code}\n'


def page_source(page: Path, blocks: list[Block], namespace: str) -> str:
    preamble = HERE / "preambles" / f"{page.stem}.inc"
    if preamble.exists():
        blocks = [Block(preamble, 1, "cpp", preamble.read_text(encoding="utf-8")), *blocks]

    def all_of(pattern: re.Pattern[str]) -> str:
        return "".join(
            located(block, match[0], line_at(block.code, match.start()) - 1)
            for block in blocks
            for match in pattern.finditer(block.code)
        )

    scopes = "".join(
        "{\n" + located(block, INCLUDE.sub("", DEFINITION.sub(blank, block.code)))
        for block in blocks
    )
    return (
        f"{all_of(INCLUDE)}namespace {namespace} {{\n"
        f"using namespace miscible;\n{all_of(DEFINITION)}"
        f"void blocks() {{\n{scopes}{'}' * len(blocks)}\n}}\n}}\n"
    )


def sources(pages: list[Path]) -> dict[str, str]:
    """By file name. All fragments share one file, so that they share the templates too."""
    files = {"fragments.cpp": ""}
    for number, page in enumerate(pages):
        fragments = []
        for block in cpp_blocks(page):
            named = re.match(r"// (\w+\.[ch]pp)\n", block.code)
            if not named and not re.search(r"^int main\(", block.code, re.M):
                fragments.append(block)
                continue
            name = f"{number}/{named[1] if named else f'{block.line}.cpp'}"
            assert name not in files, f"{page} has two files named {name}"
            files[name] = located(block, block.code)
        if fragments:
            files["fragments.cpp"] += page_source(page, fragments, f"page_{number}")
    for name in [name for name in files if name.endswith(".hpp")]:
        include = f'#include "{Path(name).name}"'
        siblings = (
            code for other, code in files.items() if Path(other).parent == Path(name).parent
        )
        if not any(include in code for code in siblings):
            files[f"{name}.cpp"] = include + "\n"
    return files


def compiler(database: Path) -> tuple[list[str], str]:
    """The command with which CMake would compile doc_blocks.cpp, and the folder to run it in."""
    entries = json.loads(database.read_text(encoding="utf-8"))
    entry = next(entry for entry in entries if entry["file"].endswith("/doc_blocks.cpp"))
    words = shlex.split(entry["command"])
    command = [*words[: words.index("-o")], "-fsyntax-only", "-Wno-unused", "-Wno-shadow"]
    if not any("cmake_pch" in word for word in words):
        command += ["-include", "miscible/miscible.hpp"]
    return command, entry["directory"]


def needs(page: Path, header: str) -> bool:
    return any(f"#include <miscible/{header}>" in block.code for block in cpp_blocks(page))


def compile_errors(pages: list[Path], database: Path) -> str:
    """What the compiler says about the files that it refuses."""
    command, directory = compiler(database)
    if "-DDOCS_HAVE_YAML" not in command:
        pages = [page for page in pages if not needs(page, "cantera.hpp")]
    with tempfile.TemporaryDirectory() as scratch:
        files = {Path(scratch, name): code for name, code in sources(pages).items()}
        for path, code in files.items():
            path.parent.mkdir(exist_ok=True)
            path.write_text(code, encoding="utf-8")
        command += [str(path) for path in files if path.suffix == ".cpp"]
        result = subprocess.run(command, cwd=directory, capture_output=True, errors="replace")
    return (result.stderr or f"exit status {result.returncode}") if result.returncode else ""
