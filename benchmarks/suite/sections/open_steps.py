"""What an inlet and an outlet add to a step."""

import json

from ..bench import Bench, flags
from ..report import Report, at_most, table
from ..runs import Raw

CROSSED_CELLS = (0.4, 2)


def measure(bench: Bench) -> Raw:
    sizes = bench.settings.long_steps
    cases: list[dict[str, object]] = [
        {"dimension": dimension, "cells": cells, "order": order, "crossed_cells": crossed}
        for dimension, cells in ((2, sizes.layers[-1]), (3, sizes.layers_3d))
        for order in (1, 2)
        for crossed in CROSSED_CELLS
    ]
    program = bench.built("open_steps")
    return {"runs": [json.loads(bench.output_of([program, *flags(case)])) | case for case in cases]}


def report(raw: Raw) -> Report:
    columns = {
        "dimension": "Dimension",
        "cells": "Cells along a side",
        "order": "Order",
        "crossed_cells": "Cells crossed in a step",
        "closed_linear": "Linear iterations, closed",
        "open_linear": "Open",
    }
    ratios = [run["open"] / run["closed"] for run in raw["runs"]]
    rows = [
        [*(run[column] for column in columns), ratio]
        for run, ratio in zip(raw["runs"], ratios, strict=True)
    ]
    return Report(
        [
            "A blob of brine in a shear flow, with an inlet and an outlet or with periodic ends.",
            table([*columns.values(), "Time, open over closed"], rows),
        ],
        [at_most("Time of a step, open over closed", max(ratios), 1.2)],
    )
