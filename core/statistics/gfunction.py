"""The distribution of nearest-neighbour distances among the positives."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.data import choose_radii
from ..analysis.null import Null, areal_null
from ..analysis.point_null import NULL_MODELS, draw_sets, read_for_null
from ..analysis.results import curve_result
from ..analysis.run import start
from ..arrays import Array
from ..docstrings import with_shared_parameters
from ..geometry.sweep import Sweep
from ..geometry.units import Units
from ..geometry.windows import WINDOWS, Window
from ..inference.curves import Curve, Values
from ..job import Job
from ..journal import Log
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns, choose
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import CurveTest
from ..report.methods import AREAL_NULL_PAPER
from ..result import Result
from ..sums.batch import Batch
from ..sums.point_sets import PointSets, map_sets
from ..text import tr


@with_shared_parameters
def gfunction(
    geometries: Geometries,
    positive: PerGeometry | None = None,
    *,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    window: Choice = "study_area",
    null_model: Choice = "areal",
    study_area: Geometries | None = None,
    alternative: Choice = "either",
    strata: PerGeometry | None = None,
    groups: SeveralColumns | None = None,
    covariates: SeveralColumns | None = None,
    match_size: bool = False,
    permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 12345,
    name: PerGeometry | None = None,
    title: str = "",
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Test what share of the positives have another positive within each radius.

    G(r) is the whole distribution of nearest-neighbour distances, where `ann` gives only their
    mean. At large radii it is always 1 and says nothing.

    Parameters
    ----------
    window : {"study_area", "rectangle", "hull"}, default "study_area"
        Where the points of the CSR null fall. The areal null needs no window.

    Returns
    -------
    Result
        `table` has a row for each radius, with `observed`, `expected`, the envelopes and
        `p_adjusted`.

    References
    ----------
    Vidanapathirana, Wang, McLain and Self. Cluster detection capabilities of the average nearest
    neighbor ratio and Ripley's K function on areal data: an empirical assessment.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import gfunction
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> result = gfunction(cells, corner, radii=1)
    >>> result.verdict, result.observed.tolist()
    ('clustered', [1.0])
    """
    run = start(GFunction(), locals(), reading=0.5)
    kind = choose(window, WINDOWS, "WINDOW")
    model = choose(null_model, NULL_MODELS, "NULL_MODEL")
    data = read_for_null(run, positive, model)
    if kind != "study_area" and model == "areal":
        run.unused("WINDOW", tr("the areal null needs no window."))
    distances = choose_radii(run, data)
    null = areal_null(run, data, len(distances))

    def measure(null: Null, job: Job) -> Curve:
        sets = draw_sets(null, model, lambda: Window.of(data.units, kind, job), job)
        return run.test(g_values(data.units, sets, distances, job))

    settings = {"window": kind, "null_model": model}
    return curve_result(run, null, measure(null, run.job), measure, distances, settings=settings)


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
