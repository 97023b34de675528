"""The average nearest neighbour ratio (Clark and Evans 1954), ranked among null draws."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..arrays import Array, divide
from ..geometry.sweep import Sweep
from ..geometry.units import Units
from ..geometry.windows import WINDOWS, Window, hull
from ..inference.curves import Values
from ..inference.ranks import combine, verdict
from ..job import Job
from ..options import choose
from ..reading.layer import Geometries
from ..result import Result
from ..sums.point_sets import PointSets, draw_sets, map_sets, read_for_null

_CLARK_EVANS_ERROR = 0.26136


def ann(
    geometries: Geometries,
    positive: Iterable[Any] | None = None,
    *,
    window: str = "study_area",
    null_model: str = "areal",
    **options: Any,
) -> Result:
    """Are the positives nearer to each other than chance would put them? A low ratio says so.

    `window` is "study_area", or the positives' own "rectangle" or "hull". `null_model` is "areal"
    or "csr". See `Options` for the other keywords.
    """
    run = Analysis("ann", geometries, options, reading=0.5)
    run.settings["window"] = window = choose(window, WINDOWS, "WINDOW")
    read_for_null(run, positive, null_model)
    units, centres = run.units, run.units.centres[run.positives]
    own = window != "study_area"
    region = Window.around(centres, window, run.job) if own else Window.of(units, window)
    values = ann_values(units, draw_sets(run, lambda: region), window, run.job)
    test = run.test(values)
    distances = np.full(len(units), np.nan)
    distances[run.positives] = Sweep(centres[None]).nearest(run.job)[0]
    mean, z = float(np.nanmean(distances)), float(test.observed[0])
    alternative, alpha = run.options.alternative, run.options.alpha
    low, high = textbook_p_values(test.observed)
    ratio = mean / (0.5 * math.sqrt(region.area / len(centres)))
    return run.result(
        test,
        {"nn_dist": distances},
        values={
            "observed": ratio,
            "mean_distance": mean,
            "ratio": ratio,
            "z_score": z,
            "p_textbook": float(combine(low, high, alternative)[0]),
            "textbook_verdict": verdict(low[0], high[0], alternative, alpha),
            "null_draws": values.array[1:, 0],
        },
    )


def ann_values(units: Units, sets: PointSets, window: str, job: Job) -> Values:
    """Each set's z score, in its own window unless that is the study area."""
    count = sets.shape[1]
    fixed_area = Window.of(units, window).area if window == "study_area" else 0.0
    thinnest = float(units.padded(0.0)) * units.sides.max()

    def z_scores(xy: Array) -> Array:
        if window == "rectangle":
            area = np.ptp(xy, axis=1).prod(axis=1)
        elif window == "hull":
            area = np.array([hull(points).area for points in xy])
        else:
            area = np.full(len(xy), fixed_area)
        side = np.sqrt(area * (area > thinnest))
        mean = Sweep(xy).nearest(job).mean(axis=1)
        return divide(mean - 0.5 * side / math.sqrt(count), _CLARK_EVANS_ERROR * side / count)

    z = map_sets(sets, z_scores, job)
    return Values(z[:, None], units.precision, math.sqrt(count), low_is_clustering=True)


def textbook_p_values(z: Array) -> tuple[Array, Array]:
    """The normal p-values for clustering and for dispersion."""
    low, high = (np.array([math.erfc(s * x / math.sqrt(2)) / 2 for x in z]) for s in (-1, 1))
    return low, high
