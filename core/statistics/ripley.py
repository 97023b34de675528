"""Ripley's K (1977) of the positives' centres, and Diggle and Chetwynd's D (1991)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.data import Data, choose_radii, read_labels
from ..analysis.null import Null, areal_null
from ..analysis.point_null import NULL_MODELS, draw_sets, read_for_null
from ..analysis.results import curve_result
from ..analysis.run import Run, start
from ..arrays import Array, divide
from ..docstrings import with_shared_parameters
from ..geometry.windows import WINDOWS
from ..inference.curves import Curve, Values, unusually_high
from ..job import Job
from ..journal import Log
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns, choose
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import CurveTest
from ..report.methods import AREAL_NULL_PAPER
from ..result import Result
from ..study_area import Needs
from ..sums.batch import Batch
from ..sums.corrections import CORRECTIONS, Correction, check_correction
from ..sums.pair_counts import PairCounts
from ..sums.point_sets import PointSets, Uniform
from ..text import tr

_AREAS = "observed", "expected", "diff", "lower", "upper", "g_lower", "g_upper"
_DIMENSIONS = {**dict.fromkeys(("radius", "l", "l_minus_r"), 1), **dict.fromkeys(_AREAS, 2)}


@with_shared_parameters
def ripleyk(
    geometries: Geometries,
    positive: PerGeometry | None = None,
    *,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    correction: Choice = "none",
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
    """Test whether more pairs of positives lie within each radius than by chance.

    This is Ripley's K of the positives' centres. Use it when the number of units matters and their
    area does not. Compare the curve with its envelope, not with the value for uniform points.

    Parameters
    ----------

    Returns
    -------
    Result
        `table` has a row for each radius, with `observed`, `expected`, the envelopes and
        `p_adjusted`. It also has `l` and `l_minus_r`.

    References
    ----------
    Ripley (1977), Journal of the Royal Statistical Society B 39.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import ripleyk
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> ripleyk(cells, corner, radii=[1, 2]).verdict
    'clustered'
    """
    run = start(RipleyK(), locals(), _reading_share(correction))
    edges = _edges(correction, window)
    model = choose(null_model, NULL_MODELS, "NULL_MODEL")
    data = read_for_null(run, positive, model)
    counts = _pair_counts(run, data, **edges)
    null = areal_null(run, data, len(counts.radii))

    def measure(null: Null, job: Job) -> Curve:
        sets = draw_sets(null, model, lambda: counts.correction.window, job)
        return run.test(k_values(counts, sets, job))

    curve = measure(null, run.job)
    l_values = np.sqrt(curve.observed / np.pi)
    return curve_result(
        run,
        null,
        curve,
        measure,
        counts.radii,
        why_undefined=_why_undefined(),
        settings={**edges, "null_model": model},
        table={"l": l_values, "l_minus_r": l_values - counts.radii},
    )


@with_shared_parameters
def ripleyd(
    geometries: Geometries,
    positive: PerGeometry,
    *,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    correction: Choice = "none",
    window: Choice = "study_area",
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
    """Test whether the positives are more clustered than the other units.

    D(r) is Ripley's K of the cases minus that of the controls. The controls' own pattern moves it
    too, so the verdict counts only what the cases' K bears out.

    Parameters
    ----------

    Returns
    -------
    Result
        `table` has a row for each radius, with `observed`, `expected`, the envelopes and
        `p_adjusted`.

    References
    ----------
    Diggle and Chetwynd (1991), Biometrics 47.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import ripleyd
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> ripleyd(cells, corner, radii=[1, 2]).verdict
    'clustered'
    """
    run = start(RipleyD(), locals(), _reading_share(correction))
    edges = _edges(correction, window)
    data = read_labels(run, positive, Needs(), others=2)
    counts = _pair_counts(run, data, **edges)
    null = areal_null(run, data, len(counts.radii))

    def measure(null: Null, job: Job) -> Curve:
        return run.test(d_values(counts, null.labellings(job), job))

    curve, reason = measure(null, run.job), _why_undefined()
    return curve_result(
        run, null, curve, measure, counts.radii, why_undefined=reason, settings=edges
    )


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


def _edges(correction: Choice, window: Choice) -> dict[str, str]:
    names = choose(correction, CORRECTIONS, "CORRECTION"), choose(window, WINDOWS, "WINDOW")
    return check_correction(*names)


def _reading_share(correction: Choice) -> float:
    return 0.01 if choose(correction, CORRECTIONS, "CORRECTION") == "isotropic" else 0.3


def _pair_counts(run: Run, data: Data, correction: str, window: str) -> PairCounts:
    radii = choose_radii(run, data)
    edges = Correction(correction, data.units, window, run.job)
    edges.warn_of_bias(radii, data.unit, run.journal)
    return PairCounts(data.units, radii, edges)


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
