"""The peer must solve the same equations as the code that made the tests' reference data."""

import sys

from ..bench import Bench
from ..report import Report
from ..runs import Raw


def measure(bench: Bench) -> Raw:
    """The script fails if any column is further than 1e-8 from the stored one."""
    command = [sys.executable, "reference_data.py", "check", "--cases", "binary"]
    return {"verdict": bench.output_of(command).splitlines()[-1]}


def report(raw: Raw) -> Report:
    return Report([f"Every column must agree with tests/data/reference to 1e-8. {raw['verdict']}."])
