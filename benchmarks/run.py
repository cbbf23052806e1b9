"""Measures the library, and prints the results that docs/performance.md sums up."""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path

from suite.bench import Bench, BenchmarkError, note
from suite.catalogue import SECTIONS
from suite.machine import describe_machine
from suite.revisions import find_commit
from suite.settings import FULL, QUICK, Settings

ROOT = Path(__file__).resolve().parents[1]


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:14}{section.title}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    option = parser.add_argument
    option("sections", nargs="*", metavar="SECTION", help="default: all")
    option("--quick", action="store_true", help="tiny sizes, only to see that it works")
    option("--reprint", action="store_true", help="print the saved results, and run nothing")
    option("--list", action="store_true", help="name the sections that would run, and run nothing")
    option("--output", type=Path, help="for the raw results (default: output/benchmark[-quick])")
    option("--threads", type=int, default=2, help="for both sides (default: 2)")
    option(
        "--peer-solver",
        choices=["pardiso", "pardiso-defaults", "umfpack"],
        help="default: the first of these that is installed",
    )
    option("--against", metavar="REVISION", help="a git revision, for `revision` and `compile`")
    option("--all-steps", action="store_true", help="the tuned peer skips no steps; slow")
    option(
        "--patience",
        type=float,
        metavar="SECONDS",
        help=f"for all direct solves of `cliffs` together (default: {FULL.patience:g})",
    )
    args = parser.parse_args()
    if unknown := [name for name in args.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}. Choose from: {', '.join(SECTIONS)}")
    if "revision" in args.sections and args.against is None and not args.reprint:
        parser.error("the section revision needs --against, with a commit, a branch or a tag")
    if (
        args.against is not None
        and args.sections
        and not {"revision", "compile"} & {*args.sections}
    ):
        parser.error("--against is for the sections revision and compile. Name one, or drop it")
    if args.threads < 1:
        parser.error(f"--threads is {args.threads}, but must be 1 or more")
    if args.patience is not None and not 0 <= args.patience <= 1e6:
        parser.error(f"--patience is {args.patience}, but must be from 0 to 1e6 seconds")
    args.output = args.output or ROOT / "output" / f"benchmark{'-quick' if args.quick else ''}"
    return args


def chosen_settings(args: argparse.Namespace) -> Settings:
    settings = QUICK if args.quick else FULL
    return settings.adjusted(args.peer_solver, args.all_steps, args.patience, args.against)


def sections_to_run(args: argparse.Namespace) -> list[str]:
    if args.reprint:
        return []
    left_out = chosen_settings(args).left_out
    return args.sections or [name for name in SECTIONS if name not in left_out]


class Printer:
    """Names the machine before the first section, and again wherever it changes."""

    def __init__(self) -> None:
        self.machine = ""

    def show(self, name: str, saved: Path) -> bool:
        """Returns whether the section's results are correct, however slow."""
        try:
            record = json.loads(saved.read_text())
            report = SECTIONS[name].report(record["results"])
        except (KeyError, ValueError) as error:
            raise BenchmarkError(f"cannot read {saved} ({error!r}). Run {name} again.") from error
        if record["machine"] != self.machine:
            self.machine = record["machine"]
            print(f"{self.machine}\n")
        print(f"### {SECTIONS[name].title}\n\n{report.markdown()}\n", flush=True)
        if draw := SECTIONS[name].draw:
            picture = saved.with_suffix(".png")
            draw(record["results"], picture)
            note(f"{name}: drawn in {picture}")
        return report.correct


def reprint(args: argparse.Namespace) -> bool:
    saved = [name for name in SECTIONS if (args.output / f"{name}.json").is_file()]
    if not saved:
        raise BenchmarkError(f"{args.output} holds no results. Run without --reprint first.")
    printer = Printer()
    verdicts = [printer.show(name, args.output / f"{name}.json") for name in args.sections or saved]
    return all(verdicts)


def measure(args: argparse.Namespace, scratch: Path) -> bool:
    bench = Bench(
        programs=Path(os.environ.get("MISCIBLE_PROGRAMS", ROOT / "build" / "release")).resolve(),
        scratch=scratch,
        threads=args.threads,
        settings=chosen_settings(args),
    )
    if args.against is not None:
        find_commit(bench, args.against)  # A typo should not show only at the end of a long run.
    machine = describe_machine(bench)
    if args.quick:
        machine += " **Quick mode: these sizes are too small to say anything about the targets.**"
    args.output.mkdir(parents=True, exist_ok=True)
    printer, correct = Printer(), True
    for name in sections_to_run(args):
        note(f"{name}: measuring")
        start, saved = time.perf_counter(), args.output / f"{name}.json"
        saved.unlink(missing_ok=True)
        try:
            results = SECTIONS[name].measure(bench)
            saved.write_text(json.dumps({"machine": machine, "results": results}))
            note(f"{name}: took {time.perf_counter() - start:.0f} s, saved in {saved}")
            correct &= printer.show(name, saved)
        except (BenchmarkError, OSError, ValueError) as error:
            note(f"error: {name}: {error}")  # The other sections are still worth having.
            correct = False
    return correct


def main() -> int:
    args = parse_arguments()
    if args.list:
        sys.stdout.writelines(f"{name}\n" for name in sections_to_run(args))
        return 0
    try:
        if args.reprint:
            return 0 if reprint(args) else 1
        with tempfile.TemporaryDirectory(prefix="miscible-benchmark-") as scratch:
            return 0 if measure(args, Path(scratch)) else 1
    except (BenchmarkError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    sys.exit(main())
