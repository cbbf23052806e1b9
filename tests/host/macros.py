"""The whole library compiles after the macros of Qt, Windows and X11."""

from toolchain import build

build("macros.cpp.in", "-fsyntax-only")
