"""The positive area proportion function (Self et al. 2023, doi:10.1016/j.spasta.2023.100757)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..analysis.areas import area_result, measure_discs
from ..analysis.run import start
from ..geometry.units import Units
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
from ..text import tr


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

    `observed` is M(r). `centre` is "centroid", "on_surface" or "random". See `Options` for
    `permutations`, `seed` and the other keywords.
    """
    run = start(Papf(), geometries, options, radii, reading=0.08)
    discs = measure_discs(run, positive, map_radius, centre)
    values = papf_values(discs.data.units, discs.summary)
    m = discs.summary.first / discs.summary.share[0]
    return area_result(discs, Papf(), values, m, run.test(values).null_moments[0])


def papf_values(units: Units, summary: Summary) -> Values:
    return summary.values(lambda sums: sums.mean / sums.share, units.precision)


def _in_batch(batch: Batch, job: Job) -> Values:
    return papf_values(batch.units, batch.shares(job))


class Papf(AreaTest):
    id = "papf"
    name = tr("Positive area proportion function (PAPF)")
    short_name = "PAPF"
    description = tr(
        "For each positive unit, the positive share of the study area within a radius of its "
        "centre was divided by the positive share of the whole study area. M(r) is the mean "
        "of these ratios. Areas are exact intersections with true discs."
    )
    citations = (PAPF_PAPER, FDR_PAPER)
    power = (PowerRule(id, short_name, _in_batch, 5.0),)
    curve, symbol = "M(r)", "M"
    relative = True
    size_effects = (
        tr("Size alone makes small units look clustered, and can hide dispersion."),
        tr("Size alone makes large units look dispersed, and can hide clustering."),
    )
