"""The average nearest neighbour ratio (Clark and Evans 1954), ranked among null draws."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..analysis.null import Null, areal_null
from ..analysis.point_null import NULL_MODELS, draw_sets, read_for_null
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import Array, divide
from ..display import Chart, Legend
from ..docstrings import with_shared_parameters
from ..geometry.sweep import Sweep
from ..geometry.units import Units
from ..geometry.windows import WINDOWS, Window, hull
from ..inference.curves import Curve, Values, unusually_high
from ..inference.ranks import combine, verdict
from ..job import Job
from ..journal import Log
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns, choose
from ..reading.layer import Geometries
from ..report.families import Test
from ..report.figures import histogram
from ..report.findings import verdict_sentence
from ..report.legends import SEQUENTIAL, background_rules, quantile_rules
from ..report.methods import AREAL_NULL_PAPER
from ..result import Result
from ..sums.batch import Batch
from ..sums.point_sets import PointSets, map_sets
from ..text import number, ratio_text, tr

_CLARK_EVANS_ERROR = 0.26136


@with_shared_parameters
def ann(
    geometries: Geometries,
    positive: PerGeometry | None = None,
    *,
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
    """Test whether the positives are nearer to each other than chance would put them.

    This is the average nearest neighbour ratio, ranked among null draws. On polygons chance does
    not give a ratio of 1, so the textbook p-value misleads there; it is reported only for
    comparison.

    Parameters
    ----------
    window : {"study_area", "rectangle", "hull"}, default "study_area"
        The region whose area sets the expected distance. The rectangle and the hull are those of
        the positives, and are found anew for each draw.

    Returns
    -------
    Result
        `values` has `mean_distance`, `ratio`, `z_score` and `p_textbook`. `columns` has each
        positive's `nn_dist`.

    References
    ----------
    Clark and Evans (1954), Ecology 35.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import ann
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> result = ann(cells, corner)
    >>> result.verdict, result.mean_distance
    ('clustered', 1.0)
    """
    run = start(Ann(), locals(), reading=0.5)
    kind = choose(window, WINDOWS, "WINDOW")
    model = choose(null_model, NULL_MODELS, "NULL_MODEL")
    null = areal_null(run, read_for_null(run, positive, model))
    units = null.data.units
    centres = units.centres[null.positives]
    if kind == "study_area":
        region = Window.of(units, kind, run.job)
    else:
        region = Window.around(centres, kind, run.job)

    def measure(null: Null, job: Job) -> Curve:
        return run.test(ann_values(units, draw_sets(null, model, lambda: region, job), kind, job))

    test = measure(null, run.job)
    if test.contrary[0]:
        cause = tr("a few lie unusually far from the rest, as stragglers beside a cluster do")
        text = tr("The mean distance is high, but that is no even spacing: {cause}. PAPF can tell.")
        run.journal.caution(text.format(cause=cause), cause)
    distances = np.full(len(units), np.nan)
    distances[null.positives] = Sweep(centres[None]).nearest(run.job)[0]
    mean = float(np.nanmean(distances))
    low, high = textbook_p_values(test.observed)
    ratio = mean / (0.5 * math.sqrt(region.area / len(centres)))
    return conclude(
        run,
        null,
        test,
        measure,
        settings={"window": kind, "null_model": model},
        columns={"nn_dist": distances},
        values={
            "observed": ratio,
            "mean_distance": mean,
            "ratio": ratio,
            "z_score": float(test.observed[0]),
            "p_textbook": float(combine(low, high, test.alternative)[0]),
            "textbook_verdict": verdict(low[0], high[0], test.alternative, test.alpha),
            "null_draws": test.values.array[1:, 0],
        },
    )


def ann_values(units: Units, sets: PointSets, window: str, job: Job) -> Values:
    """Each set's z score, in its own window unless that is the study area."""
    count = sets.shape[1]
    fixed_area = Window.of(units, window, job).area if window == "study_area" else 0.0
    thinnest = float(units.padded(0.0)) * units.sides.max()

    def z_scores(xy: Array) -> Array:
        if window == "rectangle":
            area = np.ptp(xy, axis=1).prod(axis=1)
        elif window == "hull":
            area = np.array([hull(points).area for points in xy])
        else:
            area = np.full(len(xy), fixed_area)
        side = np.sqrt(area * (area > thinnest))
        nearest = Sweep(xy).nearest(job)
        mean = nearest.mean(axis=1)
        z = divide(mean - 0.5 * side / math.sqrt(count), _CLARK_EVANS_ERROR * side / count)
        return np.column_stack([z, divide(nearest.std(axis=1), mean, 0.0)])

    z, variation = np.hsplit(map_sets(sets, z_scores, job), 2)
    # Units cannot crowd closer than touching, so the stragglers beside a cluster raise the mean.
    even = ~unusually_high(variation)
    return Values(z, units.precision, math.sqrt(count), low_is_clustering=True, may_disperse=even)


def textbook_p_values(z: Array) -> tuple[Array, Array]:
    """The normal p-values for clustering and for dispersion."""
    low, high = (np.array([math.erfc(s * x / math.sqrt(2)) / 2 for x in z]) for s in (-1, 1))
    return low, high


def _in_batch(batch: Batch, job: Job) -> Values:
    return ann_values(batch.units, batch.sets, "study_area", job)


def _textbook_in_batch(batch: Batch, job: Job) -> Values:
    return ann_values(batch.units, batch.replicates, batch.textbook_window, job)


class Ann(Test):
    id = "ann"
    name = tr("Average nearest neighbour (ANN)")
    short_name = "ANN"
    statistic_name = tr("Nearest neighbour ratio")
    description = tr(
        "The mean distance from each positive centre to the nearest other was compared with "
        "its value for uniform points in the window, and the z score was ranked among the "
        "draws."
    )
    citations = ("Clark and Evans (1954), Ecology 35.", AREAL_NULL_PAPER)
    power = (
        PowerRule(id, short_name, _in_batch, "nearest", by_radius=False),
        PowerRule(
            "ann_csr",
            tr("Textbook ANN (CSR)"),
            _textbook_in_batch,
            "nearest in replicates",
            by_radius=False,
            textbook=True,
            p_values=textbook_p_values,
        ),
    )

    def findings(self, result: Result) -> list[str]:
        lines = [
            verdict_sentence(result),
            tr(
                "From each, the nearest other is on average {distance} away, which is {ratio} "
                "times the distance between uniformly random points. The textbook test, which "
                "assumes such points, says “{verdict}” (z = {z}, {p})."
            ).format(
                distance=result.dataset.layer.unit.show(result.mean_distance, 3),
                ratio=ratio_text(result.ratio) if result.ratio >= 0.01 else tr("under 0.01"),
                z=number(round(result.z_score, 2), 3),
                verdict=result.textbook_verdict,
                p="p < 0.0001"
                if result.p_textbook < 1e-4
                else f"p = {number(result.p_textbook, 3)}",
            ),
        ]
        if result.textbook_verdict != result.verdict:
            lines.append(
                tr(
                    "The two verdicts differ. Trust the first: centres are not uniformly "
                    "random even when the positives are chosen at random."
                )
                if result.settings["null_model"] == "areal"
                else tr("The two verdicts differ. Trust the first, which allows for the edges.")
            )
        return lines

    def charts(self, result: Result) -> list[Chart]:
        label, zero = tr("z score (low means clustered)"), tr("Textbook expectation")
        return [histogram(result, result.z_score, label, zero)]

    def legends(self, result: Result) -> list[Legend]:
        rules = quantile_rules(result, "nn_dist", SEQUENTIAL[::-1], result.dataset.layer.unit.show)
        return [Legend(tr("Distance to the nearest positive"), rules + background_rules(result))]

    def aliases(self, result: Result) -> dict[str, str]:
        return {
            "nn_dist": tr("Nearest positive ({unit})").format(unit=result.dataset.layer.unit.name)
        }
