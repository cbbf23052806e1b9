"""Makes the mesh of an example from its .geo file, with Gmsh."""

import argparse
from pathlib import Path


def geometry_of(name: str) -> Path | None:
    """None for an example that makes its own mesh."""
    shared = {"cylinder": "vortex_street"}
    path = Path(__file__).with_name(f"{shared.get(name, name)}.geo")
    return path if path.exists() else None


def make_mesh(geometry: Path, path: Path, coarsen: float = 1) -> None:
    """`coarsen` multiplies the size of every cell."""
    try:  # Only here, so that the other examples run without it.
        import gmsh  # type: ignore
    except ImportError as error:
        raise OSError(f"{geometry.name} needs Gmsh. Install the Python package gmsh.") from error

    path.parent.mkdir(parents=True, exist_ok=True)
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Verbosity", 2)  # Errors and warnings.
        gmsh.open(str(geometry))
        gmsh.option.setNumber("Mesh.MeshSizeFactor", coarsen)
        gmsh.model.mesh.generate(gmsh.model.getDimension())
        gmsh.write(str(path))
    finally:
        gmsh.finalize()


def positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("geometry", type=Path, help="the .geo file")
    parser.add_argument("mesh", type=Path, help="the .msh file to write")
    parser.add_argument("--coarsen", type=positive, default=1, help="scales the cells [1]")
    arguments = parser.parse_args()
    if not arguments.geometry.is_file():
        parser.error(f"there is no file {arguments.geometry}.")
    make_mesh(arguments.geometry, arguments.mesh, arguments.coarsen)
