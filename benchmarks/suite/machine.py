"""Describes the hardware and the build."""

import os
import platform
import re
from pathlib import Path

from .bench import Bench


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = listing.exists() and re.search(r"model name\s*: (.*)", listing.read_text())
    return found[1] if found else platform.processor() or platform.machine()


def cmake_cache(programs: Path) -> dict[str, str]:
    listing = (programs / "CMakeCache.txt").read_text()
    return dict(re.findall(r"^(\w+):\w+=(.*)$", listing, re.MULTILINE))


def build_flags(programs: Path) -> str:
    cache = cmake_cache(programs)
    native = ", `-march=native`" if cache.get("MISCIBLE_NATIVE") == "ON" else ""
    return f"build type {cache.get('CMAKE_BUILD_TYPE')}{native}"


def describe_machine(bench: Bench) -> str:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
    compiler = bench.output_of([bench.compiler()[0], "--version"]).splitlines()[0]
    return (
        f"Measured on {processor()}, {os.cpu_count()} logical cores, {memory / 1e9:.0f} GB, "
        f"{platform.system()}; {compiler}, {build_flags(bench.programs)}; threads: {bench.threads}."
    )
