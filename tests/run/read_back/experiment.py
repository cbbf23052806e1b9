"""The demo's two programs, small: a real run's files agree with each other and can be drawn.

Usage: experiment.py EXPERIMENT PLOT_SCRIPT
"""

import subprocess
import sys
import tempfile
import unittest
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

    def test_bad_flags_are_named_and_write_nothing(self):
        for flags, message in {
            "3": "3 not in",
            "1 --solver lu": "lu not in",
            "1 --cells 0": "0 cells",
            "1 --cells 8 --step 0": "step is 0",
            "1 --cells 8 --until -1": "until is -1",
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
