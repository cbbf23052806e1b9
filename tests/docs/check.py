"""The code in README.md and docs/ compiles, and their links lead somewhere.

Usage: check.py COMPILE_COMMANDS_JSON [TEST...]
"""

import re
import sys
import tempfile
import unittest
from pathlib import Path

from pages import broken_links, cpp_blocks
from snippets import compile_errors, needs

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

BROKEN_CODE = """\
```cpp
struct Law {
  Unknown member;
};
const Options options;
```
- In a list, and without a label:
  ```
  const Solver solver = options.solver;
  options.no_such_member;
  ```
```sh
not C++;
```
~~~c++
// alone.hpp
#include <cmath>
int number = "text";
~~~
"""

BROKEN_LINKS = """\
# The `first` step, μ
## Twice
## Twice
[a](#the-first-step-μ) [b](page.md#twice-1) [c](https://example.org/x) `[d](code)`
[e](#twice-2) ![f](missing.png) [`g`](page.md#comment)
```sh
# comment
```
"""


class Docs(unittest.TestCase):
    def page(self, text: str) -> Path:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        path = Path(scratch.name, "page.md")
        path.write_text(text, encoding="utf-8")
        return path

    def check_blocks(self, pages: list[Path]) -> None:
        self.assertTrue(pages)
        if errors := compile_errors(pages, Path(sys.argv[1])):
            self.fail(f"fix the block, or declare what it needs in tests/docs/preambles:\n{errors}")

    def test_every_code_block_compiles(self) -> None:
        self.check_blocks([page for page in PAGES if not needs(page, "petsc.hpp")])

    def test_the_blocks_for_petsc_compile(self) -> None:
        self.check_blocks([page for page in PAGES if needs(page, "petsc.hpp")])

    def test_a_broken_block_is_reported_at_its_line(self) -> None:
        errors = compile_errors([self.page(BROKEN_CODE)], Path(sys.argv[1]))
        self.assertEqual(
            re.findall(r"page\.md:(\d+):\d+: error", errors), ["3", "10", "18"], errors
        )

    def test_every_link_resolves(self) -> None:
        broken = [link for page in PAGES for link in broken_links(page)]
        self.assertEqual(broken, [])

    def test_a_broken_link_is_reported(self) -> None:
        self.assertEqual(
            broken_links(self.page(BROKEN_LINKS)),
            [f"page.md:5: {link}" for link in ("#twice-2", "missing.png", "page.md#comment")],
        )

    def test_the_readme_shows_the_first_program(self) -> None:
        program = (ROOT / "examples" / "first_program.cpp").read_text(encoding="utf-8")
        self.assertEqual(cpp_blocks(ROOT / "README.md")[0].code, program)


if __name__ == "__main__":
    unittest.main(argv=[sys.argv[0], *sys.argv[2:]])
