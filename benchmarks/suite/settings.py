"""The sizes of all runs."""

from dataclasses import dataclass, replace

from peer.schedule import Schedule


@dataclass(frozen=True)
class Size:
    cells: int
    warm_up: int
    steps: int


@dataclass(frozen=True)
class LongSteps:
    """The cells along a side, for each run."""

    layers: tuple[int, ...]
    layers_3d: int
    steady: tuple[int, ...]  # Each has twice the cells of the last. The second is the yardstick.
    steady_3d: int
    patches: tuple[int, ...]


@dataclass(frozen=True)
class Settings:
    peer: dict[str, Schedule]
    direct: Size
    scaling: tuple[Size, ...]
    scaling_3d: tuple[Size, ...]  # Each has twice the cells of the last along an axis.
    cliffs: Size
    cliff_taus: tuple[float, ...]
    finer_cliffs: tuple[int, ...]  # The cells of further meshes for the hardest case.
    patience: float
    long_steps: LongSteps
    policies: Size
    schemes: Size
    threads: Size
    sharing: tuple[Size, ...]
    unstructured: Size  # Its cells are a power of 2.
    reading: tuple[tuple[int, int, int], ...]  # A dimension, and the cells along two meshes' sides.
    revision: Size
    revision_rounds: int
    race_rungs: int | None  # How many runs of each ladder in race/ladders.py, or None for all.
    race_rounds: int
    rank_cells: float  # The share of the cells in sections/ranks.py that each side gets.
    left_out: tuple[str, ...] = ("ranks",)  # Sections that run only when named.
    peer_solver: str | None = None
    against: str | None = None  # The git revision for the sections `revision` and `compile`.

    def adjusted(
        self, solver: str | None, all_steps: bool, patience: float | None, against: str | None
    ) -> "Settings":
        return replace(
            self,
            peer={name: plan.unbroken() if all_steps else plan for name, plan in self.peer.items()},
            peer_solver=solver,
            patience=self.patience if patience is None else patience,
            against=against,
            left_out=self.left_out + (("revision",) if against is None else ()),
        )


FULL = Settings(
    peer={
        "experiment1": Schedule(cells=128, start=200, ages=(0, 30, 100)),
        "experiment2": Schedule(cells=128, start=200, ages=(0, 30, 100)),
        "binary": Schedule(cells=128, start=40, ages=(0, 12, 36)),
        "waves3d": Schedule(cells=14, start=40, ages=(0, 12, 36)),
    },
    direct=Size(64, warm_up=200, steps=1),
    scaling=tuple(Size(cells, warm_up=60, steps=20) for cells in (32, 64, 128, 256, 512)),
    scaling_3d=tuple(Size(cells, warm_up=10, steps=10) for cells in (12, 24, 48)),
    cliffs=Size(32, warm_up=0, steps=3),
    cliff_taus=(1e-5, 1e-4, 1e-3, 1e-2),
    finer_cliffs=(64, 128),
    patience=60,
    long_steps=LongSteps((32, 128), 16, (64, 128, 256), 24, (24, 64, 128)),
    policies=Size(64, warm_up=100, steps=100),
    schemes=Size(128, warm_up=60, steps=60),
    threads=Size(128, warm_up=60, steps=60),
    sharing=(Size(64, warm_up=0, steps=100), Size(128, warm_up=0, steps=40)),
    unstructured=Size(128, warm_up=60, steps=60),
    reading=((2, 316, 1000), (3, 32, 69)),
    revision=Size(128, warm_up=200, steps=100),
    revision_rounds=4,
    race_rungs=None,
    race_rounds=3,
    rank_cells=1,
)

QUICK = Settings(
    peer={
        "experiment1": Schedule(cells=16, start=10, ages=(0, 8), settling=1, timed=2),
        # This problem does not stay positive on a coarser mesh.
        "experiment2": Schedule(cells=64, start=10, ages=(0,), settling=1, timed=1),
        "binary": Schedule(cells=16, start=10, ages=(0, 8), settling=1, timed=2),
        "waves3d": Schedule(cells=5, start=10, ages=(0,), settling=1, timed=2),
    },
    direct=Size(12, warm_up=5, steps=1),
    scaling=tuple(Size(cells, warm_up=1, steps=2) for cells in (16, 32)),
    scaling_3d=tuple(Size(cells, warm_up=1, steps=2) for cells in (4, 8)),
    cliffs=Size(12, warm_up=0, steps=1),
    cliff_taus=(1e-2,),
    finer_cliffs=(16,),
    patience=3,
    long_steps=LongSteps((20,), 4, (16, 32), 4, (24,)),
    policies=Size(16, warm_up=1, steps=2),
    schemes=Size(16, warm_up=1, steps=2),
    threads=Size(32, warm_up=1, steps=2),
    sharing=(Size(32, warm_up=0, steps=2),),
    unstructured=Size(16, warm_up=1, steps=2),
    reading=((2, 6, 19), (3, 3, 6)),
    revision=Size(16, warm_up=1, steps=12),
    revision_rounds=2,
    race_rungs=2,
    race_rounds=1,
    rank_cells=0.25,
    left_out=("experiment2", "race", "ranks", "compile"),
)
