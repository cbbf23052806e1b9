"""csv, meshio and VTK's own reader read the library's files back with the right values.

Usage: check.py WRITE_SAMPLES PLOT_PY
"""

import csv
import math
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

SERIES = "a&b <c> \"d\" 'e'\tρ€𝜇 &amp; {0} 100%\n]]>"
SCALARS = ["rho_1", "rho_2", "mu_1", "mu_2", "p"]
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]

# A species' name, and what stands for it in a VTU and in a CSV file if that is something else.
NAMES = [
    (' a,"b"\r\n$\\frac{$ ', None, None),
    ("error", None, "error_2"),
    ("<&amp;>'\t]]>{0} CO₂ é𝜇;#", None, None),
    ("\x01\x00\ufffe", r"\x01\x00\xef\xbf\xbe", "\x01\\x00\ufffe"),
    (b"caf\xe9", r"caf\xe9_2", r"caf\xe9_2"),
    (r"caf\xe9", None, None),
    ("error", None, "error_1_1"),
    ("error_1", None, None),
    ("1", None, None),
]
VTU_LABELS = [label or name for name, label, _ in NAMES]
CSV_LABELS = [label or name for name, _, label in NAMES]
MOLAR_MASSES = np.array([0.016, 0.040, 0.002])


def wave(x, k):
    return k + np.sin(2 * np.pi * x + k + 2 * np.arange(x.shape[-1])).sum(axis=-1)


def polynomial(x, k):
    linear = k + x[..., 0] - 2 * x[..., 1] + 3 * x[..., -1]
    return linear if k < 5 else linear**2


# Each fills the unit square or cube with a grid of this many cells.
SAMPLES = {
    "torus_2d": ((5, 4), wave),
    "torus_3d": ((3, 4, 2), wave),
    "one_cell": ((1, 1), wave),
    "channel": ((2, 3), wave),
    "walls_2d": ((3, 2), polynomial),
    "walls_3d": ((2, 2, 3), polynomial),
    "unused_point": ((1, 1), polynomial),
}


def vtk_grid(path):
    reader = vtkXMLUnstructuredGridReader()
    complaints = []
    for event in ("ErrorEvent", "WarningEvent"):
        reader.AddObserver(event, lambda _, kind: complaints.append(kind))
    reader.SetFileName(str(path))
    reader.Update()
    assert not complaints, f"VTK complains about {path}"
    return reader.GetOutput()


def read_with_vtk(path):
    grid = vtk_grid(path)
    (kind,) = {grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())}
    cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray())

    def arrays(data):
        count = data.GetNumberOfArrays()
        return {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(count)}

    assert grid.GetPointData().GetScalars().GetName() == grid.GetPointData().GetArrayName(0)
    return meshio.Mesh(
        vtk_to_numpy(grid.GetPoints().GetData()),
        [({22: "triangle6", 24: "tetra10"}[kind], cells.reshape(grid.GetNumberOfCells(), -1))],
        point_data=arrays(grid.GetPointData()),
        cell_data={name: [values] for name, values in arrays(grid.GetCellData()).items()},
        field_data={"TimeValue": vtk_to_numpy(grid.GetFieldData().GetArray("TimeValue"))},
    )


READERS = [meshio.read, read_with_vtk]


class ReadBack(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        names = [(name if isinstance(name, bytes) else name.encode()).hex() for name, *_ in NAMES]
        subprocess.run([sys.argv[1], cls.folder, SERIES, *names], check=True)

    def for_each_sample(self, check):
        for name, (shape, function) in SAMPLES.items():
            for read in READERS:
                with self.subTest(sample=name, reader=read.__name__):
                    mesh = read(self.folder / f"{name}.vtu")
                    cells = mesh.cells_dict["triangle6" if len(shape) == 2 else "tetra10"]
                    check(mesh, cells, shape, function)

    def test_straight_cells_tile_the_domain_and_none_crosses_the_seam(self):
        def check(mesh, cells, shape, _):
            d = len(shape)
            self.assertEqual(len(cells), math.factorial(d) * math.prod(shape))
            self.assertEqual(len(mesh.points), math.prod(2 * n + 1 for n in shape))
            assert_array_equal(mesh.points[:, d:], 0)
            x = mesh.points[cells, :d]
            volumes = np.linalg.det(x[:, 1 : d + 1] - x[:, :1]) / math.factorial(d)
            self.assertGreater(volumes.min(), 0)
            assert_allclose(volumes.sum(), 1, rtol=1e-14)
            for node, (a, b) in zip(range(d + 1, cells.shape[1]), EDGES, strict=False):
                assert_array_equal(x[:, node], (x[:, a] + x[:, b]) / 2)

        self.for_each_sample(check)

    def test_scalars_are_linear_and_the_velocity_quadratic_on_both_sides_of_the_seam(self):
        def check(mesh, cells, shape, function):
            d = len(shape)
            x, data = mesh.points[:, :d], mesh.point_data
            self.assertEqual(set(data), {*SCALARS, "rho", "u"})
            for k, name in enumerate(SCALARS):
                corners = function(x[cells[:, : d + 1]], k)
                edges = corners[:, EDGES[: 3 * d - 3]].mean(axis=2)
                assert_allclose(data[name][cells], np.hstack([corners, edges]), 0, 1e-13)
            assert_allclose(data["rho"], data["rho_1"] + data["rho_2"], 0, 1e-13)
            for axis in range(3):
                expected = function(x, 5 + axis) if axis < d else 0
                assert_allclose(data["u"][:, axis], expected, 0, 1e-13)

        self.for_each_sample(check)

    def test_vtk_interpolates_a_quadratic_velocity_exactly_inside_each_cell(self):
        for d in (2, 3):
            grid = vtk_grid(self.folder / f"walls_{d}d.vtu")
            u = vtk_to_numpy(grid.GetPointData().GetArray("u"))
            for cell in map(grid.GetCell, range(grid.GetNumberOfCells())):
                nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
                x, weights = [0.0] * 3, [0.0] * len(nodes)
                cell.EvaluateLocation(reference(0), [0.1, 0.25, 0.35 * (d - 2)], x, weights)
                expected = [polynomial(np.array(x[:d]), 5 + axis) for axis in range(d)]
                assert_allclose(weights @ u[nodes, :d], expected, 1e-13)

    def test_a_series_with_an_awkward_name_lists_its_snapshots_at_their_exact_times(self):
        entries = ElementTree.parse(self.folder / f"{SERIES}.pvd").findall("Collection/DataSet")
        times = [0, 1e-5, 1 / 3, 1]
        self.assertEqual([float(entry.get("timestep")) for entry in entries], times)
        for read in READERS:
            snapshots = [read(self.folder / entry.get("file")) for entry in entries]
            self.assertEqual([mesh.field_data["TimeValue"][0] for mesh in snapshots], times)

    def test_species_names_reach_the_arrays_and_the_columns(self):
        for run in range(len(NAMES) // 3):
            folder, own = self.folder / f"gases_{run}", slice(3 * run, 3 * run + 3)
            kinds = ("rho", "mu", "mole_fraction")
            arrays = {f"{kind}_{label}" for kind in kinds for label in VTU_LABELS[own]}
            for read in READERS:
                mesh = read(folder / "fields_vtu/00000.vtu")
                self.assertEqual(set(mesh.point_data), {*arrays, "rho", "p", "u"})
                self.assertEqual(list(mesh.cell_data), [f"flux_{x}" for x in VTU_LABELS[own]])
            with (folder / "history.csv").open(newline="", encoding="utf-8") as file:
                header, row = csv.reader(file, strict=True)
            self.assertEqual(header[8:11], [f"mass_{label}" for label in CSV_LABELS[own]])
            self.assertEqual(len(set(header)), len(row))

    def test_fractions_and_fluxes_are_those_of_ideal_gases_also_next_to_exact_zeros(self):
        def species(data, kind):
            return np.stack([data[f"{kind}_{label}"] for label in VTU_LABELS[:3]], axis=-1)

        mesh = meshio.read(self.folder / "gases_0/fields_vtu/00000.vtu")
        shares = meshio.read(self.folder / "gases_0/shares.vtu").point_data
        self.assertEqual(len(shares), 4 * 3 + 3)
        corners = mesh.cells_dict["triangle6"][:, :3]
        rho = species(mesh.point_data, "rho")[corners]
        moles = 1e5 / (8.31446261815324 * 300)
        x, w = rho / MOLAR_MASSES / moles, rho / rho.sum(axis=2, keepdims=True)
        assert_allclose(species(mesh.point_data, "mole_fraction")[corners], x, 1e-9)
        assert_allclose(species(shares, "volume_fraction")[corners], x, 1e-9)
        assert_allclose(species(shares, "mass_fraction")[corners], w, 1e-13)

        def gradient(values):
            points = mesh.points[corners, :2]
            return np.linalg.solve(points[:, 1:] - points[:, :1], values[:, 1:] - values[:, :1])

        # With one diffusivity, moles diffuse by Fick's law against the molar-average velocity.
        centre = rho.mean(axis=1, keepdims=True)
        w = centre / centre.sum(axis=2, keepdims=True)
        squeeze = gradient(mesh.point_data["p"][corners, None]) / 1e5
        force = gradient(x) + (x.mean(axis=1, keepdims=True) - w) * squeeze
        mass = -moles * 2e-5 * force * MOLAR_MASSES
        expected = mass - w * mass.sum(axis=2, keepdims=True)
        fluxes = species(mesh.cell_data, "flux")[0]
        assert_allclose(fluxes[:, :2], expected, 0, 1e-9 * abs(expected).max())
        assert_array_equal(fluxes[:, 2], 0)
        absent = centre[:, 0] == 0
        self.assertTrue(absent.any(axis=0).all())
        assert_array_equal(fluxes.transpose(0, 2, 1)[absent], 0)

    def test_named_species_can_be_drawn(self):
        subprocess.run([sys.executable, sys.argv[2], self.folder / "gases_0"], check=True)
        self.assertEqual(len(list(self.folder.glob("gases_0/*.png"))), 2)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
