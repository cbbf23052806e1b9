"""Small versions of the studies, through reproduce.py as a user starts it. ctest runs them."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path
from subprocess import PIPE

import numpy as np
from matplotlib.image import imread

SCRIPT = Path(__file__).with_name("reproduce.py")


def rows(report: str, first_cell: str) -> list[list[str]]:
    """The other cells of the table rows that begin with this one."""
    lines = [line[2:-2].split(" | ") for line in report.splitlines() if line.startswith("| ")]
    return [line[1:] for line in lines if line[0] == first_cell]


def numbers(cells: list[str]) -> np.ndarray:
    return np.array([float(cell.split()[0]) for cell in cells])


class Studies(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name) / "a study"

    def command(self, flags: str) -> list[str]:
        folders = ["--output", str(self.folder), "--cache", str(self.folder / "meshes")]
        return [sys.executable, str(SCRIPT), *flags.split(), *folders]

    def start(self, flags: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(self.command(flags), capture_output=True, text=True, check=False)

    def report(self, flags: str, pictures: int = 1) -> str:
        """Runs a study, and checks what all of them promise."""
        result = self.start(flags)
        self.assertEqual(result.returncode, 0, result.stderr)
        _, _, mass, constraint, rose = result.stdout.splitlines()[-1][2:-2].split(" | ")
        self.assertLess(max(float(mass), float(constraint)), 1e-13)
        self.assertEqual(rose, "no")
        paths = list(self.folder.glob("*.png"))
        self.assertEqual(len(paths), pictures)
        for path in paths:
            self.assertLess(path.stat().st_size, 150_000)
            self.assertGreater((np.ptp(imread(path)[..., :3], axis=2) > 0.1).mean(), 0.002)
        return result.stdout

    def assert_within(self, values: np.ndarray, low: float, high: float) -> None:
        self.assertTrue(values.size and ((low <= values) & (values <= high)).all(), values)

    def check_second_order(self, table: str) -> None:
        report = self.report(f"{table} --mesh box:24 box:36 --reference box:72 --until 0.005")
        ((_, *cells),) = rows(report, "box:36")
        self.assert_within(numbers(cells[1::2]), 1.8, 4)

    def test_table_1_converges_at_second_order(self) -> None:
        self.check_second_order("table1")

    def test_table_2_converges_at_second_order(self) -> None:
        self.check_second_order("table2")

    def test_netgen_meshes_give_the_errors_of_the_paper(self) -> None:
        # The error of ρ is largest in the first steps, so a short run finds it.
        report = self.report("table1 --mesh 3 4 --reference box:64 --until 0.003")
        ((_, error, order, *_),) = rows(report, "h = 2^-4")
        self.assertIn("(1.94e-02)", error)
        self.assert_within(numbers([error]) / 1.94e-2, 1 / 1.3, 1.3)
        self.assert_within(numbers([order]), 1.7, 2.3)

        # A run that fails leaves the last results whole.
        self.assertGreater(self.start("table1 --mesh 3 --reference 4 --step 0.03").returncode, 0)
        (self.folder / "table1.png").unlink()
        self.assertEqual(self.report("table1 --redraw"), report)
        self.assertIn("no finished run of table2", self.start("table2 --redraw").stderr)

    def test_both_tables_match_an_independent_implementation(self) -> None:
        # Its errors in ρ, μ, u and p, against Netgen's level 6, which the tests do not have.
        for table, expected in {
            "table1": [2.31e-2, 1.52e-2, 2.32e-2, 1.97e-2],
            "table2": [2.88e-2, 2.99e-3, 4.75e-3, 1.53e-3],
        }.items():
            (self.folder / "table1.png").unlink(missing_ok=True)
            report = self.report(f"{table} --mesh 4 --reference box:64")
            ((_, *cells),) = rows(report, "h = 2^-4")
            self.assert_within(numbers(cells[::2]) / expected, 0.85, 1.15)

    def test_every_lag_converges_at_first_order(self) -> None:
        report = self.report("time-order --mesh box:12 --step 5e-4 --until 0.002")
        errors = set()
        for lag in ("explicit", "implicit", "midpoint", "implicit-transport"):
            *_, (_, *cells) = rows(report, lag)
            self.assert_within(numbers(cells[1::2]), 0.9, 1.1)
            errors.add(tuple(cells[::2]))
        self.assertEqual(len(errors), 4, "each lag must be a scheme of its own")

    def test_experiment_1_keeps_its_invariants(self) -> None:
        steps = "--startup-step 5e-4 --startup-until 0.002 --step 1e-3"
        report = self.report(f"experiment1 --mesh 4 {steps} --until 0.02", pictures=3)
        self.assertIn("22 steps (22 by multigrid)", report)
        ((start, end, rises, _),) = rows(report, "total")
        self.assertLess(float(end), float(start))
        self.assertEqual(rises, "0")

    def test_experiment_2_converges_at_first_order(self) -> None:
        steps = "--startup-until 0 --step 2.5e-4"
        report = self.report(f"experiment2-step --mesh box:64 {steps} --until 0.003")
        (cells,) = rows(report, "0.003")
        self.assert_within(numbers(cells[1::2]), 0.8, 1.2)

    def test_a_level_that_lost_positivity_is_marked(self) -> None:
        # The paper's data stay positive on the committed meshes, so the saved row is edited.
        self.report("table1 --mesh 2 --reference 3 --until 0.002")
        path = self.folder / "errors.csv"
        head, coarse, finest = path.read_text().splitlines()
        failure = "the density rho[0] cannot stay positive, at (0, 0)."
        cells = coarse.split(",")
        cells[2:6], cells[-1] = [""] * 4, f'"{failure}"'
        path.write_text("\n".join([head, ",".join(cells), finest]))

        report = self.report("table1 --redraw")
        ((_, *cells),) = rows(report, "h = 2^-2")
        self.assertEqual([cell.split(" (")[0] for cell in cells], ["not positive", "–"] * 4)
        self.assertIn(f"With h = 2^-2, {failure}", report)

    def test_a_stopped_study_goes_on(self) -> None:
        def stop(flags: str) -> float:
            """Returns the time from which the run began. Its end is out of reach."""
            command = self.command(f"experiment1 --mesh box:12 --until 1e4 {flags}")
            with subprocess.Popen(command, stdout=PIPE, stderr=PIPE, text=True) as study:
                progress = next(line for line in study.stderr or () if "t = " in line)
                history = self.folder / "unfinished" / "history.csv"
                while not history.exists() or history.read_text().count("\n") < 4:
                    self.assertIsNone(study.poll())
                    time.sleep(0.01)
                study.terminate()
                self.assertIn("repeat the command with --resume", study.communicate()[0])
            self.assertEqual(study.returncode, 0)
            return float(progress.split()[3])

        self.assertEqual(stop(""), 0)
        self.assertIn("begun with mesh", self.start("experiment1 --mesh box:8 --resume").stderr)
        self.assertGreaterEqual(stop("--resume"), 2e-4)

    def test_a_stopped_table_comes_out_the_same(self) -> None:
        self.folder.mkdir()
        mesh, saved = self.folder / "torus.vol", self.folder / "saved"
        text = (SCRIPT.parents[2] / "tests/data/meshes/torus_netgen_2.vol").read_text()
        program = Path(os.environ["MISCIBLE_PROGRAMS"], "examples", "convergence")
        flags = ["--until", "0.004", "--resume", "--checkpoints", str(saved), "space"]
        command = [str(program), *flags, "--meshes", str(mesh), "--reference", "box:8"]

        # The program waits for its mesh in a pipe, so the signal comes before the first step.
        os.mkfifo(mesh)
        for step, number in enumerate((signal.SIGINT, signal.SIGTERM, signal.SIGTERM), 1):
            with subprocess.Popen(command, stdout=PIPE, stderr=PIPE, text=True) as study:
                with mesh.open("w") as pipe:
                    study.send_signal(number)
                    pipe.write(text)
                self.assertIn(f"Stopped at t = 0.00{step} ", study.communicate()[0])
        mesh.unlink()
        mesh.write_text(text)
        other = subprocess.run([*command[:-1], "box:6"], capture_output=True, check=False)
        self.assertIn(b"another study", other.stderr)

        tables = [subprocess.check_output(command, stderr=PIPE, text=True) for _ in range(2)]
        resumed, unbroken = (
            np.genfromtxt(table.splitlines()[1:], delimiter=",") for table in tables
        )
        self.assertGreater(unbroken[0, 2:6].min(), 1e-4)
        np.testing.assert_allclose(resumed, unbroken, rtol=0, atol=1e-8)
        self.assertFalse(saved.exists())

    def test_bad_flags_are_named(self) -> None:
        for flags, message in {
            "table1 --step 0": "--step: is 0",
            "table1 --mesh 3 --reference 4 --step 0.03": "divides the end time",
            "experiment1 --mesh 128": "or box:128",
            "experiment1 --mesh box:many": "as in box:64",
            "experiment2 --mesh missing.msh": "missing.msh",
            "experiment2 --redraw": "no finished run",
        }.items():
            with self.subTest(flags):
                result = self.start(flags)
                self.assertGreater(result.returncode, 0)
                self.assertIn(message, result.stderr)


if __name__ == "__main__":
    unittest.main()
