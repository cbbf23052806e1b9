"""The paper's meshes: Netgen's triangulations of the unit torus, with h = 2^-level."""

import sys
from pathlib import Path

# The coarse levels come with the project, so that they need no Netgen.
COMMITTED = Path(__file__).resolve().parents[2] / "tests" / "data" / "meshes"
FINEST = 10


def generate(level: int, path: Path) -> None:
    try:
        from netgen.geom2d import SplineGeometry
    except ImportError as error:
        raise ValueError(
            f"{path} does not exist, and Netgen cannot be loaded to make it ({error}). "
            "Run: pip install netgen-mesher"
        ) from error

    print(f"Meshing h = 2^-{level} into {path}", file=sys.stderr, flush=True)
    square = SplineGeometry()
    a, b, c, d = (square.AppendPoint(x, y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))
    bottom = square.Append(["line", a, b], bc="bottom")
    right = square.Append(["line", b, c], bc="right")
    square.Append(["line", d, c], leftdomain=0, rightdomain=1, copy=bottom, bc="top")
    square.Append(["line", a, d], leftdomain=0, rightdomain=1, copy=right, bc="left")
    mesh = square.GenerateMesh(maxh=2.0**-level)

    # An interrupted run must not leave half a mesh in the cache.
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"unfinished_{path.name}")
    mesh.Save(str(unfinished))
    unfinished.replace(path)


def netgen_torus(level: int, cache: Path) -> Path:
    """The file of that level: from the cache, from the project, or newly made in the cache."""
    name = f"torus_netgen_{level}.vol"
    for folder in (cache, COMMITTED):
        if (folder / name).is_file():
            return folder / name
    generate(level, cache / name)
    return cache / name


def is_level(name: str) -> bool:
    return name.isdecimal()


def resolve(name: str, cache: Path) -> str:
    """What the programs call the mesh that a flag names: a level, box:N or a file."""
    if not is_level(name):
        return name
    if not 1 <= int(name) <= FINEST:
        raise ValueError(
            f"there is no mesh level {name}. Give k from 1 to {FINEST} for h = 2^-k, "
            f"or box:{name} for {name} x {name} squares."
        )
    return str(netgen_torus(int(name), cache))


def width(name: str, cells: int) -> float:
    """The h of a mesh. For a file it is the edge of an equilateral triangle of the mean area."""
    if is_level(name):
        return 2.0 ** -int(name)
    if name.startswith("box:"):
        return (2 / cells) ** 0.5
    return (4 / (3**0.5 * cells)) ** 0.5


def label(name: str) -> str:
    return f"h = 2^-{name}" if is_level(name) else Path(name).name
