"""The demo's two programs, small: a real run's files agree with each other and can be drawn.

Usage: experiment.py EXPERIMENT PLOT_SCRIPT
"""

import signal
import struct
import subprocess
import sys
import tempfile
import unittest
import zlib
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from matplotlib.image import imread
from numpy.testing import assert_allclose


def run(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)


def mass(mesh, name):
    corners = mesh.cells_dict["triangle6"][:, :3]
    x = mesh.points[corners, :2]
    return np.linalg.det(x[:, 1:] - x[:, :1]) / 2 @ mesh.point_data[name][corners].mean(axis=1)


def read_checkpoint(path):
    """By docs/reference/checkpoints.md alone."""
    data = path.read_bytes()
    assert data[:32] == b"\x89MISCIBLE CK\r\n\x1a\n" + struct.pack("<QQ", 1, len(data))
    assert data[-4:] == struct.pack("<I", zlib.crc32(data[:-4]))
    records, at = {}, 32
    while at < len(data) - 4:
        name, kind, rows, size = struct.unpack_from("<24sIIQ", data, at)
        values = np.frombuffer(data[at + 40 : at + 40 + size], {1: "<f8", 2: "<i8", 3: "<i4"}[kind])
        records[name.rstrip(b"\0").decode()] = values.reshape(-1, rows)
        at += 40 + size
    return records


class Experiment(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name) / "a run"

    def experiment(self, flags):
        return run(sys.argv[1], "--output", self.folder, *flags.split())

    def check_run(self, flags, times, volumes):
        result = self.experiment(flags)
        self.assertEqual(result.returncode, 0, result.stderr)
        history = np.genfromtxt(self.folder / "history.csv", delimiter=",", names=True)
        rate = sum(history[f"{kind}_dissipation"] for kind in ("viscous", "diffusive", "numerical"))
        lost = np.diff(history["time"]) * rate[1:]
        assert_allclose(np.diff(history["total_energy"]), -lost, 0, 1e-10)
        self.assertLess(np.diff(history["relative_energy"]).max(), 0)
        for kind in ("mass", "constraint"):
            worst = history[f"{kind}_error"].max()
            self.assertLess(worst, 1e-13)
            self.assertRegex(result.stdout, f"{kind} error +{worst:.1e}".replace("e+", r"e\+"))

        entries = ElementTree.parse(self.folder / "fields.pvd").findall("Collection/DataSet")
        self.assertEqual([float(entry.get("timestep")) for entry in entries], times)
        for entry, time in zip(entries, times, strict=True):
            mesh = meshio.read(self.folder / entry.get("file"))
            (row,) = history[history["time"] == time]
            for i in (1, 2, 3):
                assert_allclose(mass(mesh, f"rho_{i}"), row[f"mass_{i}"], 1e-13)
            volume = sum(v * mesh.point_data[f"rho_{i}"] for i, v in enumerate(volumes, 1))
            assert_allclose(volume, 1, 1e-13)
        return result.stdout

    def test_experiment_1_lands_on_its_snapshots_and_is_drawn(self):
        flags = "--cells 16 --step 4e-4 --until 0.003 --solver direct --snapshots 0.001,0.0018 1"
        output = self.check_run(flags, [0, 0.001, 0.0018, 0.003], (0.35, 0.35, 0.8))
        self.assertIn("8 (0 by multigrid)", output)
        result = run(sys.executable, sys.argv[2], self.folder)
        self.assertEqual(result.returncode, 0, result.stderr)
        for name, least_colour in (("fields.png", 0.3), ("history.png", 0.002)):
            self.assertIn(str(self.folder / name), result.stdout)
            coloured = np.ptp(imread(self.folder / name)[..., :3], axis=2) > 0.1
            self.assertGreater(coloured.mean(), least_colour)

    def test_experiment_2_runs_on_multigrid(self):
        flags = "2 --cells 64 --step 1e-3 --until 0.002 --solver multigrid"
        self.assertIn("2 (2 by multigrid)", self.check_run(flags, [0, 0.002], (0.35, 0.65, 0.5)))

    def interrupt(self, flags, number):
        """Signals a run once it has begun. Its end is far off, so it cannot get there first."""
        command = [sys.argv[1], "--output", self.folder, *flags.split(), "--until", "1e4"]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as program:
            program.stderr.readline()
            program.send_signal(number)
            self.assertIn("repeat the command with --resume", program.communicate()[0])
        self.assertEqual(program.returncode, 0)
        saved = read_checkpoint(self.folder / "run.checkpoint")
        last_row = (self.folder / "history.csv").read_text().splitlines()[-1]
        self.assertEqual(saved["time"].item(), float(last_row.split(",")[0]))
        return saved["pace.steps"].item()

    def test_a_stopped_experiment_goes_on(self):
        flags = "1 --cells 16 --step 0.000244140625 --snapshots 1e3 --resume"  # 2^-12
        self.interrupt(flags, signal.SIGINT)
        steps = self.interrupt(flags, signal.SIGTERM) + 3
        times = [0]
        for end in (steps - 1, steps):  # The second goes on from a finished run.
            times.append(end / 4096)
            self.check_run(f"{flags} --until {times[-1]}", times, (0.35, 0.35, 0.8))
        history = np.genfromtxt(self.folder / "history.csv", delimiter=",", names=True)
        self.assertEqual(list(4096 * history["time"]), list(range(steps + 1)))

        saved = read_checkpoint(self.folder / "run.checkpoint")
        last = meshio.read(max((self.folder / "fields_vtu").iterdir()))
        cells, corners = last.cells_dict["triangle6"], saved["points"][saved["cell_points"]]
        assert_allclose(corners, last.points[cells[:, :3], :2], 0, 0)
        assert_allclose(saved["u"][saved["cell_nodes"]], last.point_data["u"][cells, :2], 0, 0)

        for other, message in {"1 --cells 8": "another mesh", "2 --cells 16": "volumes"}.items():
            self.assertIn(message, self.experiment(f"{other} --resume").stderr)
        (self.folder / "run.checkpoint").unlink()
        self.assertIn("cannot read this checkpoint", self.experiment(flags).stderr)
        self.assertEqual(len((self.folder / "history.csv").read_text().splitlines()), steps + 2)

    def test_a_tolerance_varies_the_step(self):
        flags = "1 --cells 16 --tolerance 1e-2 --until 0.002 --snapshots 0.001"
        self.check_run(flags, [0, 0.001, 0.002], (0.35, 0.35, 0.8))
        history = np.genfromtxt(self.folder / "history.csv", delimiter=",", names=True)
        steps = np.diff(history["time"])
        self.assertGreater(steps.max(), 2 * steps.min())

    def test_the_robust_scheme_keeps_experiment_2_positive_on_a_coarse_mesh(self):
        result = self.experiment("2 --cells 8 --step 1e-3 --until 0.004 --scheme robust")
        self.assertEqual(result.returncode, 0, result.stderr)
        history = np.genfromtxt(self.folder / "history.csv", delimiter=",", names=True)
        self.assertGreater(history["min_density"].min(), 0)

    def test_bad_flags_are_named_and_write_nothing(self):
        for flags, message in {
            "3": "3 not in",
            "1 --solver lu": "lu not in",
            "1 --cells 0": "0 cells",
            "1 --cells 8 --step 0": "step is 0",
            "1 --cells 8 --until -1": "until is -1",
            "1 --cells 8 --tolerance 2": "tolerance is 2",
            "1 --cells 8 --checkpoint-steps 0": "steps is 0",
            "1 --mesh missing.msh": "missing.msh",
            "1 --cells 8 --mesh torus.msh": "excludes",
        }.items():
            with self.subTest(flags):
                result = self.experiment(flags)
                self.assertGreater(result.returncode, 0)
                self.assertIn(message, result.stderr)
                self.assertFalse([path for path in self.folder.rglob("*") if path.is_file()])

    def test_plotting_a_folder_without_a_run_says_so(self):
        result = run(sys.executable, sys.argv[2], self.folder)
        self.assertEqual(result.returncode, 1)
        self.assertIn("no .pvd or .csv file", result.stderr)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
