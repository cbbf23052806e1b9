"""Kills and resumes distributed runs. Usage: killed_runs.py PROGRAM MPIEXEC TEST"""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

PROGRAM, MPIEXEC = sys.argv[1:3]
PATIENCE = 120
os.environ["MPIEXEC_TIMEOUT"] = str(PATIENCE - 20)  # It then ends ranks that hang.


def start(ranks, folder, mode):
    command = [MPIEXEC, "-n", str(ranks), PROGRAM, str(folder), mode]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(ranks, folder, mode):
    with start(ranks, folder, mode) as run:
        errors = run.communicate(timeout=PATIENCE)[1]
    assert run.returncode == 0, errors


def wait_for_steps(run, ranks, count):
    """Returns the ranks' processes, once each has taken so many steps."""
    first, last = {}, {}
    for line in run.stdout:
        process, steps = map(int, line.split())
        first.setdefault(process, steps)
        last[process] = steps
        if len(last) == ranks and all(last[each] - first[each] >= count for each in last):
            return list(last)
    raise AssertionError(f"the run ended early: {run.stderr.read()}")


def by_position(points, arrays):
    """The ranks decide the order of the points, and which of them appear twice."""
    places, first = np.unique(points.round(9), axis=0, return_index=True)
    return {"places": places} | {name: values[first] for name, values in arrays.items()}


def read_with_vtk(path):
    reader, complaints = vtkXMLUnstructuredGridReader(), []
    for event in ("ErrorEvent", "WarningEvent"):
        reader.AddObserver(event, lambda *said: complaints.append(said))
    reader.SetFileName(str(path))
    reader.Update()
    assert not complaints, path
    grid = reader.GetOutput()
    points = vtk_to_numpy(grid.GetPoints().GetData())
    cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 6)
    assert len(cells) == 400

    def arrays(data):
        count = data.GetNumberOfArrays()
        return {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(count)}

    at_cells = by_position(points[cells].mean(axis=1), arrays(grid.GetCellData()))
    at_cells["centres"] = at_cells.pop("places")
    return by_position(points, arrays(grid.GetPointData())) | at_cells


def output_of(folder):
    entries = ElementTree.parse(folder / "fields.pvd").findall("Collection/DataSet")
    listed = [folder / entry.attrib["file"] for entry in entries]
    assert sorted((folder / "fields_vtu").iterdir()) == listed
    assert len(meshio.read(listed[-1]).cells[0]) == 400
    output = {"times": np.array([float(entry.attrib["timestep"]) for entry in entries])}
    snapshots = [read_with_vtk(path) for path in listed]
    output |= {name: np.array([each[name] for each in snapshots]) for name in snapshots[0]}
    history = np.genfromtxt(folder / "history.csv", delimiter=",", names=True)
    assert history["mass_error"].max() < 1e-13
    for column in ("time", "total_energy", "mass_1", "flow_right_1"):
        output[column] = history[column]
    output["probes"] = np.loadtxt(folder / "probes.csv", delimiter=",", skiprows=1)
    return output


class KilledRuns(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="miscible-test-")
        self.addCleanup(scratch.cleanup)
        self.unbroken, self.broken = Path(scratch.name, "unbroken"), Path(scratch.name, "broken")

    def check_same_output(self):
        expected, found = output_of(self.unbroken), output_of(self.broken)
        self.assertEqual(expected.keys(), found.keys())
        self.assertEqual(expected["times"][-1], 1)
        gaps = {}
        for name, values in expected.items():
            self.assertEqual(values.shape, found[name].shape, name)
            gaps[name] = np.abs(values - found[name]).max() / np.abs(values).max()
            self.assertLess(gaps[name], 1e-8, name)
        worst = max(gaps, key=gaps.get)
        print(f"{len(expected['times'])} snapshots, largest gap {gaps[worst]:.1e} in {worst}")

    def test_ten_kills_on_changing_ranks_change_nothing(self):
        finish(3, self.unbroken, "whole")
        chance = random.Random(15)
        for kill, ranks in enumerate([3] + [2, 4] * 4 + [2]):
            with start(ranks, self.broken, "pieces" if kill % 3 == 2 else "whole") as run:
                processes = wait_for_steps(run, ranks, chance.randint(0, 6))
                time.sleep(chance.uniform(0, 0.02))
                for process in chance.sample(processes, chance.randint(1, ranks)):
                    with suppress(ProcessLookupError):
                        os.kill(process, signal.SIGKILL)
                run.communicate(timeout=PATIENCE)
            self.assertNotEqual(run.returncode, 0)
        finish(4, self.broken, "whole")
        self.check_same_output()

    def test_sigterm_hands_a_run_from_serial_to_ranks_and_back(self):
        finish(1, self.unbroken, "serial")
        for ranks, mode, signalled in [(1, "serial", 1), (3, "whole", 3), (2, "pieces", 1)]:
            with start(ranks, self.broken, mode) as run:
                for process in wait_for_steps(run, ranks, 3)[:signalled]:
                    os.kill(process, signal.SIGTERM)
                errors = run.communicate(timeout=PATIENCE)[1]
            self.assertEqual(run.returncode, 0, errors)
            history = np.genfromtxt(self.broken / "history.csv", delimiter=",", names=True)
            self.assertLess(history["time"][-1], 1)
        finish(1, self.broken, "serial")
        # A run that is stopped writes one more snapshot, of its last state.
        expected, found = output_of(self.unbroken), output_of(self.broken)
        self.assertLessEqual(set(expected["times"].round(9)), set(found["times"].round(9)))
        for name in ("time", "total_energy", "probes"):
            np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1e-8)
        np.testing.assert_allclose(found["u"][-1], expected["u"][-1], rtol=0, atol=1e-8)

    def test_an_exception_in_one_ranks_own_code_ends_all(self):
        with start(3, self.broken, "throws") as run:
            errors = run.communicate(timeout=PATIENCE)[1]
        self.assertNotEqual(run.returncode, 0)
        self.assertIn("rank 1 gives up", errors)

    def test_a_rank_that_leaves_early_is_missed(self):
        for mode in ("returns", "skips"):
            with start(3, self.broken, mode) as run:
                errors = run.communicate(timeout=PATIENCE)[1]
            self.assertNotEqual(run.returncode, 0)
            self.assertIn("another rank has come to the end of the program", errors)


if __name__ == "__main__":
    unittest.main(argv=[sys.argv[0], *sys.argv[3:]])
