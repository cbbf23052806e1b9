"""Runs a study of the paper: prints its tables as Markdown, and draws its figures as PNG files."""

import argparse
import math
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

sys.path.append(str(Path(__file__).resolve().parents[1]))  # For plot.py.

import experiments
import meshio
import orders
from study import BEGUN, ROOT, Record, Runner, Stopped, Study

LEVELS = [str(level) for level in range(1, 8)]
STUDIES = {
    **{
        name: Study(
            f"Table {name[-1]}: errors and orders in space for V = {volumes}",
            orders.run_table,
            orders.report_table,
            mesh="8",
            step=1e-3,
            until=0.1,
            coarse_meshes=LEVELS,
        )
        for name, volumes in orders.VOLUMES.items()
    },
    "time-order": Study(
        "the order in time for each lag, on the problem of Table 1",
        orders.run_lags,
        orders.report_lags,
        mesh="4",
        step=1e-3,
        until=0.1,
        step_help=f"the longest step, which is halved {orders.HALVINGS} times",
    ),
    "experiment1": Study(
        "Experiment I: stripes and a disc",
        experiments.run_experiment,
        experiments.report_experiment,
        mesh="7",
        step=1e-4,
        until=0.5,
        startup_until=0,
    ),
    "experiment2": Study(
        "Experiment II: two holes",
        experiments.run_experiment,
        experiments.report_experiment,
        mesh="7",
        step=1e-3,
        until=2,
        startup_until=0.02,
    ),
    "experiment2-step": Study(
        "how much Experiment II depends on its step",
        experiments.run_step_check,
        experiments.report_step_check,
        mesh="6",
        step=1e-3,
        until=2,
        startup_until=0.02,
        step_help="the step to check, against runs with 2 and 4 times it",
    ),
}
MESH_HELP = (
    "A MESH is a level k, for Netgen's mesh with h = 2^-k; box:N, for N x N squares; or a Gmsh or "
    "Netgen file of the unit torus."
)


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"is {text}. Give a positive, finite number.")
    return float(text)


def add_flags(parser: argparse.ArgumentParser, name: str, study: Study) -> None:
    add = parser.add_argument
    if coarse := study.coarse_meshes:
        text = f"from coarse to fine [{' '.join(coarse)}]"
        add("--mesh", dest="coarse", metavar="MESH", nargs="+", default=coarse, help=text)
        text = f"the mesh of the reference solution [{study.mesh}]"
        add("--reference", dest="mesh", default=study.mesh, help=text)
    else:
        parser.set_defaults(coarse=[])
        add("--mesh", default=study.mesh, help=f"the mesh [{study.mesh}]")
    add("--step", type=positive, default=study.step, help=f"{study.step_help} [{study.step:g}]")
    add("--until", type=positive, default=study.until, help=f"the end time [{study.until:g}]")
    if study.startup_until is None:
        parser.set_defaults(startup_step=0, startup_until=0)
    else:
        text = f"until this time, take --startup-step; 0 for never [{study.startup_until:g}]"
        add("--startup-until", type=float, default=study.startup_until, metavar="T", help=text)
        text = "the step while the fronts are sharp [0.0001]"
        add("--startup-step", type=positive, default=1e-4, metavar="STEP", help=text)
    for flag, folder, text in (("--output", name, "results"), ("--cache", "meshes", "meshes")):
        default = Path("output", "paper", folder)
        text = f"where the {text} go [{default} in the checkout]"
        add(flag, type=Path, metavar="FOLDER", default=ROOT / default, help=text)
    either = parser.add_mutually_exclusive_group().add_argument
    either("--redraw", action="store_true", help="run nothing: report what is in --output again")
    either("--resume", action="store_true", help="go on with a study that was stopped or killed")


def run(study: Study, record: Record, folder: Path, cache: Path, resume: bool) -> None:
    """Earlier results in the folder stay until the new ones are complete."""
    unfinished = folder / "unfinished"
    runner = Runner(record, unfinished, cache)
    if resume and (unfinished / BEGUN).exists():
        record.resume(unfinished)
    else:
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(parents=True)
        record.save(unfinished, BEGUN)
    try:
        study.run(runner)
    except ValueError as error:
        if not any(path.is_file() and path.name != BEGUN for path in unfinished.rglob("*")):
            raise
        raise ValueError(
            f"{error} What it reached in {record.seconds:.0f} s is in {unfinished}."
        ) from error
    finally:
        record.save(unfinished, BEGUN)
    (unfinished / BEGUN).replace(unfinished / "study.json")
    for path in unfinished.iterdir():
        if (folder / path.name).is_dir():
            shutil.rmtree(folder / path.name)
        path.replace(folder / path.name)
    unfinished.rmdir()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="study", required=True, metavar="STUDY")
    for name, study in STUDIES.items():
        command = commands.add_parser(
            name, help=study.summary, description=study.summary, epilog=MESH_HELP
        )
        add_flags(command, name, study)
    flags = parser.parse_args()
    study, folder = STUDIES[flags.study], flags.output

    if not flags.redraw:
        times = (flags.step, flags.until, flags.startup_step, flags.startup_until)
        record = Record(flags.study, [*flags.coarse, flags.mesh], *times)
        run(study, record, folder, flags.cache, flags.resume)
    report = "\n\n".join(study.report(Record.load(folder, flags.study), folder)) + "\n"
    (folder / "report.md").write_text(report, encoding="utf-8")
    print(f"\n{report}", end="")


if __name__ == "__main__":
    try:
        main()
    except Stopped:
        print("\nStopped and saved. To go on, repeat the command with --resume.")
    except (OSError, ValueError, ElementTree.ParseError, meshio.ReadError) as error:
        sys.exit(f"reproduce.py: {error}")
