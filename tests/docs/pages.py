"""The code blocks, headings and links of a Markdown page."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

FENCE = re.compile(
    r"^([ >]*)(`{3,}|~{3,}) *([^\s`]*)[^`\n]*\n(.*?)(?:^[ >]*\2+ *$|\Z)", re.M | re.S
)
LINK = re.compile(r"""\]\(<?([^\s)>]+)|^\[[^]\n]+\]: +(\S+)|\b(?:src|href)="([^"]+)""", re.M)


@dataclass
class Block:
    page: Path
    line: int
    language: str
    code: str

    def is_cpp(self) -> bool:
        """Also without a label, if it looks like it."""
        if self.language in ("", "text"):
            return bool(re.search(r"^#include|[;{] *(//.*)?$", self.code, re.M))
        return self.language in ("c", "cc", "cpp", "cxx", "c++", "h", "hpp")


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def blank(match: re.Match[str]) -> str:
    """A replacement that keeps the numbers of the lines."""
    return "\n" * match[0].count("\n")


def cpp_blocks(page: Path) -> list[Block]:
    text = page.read_text(encoding="utf-8")
    blocks = [
        Block(
            page,
            line_at(text, fence.start(4)),
            fence[3].lower(),
            re.sub(f"(?m)^{fence[1]}", "", fence[4]),
        )
        for fence in FENCE.finditer(text)
    ]
    return [block for block in blocks if block.is_cpp()]


def prose(page: Path) -> str:
    return FENCE.sub(blank, page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    """As GitHub makes them."""
    found: set[str] = set()
    for heading in re.findall(r"^#+ +(.*?) *$", prose(page), re.M):
        words = re.sub(r"\]\(.*?\)|[^\w\- ]", "", heading.lower()).replace(" ", "-")
        anchor, repeats = words, 0
        while anchor in found:
            repeats += 1
            anchor = f"{words}-{repeats}"
        found.add(anchor)
    return found


def broken_links(page: Path) -> list[str]:
    text = re.sub(r"`[^`]*`", blank, prose(page))
    broken = []
    for match in LINK.finditer(text):
        link = match[1] or match[2] or match[3]
        if re.match(r"[a-z]+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(f"{page.name}:{line_at(text, match.start())}: {link}")
    return broken
