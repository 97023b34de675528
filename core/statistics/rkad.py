"""Ripley's K for areal data (Self et al., arXiv:2204.10852)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.areas import area_result, measure_discs
from ..analysis.plain import with_plain_result
from ..analysis.run import start
from ..inference.curves import Values, unusually_high
from ..job import Job
from ..method import PowerRule
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances
from ..report.families import AreaTest
from ..report.methods import FDR_PAPER, RKAD_PAPER
from ..result import Result
from ..sums.batch import Batch
from ..sums.shares import Summary
from ..text import tr


@with_plain_result
def rkad(
    geometries: Geometries,
    positive: Iterable[Any],
    *,
    radii: Distances | None = None,
    map_radius: Distance | None = None,
    centre: str = "centroid",
    edge_correction: bool = True,
    **options: Any,
) -> Result:
    """Do the positive shares around the positive units stray from their null mean?

    `observed` is T(r), the mean of |m_i - m0|. It has almost no power against dispersion at small
    radii; use `papf` for that. See `Options` for the other keywords.
    """
    run = start(Rkad(), geometries, options, radii, reading=0.13)
    discs = measure_discs(run, positive, map_radius, centre, edge_correction, null_mean=True)
    run.settings["edge_correction"] = bool(edge_correction)
    summary = discs.summary
    table = {
        "m_mean": summary.observed.mean[0, discs.tested],
        "m_null": summary.null_mean[discs.tested],
    }
    values = rkad_values(summary)
    return area_result(discs, Rkad(), values, summary.unit_shares, summary.null_mean, table, {})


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
    size_effects = (
        tr("A unit's own area counts in its disc, so size alone can move RKAD either way."),
    ) * 2

    def contrary(self, radii: str, above: bool) -> str:
        if not above:
            return super().contrary(radii, above)
        return tr(
            "at {radii} they have less positive land around them than chance would give, "
            "which PAPF can test as dispersion and RKAD cannot"
        ).format(radii=radii)

    def aliases(self, result: Result) -> dict[str, str]:
        return {**super().aliases(result), "m_mean": tr("Mean m"), "m_null": tr("Null mean of m")}
