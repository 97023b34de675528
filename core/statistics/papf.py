"""The positive area proportion function (Self et al. 2023, doi:10.1016/j.spasta.2023.100757)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.areas import area_result, measure_discs
from ..analysis.plain import with_plain_result
from ..analysis.rings import describe_rings
from ..analysis.run import start
from ..arrays import Array
from ..inference.curves import Values
from ..job import Job
from ..method import PowerRule
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances
from ..report.families import AreaTest
from ..report.methods import FDR_PAPER, PAPF_PAPER
from ..result import Result
from ..sums.batch import Batch
from ..sums.shares import Summary
from ..text import ratio_text, tr


@with_plain_result
def papf(
    geometries: Geometries,
    positive: Iterable[Any],
    *,
    radii: Distances | None = None,
    map_radius: Distance | None = None,
    centre: str = "centroid",
    **options: Any,
) -> Result:
    """Is there more positive area around the positive units than chance would put there?

    `observed` is M(r). The rings between the radii give the `peak_ratio` and the `scale`.
    `centre` is "centroid", "on_surface" or "random". See `Options` for the other keywords.
    """
    run = start(Papf(), geometries, options, radii, reading=0.13)
    discs = measure_discs(run, positive, map_radius, centre)
    values = papf_values(discs.summary)
    m = discs.summary.unit_shares / discs.summary.share[0]
    rings = describe_rings(run, ring_values(discs.summary, discs.tested), as_ratio=True)
    return area_result(discs, Papf(), values, m, run.test(values).null_moments[0], *rings)


def papf_values(summary: Summary) -> Values:
    return summary.values(lambda sums: sums.mean / sums.share)


def ring_values(summary: Summary, tested: Array) -> Values:
    return summary.values(lambda sums: sums.rings(tested))._replace(echoes=True)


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
    relative = True
    ring = tr("Positive land in the ring, relative to the map")
    size_effects = (
        tr("Size alone makes small units look clustered, and can hide dispersion."),
        tr("Size alone makes large units look dispersed, and can hide clustering."),
    )

    def strength(self, result: Result, where: str) -> str:
        text = tr(
            "Land {where} such a unit is {ratio} times as likely to share the trait as by chance"
        )
        return text.format(where=where, ratio=ratio_text(result.peak_ratio))
