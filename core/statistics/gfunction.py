"""The distribution of nearest-neighbour distances among the positives."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..arrays import Array
from ..geometry.sweep import Sweep
from ..geometry.units import Units
from ..geometry.windows import WINDOWS, Window
from ..inference.curves import Values
from ..job import Job
from ..options import choose
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..sums.point_sets import PointSets, draw_sets, map_sets, read_for_null


def gfunction(
    geometries: Geometries,
    positive: Iterable[Any] | None = None,
    *,
    radii: Distances | None = None,
    window: str = "study_area",
    null_model: str = "areal",
    **options: Any,
) -> Result:
    """What share of the positives has another positive within each radius?

    The `window` only says where points fall when `null_model` is "csr". See `Options` for the
    other keywords.
    """
    run = Analysis("gfunction", geometries, options, radii, reading=0.5)
    run.settings["window"] = window = choose(window, WINDOWS, "WINDOW")
    read_for_null(run, positive, null_model)
    distances = run.radii()
    sets = draw_sets(run, lambda: Window.of(run.units, window))
    return run.curve_result(run.test(g_values(run.units, sets, distances, run.job)))


def g_values(units: Units, sets: PointSets, radii: Array, job: Job) -> Values:
    reach = units.padded(radii)

    def shares(xy: Array) -> Array:
        nearest = Sweep(xy).nearest(job)
        return np.column_stack([(nearest <= radius).mean(axis=1) for radius in reach])

    return Values(map_sets(sets, shares, job), 1e-12)
