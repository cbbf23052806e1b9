"""Each misdeclared optional member gets a warning, which is no error even under -Werror."""

import re
import sys

from toolchain import PROGRAMS, build

SOURCE = "optional_members.cpp.in"

marked = re.findall(r"(?:struct|class) (\w+) .*// warns of (\w+)", (PROGRAMS / SOURCE).read_text())
output = build(SOURCE, "-fsyntax-only")

# GCC names the class before the warning, and Clang after it.
classes = re.findall(r"(?:Context = \{|detail::warn<[\w:]+, )(?:const )?([\w:]+)", output)
members = re.findall(r"warning: .*miscible ignores `(\w+)`.* make it the public \w", output)
if len(classes) != len(members) or sorted(zip(classes, members, strict=True)) != sorted(marked):
    sys.exit(f"{output}\nExpected warnings for exactly {marked}")
