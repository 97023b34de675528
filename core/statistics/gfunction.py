"""The distribution of nearest-neighbour distances among the positives."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.data import choose_radii
from ..analysis.plain import with_plain_result
from ..analysis.point_null import draw_sets, read_for_null
from ..analysis.results import curve_result
from ..analysis.run import start
from ..arrays import Array
from ..geometry.sweep import Sweep
from ..geometry.units import Units
from ..geometry.windows import WINDOWS, Window
from ..inference.curves import Values
from ..job import Job
from ..method import PowerRule
from ..options import choose
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import CurveTest
from ..report.methods import AREAL_NULL_PAPER
from ..result import Result
from ..sums.batch import Batch
from ..sums.point_sets import PointSets, map_sets
from ..text import tr


@with_plain_result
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
    run = start(GFunction(), geometries, options, radii, reading=0.5)
    run.settings["window"] = window = choose(window, WINDOWS, "WINDOW")
    null = read_for_null(run, positive, null_model)
    data = null.data
    if window != "study_area" and run.settings["null_model"] == "areal":
        run.unused("WINDOW", tr("the areal null needs no window."))
    distances = choose_radii(data)
    sets = draw_sets(null, lambda: Window.of(data.units, window, run.job))
    return curve_result(data, run.test(g_values(data.units, sets, distances, run.job)))


def g_values(units: Units, sets: PointSets, radii: Array, job: Job) -> Values:
    reach = units.padded(radii)

    def shares(xy: Array) -> Array:
        nearest = Sweep(xy).nearest(job)
        return np.column_stack([(nearest <= radius).mean(axis=1) for radius in reach])

    return Values(map_sets(sets, shares, job), 1e-12, echoes=True)


def _in_batch(batch: Batch, job: Job) -> Values:
    return g_values(batch.units, batch.sets, batch.radii, job)


class GFunction(CurveTest):
    id = "gfunction"
    name = short_name = tr("G function")
    description = tr("G(r) is the share of positive centres whose nearest other lies within r.")
    citations = (AREAL_NULL_PAPER,)
    power = (PowerRule(id, short_name, _in_batch, "nearest"),)
    curve = "G(r)"
