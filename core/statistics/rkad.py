"""Ripley's K for areal data (Self et al., arXiv:2204.10852)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.areas import AreaStatistic, area_result, measure_discs
from ..analysis.run import start
from ..docstrings import with_shared_parameters
from ..inference.curves import Values, unusually_high
from ..job import Job
from ..journal import Log
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances
from ..report.families import AreaTest
from ..report.methods import FDR_PAPER, RKAD_PAPER
from ..result import Result
from ..sums.batch import Batch
from ..sums.shares import Summary
from ..text import tr


@with_shared_parameters
def rkad(
    geometries: Geometries,
    positive: PerGeometry,
    *,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    map_radius: Distance | None = None,
    centre: Choice = "centroid",
    edge_correction: bool = True,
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
    """Test whether the positive share around the positive units strays from its null mean.

    This is Ripley's K for areal data. T(r) is the mean absolute difference between the positive
    share of each positive unit's disc and what shuffling gives on average. It has almost no power
    against dispersion at small radii; use `papf` for that.

    Parameters
    ----------
    edge_correction : bool, default True
        Whether the positive area is divided by the study area in the disc, or else by the whole
        disc.

    Returns
    -------
    Result
        `table` has a row for each radius, with `observed`, `expected`, the envelopes and
        `p_adjusted`. `columns` has each positive unit's own share `m`, its `q_local` and its
        `pattern`.

    References
    ----------
    Self, Overby, Zgodic, White, McLain and Dyckman, arXiv:2204.10852.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import rkad
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> rkad(cells, corner, radii=[1, 2]).verdict
    'clustered'
    """
    run = start(Rkad(), locals(), reading=0.13)
    effect = tr("A unit's own area counts in its disc, so size alone can move RKAD either way.")
    statistic = AreaStatistic(
        rkad_values,
        relative=False,
        size_effects=(effect, effect),
        edge_correction=bool(edge_correction),
        needs_null_mean=True,
    )
    measured = measure_discs(run, statistic, positive, map_radius, centre)
    summary, tested = measured.summary, measured.radii.tested
    return area_result(
        run,
        measured,
        summary.unit_shares,
        summary.null_mean,
        settings={"edge_correction": statistic.edge_correction},
        table={"m_mean": summary.observed.mean[0, tested], "m_null": summary.null_mean[tested]},
    )


def rkad_values(summary: Summary) -> Values:
    mean = np.vstack([summary.observed.mean[0], summary.mean[1:]])
    # T has no sign: shares far below their mean raise it, and evenly high ones can lower it.
    crowded = np.logical_or.accumulate(unusually_high(mean), axis=1)
    return summary.values(lambda sums: sums.deviation)._replace(
        size=float(np.fmax.reduce(mean, axis=None)),
        may_cluster=mean > summary.null_mean,
        may_disperse=~crowded,
    )


def _in_batch(batch: Batch, job: Job) -> Values:
    return rkad_values(batch.shares(job))


class Rkad(AreaTest):
    id = "rkad"
    name = tr("Ripley's K for areal data (RKAD)")
    short_name = "RKAD"
    description = tr(
        "For each positive unit, m is the positive area within a radius of its centre, divided "
        "by the study area in that disc or, without edge correction, by the disc's area. T(r) "
        "is the mean absolute difference between m and its exact null mean."
    )
    citations = (RKAD_PAPER, FDR_PAPER)
    power = (PowerRule(id, short_name, _in_batch, "shares"),)
    curve, symbol = "T(r)", "m"

    def contrary(self, radii: str, above: bool) -> str:
        if not above:
            return super().contrary(radii, above)
        return tr(
            "at {radii} they have less positive land around them than chance would give, "
            "which PAPF can test as dispersion and RKAD cannot"
        ).format(radii=radii)

    def aliases(self, result: Result) -> dict[str, str]:
        return {**super().aliases(result), "m_mean": tr("Mean m"), "m_null": tr("Null mean of m")}
