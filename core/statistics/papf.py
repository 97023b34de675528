"""The positive area proportion function (Self et al. 2023, doi:10.1016/j.spasta.2023.100757)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.areas import AreaStatistic, area_result, measure_discs, ring_values
from ..analysis.run import start
from ..docstrings import with_shared_parameters
from ..inference.curves import Values
from ..job import Job
from ..journal import Log
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances
from ..report.disc_findings import peak_ring_range, with_scale
from ..report.families import AreaTest
from ..report.methods import FDR_PAPER, PAPF_PAPER
from ..result import Result
from ..sums.batch import Batch
from ..sums.shares import Summary
from ..text import ratio_text, tr


@with_shared_parameters
def papf(
    geometries: Geometries,
    positive: PerGeometry,
    *,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    map_radius: Distance | None = None,
    centre: Choice = "centroid",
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
    map_style: Choice = 0,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Test whether there is more positive land around the positive units than by chance.

    This is the positive area proportion function. M(r) is the positive share of the land within r
    of a positive unit's centre, over the positive share of the whole map, averaged over the
    positive units. It is compared with the same map under shuffled labels.

    Size alone makes large positives look dispersed and small ones clustered. If the result warns of
    that, use `match_size`.

    Parameters
    ----------

    Returns
    -------
    Result
        `table` has a row for each radius, with `observed`, `expected`, the envelopes and
        `p_adjusted`. `values` has the strength `peak_ratio`, the `scale` at which it has halved,
        and the `clusters`. `columns` has each positive unit's own `m`, its `q_local` and its
        `pattern`.

    References
    ----------
    Self, Overby, Zgodic, White, McLain and Dyckman (2023), Spatial Statistics 55, 100757.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import papf
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> result = papf(cells, corner, radii=[1, 2, 4])
    >>> result.verdict, result.p_value
    ('clustered', 0.002)
    """
    run = start(Papf(), locals(), reading=0.13)
    size_effects = (
        tr("Size alone makes small units look clustered, and can hide dispersion."),
        tr("Size alone makes large units look dispersed, and can hide clustering."),
    )
    statistic = AreaStatistic(
        papf_values, relative=True, size_effects=size_effects, reports_rings=True
    )
    measured = measure_discs(run, statistic, positive, map_radius, centre)
    summary = measured.summary
    m = summary.unit_shares / summary.share[0]
    null_m = run.test(papf_values(summary)).null_moments[0]
    return area_result(run, measured, m, null_m)


def papf_values(summary: Summary) -> Values:
    return summary.values(lambda sums: sums.mean / sums.share)


def _rings_in_batch(batch: Batch, job: Job) -> Values:
    return ring_values(batch.shares(job), np.arange(len(batch.radii)))


def _in_batch(batch: Batch, job: Job) -> Values:
    return papf_values(batch.shares(job))


class Papf(AreaTest):
    id = "papf"
    name = tr("Positive area proportion function (PAPF)")
    short_name = "PAPF"
    description = tr(
        "For each positive unit, the positive share of the study area within a radius of its "
        "centre was divided by the positive share of the whole study area. M(r) is the mean of "
        "these ratios. Areas are exact intersections with true discs. A second test, not in the "
        "paper, compares the positive share of the land in each ring between successive radii with "
        "that of all other land. The scale is where its excess over chance has fallen to half of "
        "its peak."
    )
    citations = (PAPF_PAPER, FDR_PAPER)
    power = (
        PowerRule(id, short_name, _in_batch, "shares"),
        PowerRule("rings", tr("PAPF's rings"), _rings_in_batch, "shares"),
    )
    curve, symbol = "M(r)", "M"
    ring = tr("Positive land in the ring, relative to the map")

    def strength(self, result: Result) -> str:
        inner, outer = peak_ring_range(result)
        where = tr("{inner} to {outer} from") if inner else tr("within {outer} of")
        text = tr(
            "Land {where} such a unit is {ratio} times as likely to share the trait as by chance"
        ).format(where=where.format(inner=inner, outer=outer), ratio=ratio_text(result.peak_ratio))
        return with_scale(result, text, tr("that excess"))
