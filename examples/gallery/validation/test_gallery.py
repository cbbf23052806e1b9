"""Runs each program of the gallery on a coarse mesh, and checks and draws its results."""

import os
import re
import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np

from validation import COMPARISONS, Array, read_columns

PROGRAMS = Path(os.environ["MISCIBLE_PROGRAMS"]) / "examples/gallery"
OUTPUT = PROGRAMS / "coarse"


def start(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True)


class Gallery(unittest.TestCase):
    def simulate(self, name: str, flags: str) -> dict[str, Array]:
        """The run's history, after the checks that every example must pass."""
        result = start(PROGRAMS / name, "--output", OUTPUT / name, *flags.split())
        self.assertEqual(result.returncode, 0, result.stderr)
        (peak,) = re.findall(r"at most (\d+) per Newton iteration", result.stdout)
        self.assertIn(int(peak), range(1, 41))
        history = read_columns(OUTPUT / name / "history.csv")
        self.assertLess(history["mass_error"].max(), 1e-12)
        self.assertLess(history["constraint_error"].max(), 1e-12)
        self.assertGreater(history["min_density"][1:].min(), 0)
        return history

    def validate(self, name: str, flags: str) -> dict[str, Array]:
        """A coarse run is held to the same bounds as the full one."""
        history = self.simulate(name, flags)
        for distance in COMPARISONS[name](OUTPUT / name):
            self.assertLessEqual(distance.value, distance.bound, distance.reference)
        return history

    def test_the_loschmidt_tube_matches_the_measurements(self) -> None:
        history = self.validate("loschmidt", "--cells 70 --tolerance 2e-2 --step 60")
        self.assertEqual(history["min_density"][0], 0)

    def test_uphill_diffusion_reaches_the_known_minimum(self) -> None:
        self.validate("uphill", "--cells 40 --until 0.3 --tolerance 0 --step 5e-3")

    def test_the_cavity_matches_ghia(self) -> None:
        self.validate("ghia_cavity", "--cells 16 --step 0.5")

    def test_the_lid_stirs_the_benzene(self) -> None:
        history = self.simulate("benzene_cavity", "--cells 10 --until 0.04 --step 4e-3")
        self.assertTrue((np.diff(history["internal_energy"]) < 0).all())
        # No liquid is faster than the lid.
        at_lid_speed = 876 * 0.2e-3**2 * 1e-2**2 / 2
        self.assertTrue(0.02 < history["kinetic_energy"][-1] / at_lid_speed < 0.2)

    def test_fingers_turn_potential_energy_into_motion(self) -> None:
        history = self.simulate("rayleigh_taylor", "--cells 16 --until 1.6 --step 0.08")
        kinetic, potential = history["kinetic_energy"], history["potential_energy"]
        self.assertGreater(kinetic[-1], 8 * kinetic[len(kinetic) // 2])
        self.assertGreater(potential[0] - potential[-1], kinetic[-1])
        self.assertTrue((np.diff(history["total_energy"]) < 0).all())

    def test_the_post_holds_back_the_flow(self) -> None:
        history = self.simulate("post", "--refine 0 --until 0.6 --step 0.05")
        mass = 2 - 0.4**2 + 0.2 * 0.4
        self.assertAlmostEqual(history["mass_1"][0] + history["mass_2"][0], mass, delta=1e-4)
        share_of_free_fall = history["momentum_x"][1:] / (mass * 0.5 * history["time"][1:])
        self.assertTrue(((share_of_free_fall > 0.5) & (share_of_free_fall < 0.9)).all())

    def test_the_drop_sinks(self) -> None:
        history = self.simulate("sinking_drop", "--cells 2 --until 0.8 --step 0.1")
        self.assertAlmostEqual(history["mass_1"][0] / (2 * np.pi * 0.3**3 / 3), 1, delta=0.01)
        self.assertTrue((np.diff(history["momentum_y"]) < 0).all())
        self.assertTrue((np.diff(history["total_energy"]) < 0).all())

    def test_every_example_is_drawn(self) -> None:
        """From the files that the tests above leave."""
        import draw
        from PIL import Image

        for name in draw.PICTURES:
            draw.draw(name, OUTPUT / name)
            with Image.open(OUTPUT / name / f"{name}.png") as picture:
                colours = np.asarray(picture.convert("RGB"), dtype=int)
            self.assertGreater((np.ptp(colours, axis=2) > 50).mean(), 0.002, name)

    def test_a_missed_reference_and_bad_flags_are_named(self) -> None:
        driver = Path(__file__).parents[1] / "gallery.py"
        flags = ["--output", str(OUTPUT / "missed"), "--cells", "4", "--tolerance", "0.1"]
        result = start(sys.executable, driver, "uphill", *flags, "--until", "0.4")
        self.assertEqual(result.returncode, 1)
        self.assertIn("NOT within 0.001", result.stdout)

        result = start(PROGRAMS / "post", "--output", OUTPUT / "missed", "--refine", "-1")
        self.assertNotEqual(result.returncode, 0)
        self.assertIn("--refine", result.stderr)


if __name__ == "__main__":
    unittest.main()
