"""Ripley's K (1977) of the positives' centres, and Diggle and Chetwynd's D (1991)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.data import Data, choose_radii, read_labels
from ..analysis.null import areal_null
from ..analysis.plain import with_plain_result
from ..analysis.point_null import draw_sets, read_for_null
from ..analysis.results import curve_result
from ..analysis.run import start
from ..arrays import Array, divide
from ..inference.curves import Values, unusually_high
from ..job import Job
from ..method import PowerRule
from ..options import choose
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import CurveTest
from ..report.methods import AREAL_NULL_PAPER
from ..result import Result
from ..sums.batch import Batch
from ..sums.corrections import CORRECTIONS, Correction, check_correction
from ..sums.pair_counts import PairCounts
from ..sums.point_sets import PointSets, Uniform
from ..text import tr

_AREAS = "observed", "expected", "diff", "lower", "upper", "g_lower", "g_upper"
_DIMENSIONS = {**dict.fromkeys(("radius", "l", "l_minus_r"), 1), **dict.fromkeys(_AREAS, 2)}


@with_plain_result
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
    run = start(RipleyK(), geometries, options, radii, _reading_share(correction))
    run.settings.update(check_correction(correction, window))
    null = read_for_null(run, positive, null_model)
    data = null.data
    counts = _pair_counts(data)
    curve = run.test(k_values(counts, draw_sets(null, lambda: counts.correction.window), run.job))
    l_values = np.sqrt(curve.observed / np.pi)
    table = {"l": l_values, "l_minus_r": l_values - counts.radii}
    return curve_result(data, curve, why_undefined=_why_undefined(), table=table)


@with_plain_result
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
    run = start(RipleyD(), geometries, options, radii, _reading_share(correction))
    run.settings.update(check_correction(correction, window))
    data = read_labels(run, positive, others=2)
    null = areal_null(data)
    counts = _pair_counts(data)
    curve = run.test(d_values(counts, null.labellings(), run.job))
    return curve_result(data, curve, why_undefined=_why_undefined())


def k_values(counts: PairCounts, sets: PointSets, job: Job) -> Values:
    return Values(counts.k(counts.of_sets(sets, job), sets.shape[1]), counts.precision)


def d_values(counts: PairCounts, labellings: Array, job: Job) -> Values:
    positives, others = counts.of_both_groups(labellings, job)
    k_positives = counts.k(positives, labellings.shape[1])
    k_others = counts.k(others, len(counts.units) - labellings.shape[1])
    # D also falls when the others cluster, and rises when they avoid each other.
    defined = k_positives == k_positives
    usual = divide(np.nansum(k_positives, axis=0), defined.sum(axis=0))
    crowded = np.logical_or.accumulate(unusually_high(k_positives), axis=1)
    size = np.fmax.reduce(k_others, axis=0)
    return Values(
        k_positives - k_others,
        counts.precision,
        size,
        may_cluster=k_positives > usual,
        may_disperse=(k_positives < usual) & ~crowded,
    )


def _reading_share(correction: str) -> float:
    return 0.01 if choose(correction, CORRECTIONS, "CORRECTION") == "isotropic" else 0.3


def _pair_counts(data: Data) -> PairCounts:
    run, radii = data.run, choose_radii(data)
    correction = Correction(run.settings["correction"], data.units, run.settings["window"], run.job)
    correction.warn_of_bias(radii, data.unit, run.journal)
    return PairCounts(data.units, radii, correction)


def _why_undefined() -> str:
    return tr(
        "the border correction needs centres farther than the radius from the window's boundary, "
        "and there are none. Use smaller radii or another correction."
    )


def _k_in_batch(batch: Batch, job: Job) -> Values:
    return k_values(batch.pair_counts(job), batch.sets, job)


def _d_in_batch(batch: Batch, job: Job) -> Values:
    return d_values(batch.pair_counts(job), batch.labellings, job)


def _textbook_in_batch(batch: Batch, job: Job) -> Values:
    counts, draws = batch.pair_counts(job), len(batch.labellings) - batch.replicates.shape[0]
    return k_values(
        counts, Uniform(batch.replicates, counts.correction.window, draws, batch.rng, job), job
    )


class RipleyK(CurveTest):
    id = "ripleyk"
    dimensions = _DIMENSIONS
    name = tr("Ripley's K and L")
    short_name = tr("Ripley's K")
    description = tr(
        "K(r) is the weighted count of ordered pairs of positive centres within r, scaled by "
        "the window's area; L(r) is the square root of K(r) over pi."
    )
    citations = ("Ripley (1977), Journal of the Royal Statistical Society B 39.", AREAL_NULL_PAPER)
    power = (
        PowerRule(id, short_name, _k_in_batch, "pairs"),
        PowerRule(
            "ripleyk_csr",
            tr("Textbook K (CSR)"),
            _textbook_in_batch,
            "uniform pairs",
            textbook=True,
        ),
    )

    def plotted(self, result: Result, lines: Array) -> tuple[Array, str]:
        unit = result.dataset.layer.unit
        l_values = np.sqrt(np.maximum(lines, 0) / np.pi)
        return (l_values - result.radii) / unit.divisor, f"L(r) − r ({unit.shown_name})"

    def aliases(self, result: Result) -> dict[str, str]:
        return {"l": "L(r)", "l_minus_r": "L(r) − r"}


class RipleyD(CurveTest):
    id = "ripleyd"
    dimensions = _DIMENSIONS
    name = short_name = tr("Ripley's D")
    description = tr("D(r) is Ripley's K of the positive centres minus that of the other centres.")
    citations = ("Diggle and Chetwynd (1991), Biometrics 47.",)
    power = (PowerRule(id, short_name, _d_in_batch, "pairs"),)
    curve = "D(r)"

    def contrary(self, radii: str, above: bool) -> str:
        return tr(
            "at {radii} the other units are far {closeness} each other than chance would put them"
        ).format(radii=radii, closeness=tr("farther from") if above else tr("closer to"))
