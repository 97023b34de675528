"""Ripley's K (1977) of the positives' centres, and Diggle and Chetwynd's D (1991)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..arrays import Array
from ..inference.curves import Values
from ..job import Job
from ..options import choose
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..sums.corrections import CORRECTIONS, Correction, check_correction
from ..sums.pair_counts import PairCounts
from ..sums.point_sets import PointSets, draw_sets, read_for_null
from ..text import tr


def ripleyk(
    geometries: Geometries,
    positive: Iterable[Any] | None = None,
    *,
    radii: Distances | None = None,
    correction: str = "none",
    window: str = "study_area",
    null_model: str = "areal",
    **options: Any,
) -> Result:
    """Are there more pairs of positives within each radius than chance would give?

    `correction` is "none", "isotropic" or "border", or in the "rectangle" window also
    "translation" or "periodic". `window` can also be "hull". See `Options` for the other keywords.
    """
    run = Analysis("ripleyk", geometries, options, radii, _reading_share(correction))
    run.settings.update(check_correction(correction, window))
    read_for_null(run, positive, null_model)
    counts = _pair_counts(run)
    curve = run.test(k_values(counts, draw_sets(run, lambda: counts.correction.window), run.job))
    l_values = np.sqrt(curve.observed / np.pi)
    table = {"l": l_values, "l_minus_r": l_values - counts.radii}
    return run.curve_result(curve, why_undefined=_why_undefined(), table=table)


def ripleyd(
    geometries: Geometries,
    positive: Iterable[Any],
    *,
    radii: Distances | None = None,
    correction: str = "none",
    window: str = "study_area",
    **options: Any,
) -> Result:
    """Are the positives more clustered than the other units? D is the difference of their Ks.

    The keywords are those of `ripleyk`; the null is always areal.
    """
    run = Analysis("ripleyd", geometries, options, radii, _reading_share(correction))
    run.settings.update(check_correction(correction, window))
    run.read_labels(positive, others=2)
    counts = _pair_counts(run)
    curve = run.test(d_values(counts, run.labellings(), run.job))
    return run.curve_result(curve, why_undefined=_why_undefined())


def k_values(counts: PairCounts, sets: PointSets, job: Job) -> Values:
    return Values(counts.k(counts.of_sets(sets, job), sets.shape[1]), counts.precision)


def d_values(counts: PairCounts, labellings: Array, job: Job) -> Values:
    positives, others = counts.of_both_groups(labellings, job)
    k_positives = counts.k(positives, labellings.shape[1])
    k_others = counts.k(others, len(counts.units) - labellings.shape[1])
    return Values(k_positives - k_others, counts.precision, np.fmax.reduce(k_others, axis=0))


def _reading_share(correction: str) -> float:
    return 0.01 if choose(correction, CORRECTIONS, "CORRECTION") == "isotropic" else 0.3


def _pair_counts(run: Analysis) -> PairCounts:
    radii = run.radii()
    correction = Correction(run.settings["correction"], run.units, run.settings["window"])
    correction.warn_of_bias(run, radii)
    return PairCounts(run.units, radii, correction)


def _why_undefined() -> str:
    return tr(
        "the border correction needs centres farther than the radius from the window's boundary, "
        "and there are none. Use smaller radii or another correction."
    )
