"""The area correlogram: Moran's I (1950) with the areas within a disc as its weights."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.areas import disc_radii
from ..analysis.clusters import clusters_within
from ..analysis.local import local_columns, moran_classes
from ..analysis.null import areal_null, check_draws
from ..analysis.plain import with_plain_result
from ..analysis.rates import read_values
from ..analysis.results import curve_result
from ..analysis.rings import describe_rings
from ..analysis.run import start
from ..arrays import Array
from ..inference.ranks import Tails
from ..inference.sequential import LocalStatistic
from ..job import Job
from ..method import Regions
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances, parse_distance
from ..report.families import DiscTest
from ..report.findings import class_counts
from ..report.legends import Legend, class_legend, moran_class_labels, value_legends
from ..report.methods import FDR_PAPER, MORAN_PAPER, PAPF_PAPER
from ..report.regions import cluster_regions, value_clusters
from ..result import Result
from ..sums.disc_cache import DiscCache, LocalDiscs
from ..sums.lags import Lags
from ..text import number, tr


@with_plain_result
def correlogram(
    geometries: Geometries,
    values: Iterable[Any],
    *,
    radii: Distances | None = None,
    map_radius: Distance | None = None,
    **options: Any,
) -> Result:
    """Are the values of nearby land alike, how strongly, how far and where? It takes dates too.

    `observed` is I(r), and the rings between the radii give the `scale`. See `Options` for the
    other keywords.
    """
    run = start(Correlogram(), geometries, options, radii, reading=0.06)
    asked = parse_distance(map_radius, run.layer.unit, "MAP_RADIUS")
    null = areal_null(read_values(run, values, points=False))
    data, units, z = null.data, null.data.units, null.centred()
    every, tested, place = disc_radii(data, asked)
    check_draws(data)
    cache = DiscCache(units)
    sums = Lags(cache, every, tested, z, run.options.permutations, run.job)
    summing, ranking, further = run.job.split(sums.cost, sums.tails_cost, sums.tails_cost / 3)
    found = sums.curves(null.permutations, summing)
    curve = run.test(found.moran._replace(echoes=True))
    rings = describe_rings(run, found.rings, as_ratio=False)
    # The evidence grows with the disc long after the likeness has faded, so the scale maps better.
    scale = rings.values["scale"]
    best = np.abs(np.log(every[tested] / scale)).argmin() if scale == scale else curve.strongest
    mapped = tested[best] if place is None else place
    radius, lag = float(every[mapped]), found.lags[:, mapped]
    tails = found.tails(mapped, null.permutations, ranking)
    tails = Tails(
        tails.draws,
        *np.where(
            z == 0, tails.draws, np.where(z > 0, [tails.high, tails.low], [tails.low, tails.high])
        ),
    )

    def score(chosen: Array, others: Array) -> Array:
        return z[chosen, None] * others

    statistic = LocalStatistic(
        [z], LocalDiscs(cache, radius, further).others, score, units.precision
    )
    local = local_columns(null, tails, lag == lag, statistic, moran_classes(z, lag), further)
    clusters = clusters_within(data.dataset, local["pattern"], data.values, radius, run.job)
    mapping = {"map_radius": radius, "map_is_exploratory": place is None and len(tested) > 1}
    return curve_result(
        data,
        curve,
        why_undefined=tr("no disc reaches another unit. Use larger radii."),
        table=rings.table,
        columns={"value": data.values, "lag": lag, **local, "cluster": clusters.of_unit},
        values={**mapping, **rings.values, **clusters.values},
    )


class Correlogram(DiscTest):
    id = "correlogram"
    name = tr("Area correlogram")
    short_name = tr("Correlogram")
    description = tr(
        "A unit's lag is the mean of the other units' centred values, weighted by their exact "
        "areas within a radius of its centre. I(r) is the mean product of value and lag over the "
        "variance: Moran's I with areas as weights. A second test does the same for each ring "
        "between successive radii. The scale is where the rings' excess over chance has fallen to "
        "half of its peak."
    )
    citations = (MORAN_PAPER, PAPF_PAPER, FDR_PAPER)
    on_numbers = True
    curve, ring = "I(r)", tr("Moran's I with the land in the ring")

    def strength(self, result: Result, where: str) -> str:
        text = tr(
            "Units are like the land {where} them, with a Moran's I of {ring} (chance gives "
            "{expected})"
        )
        ring, expected = (
            round(float(result.table[n][result.peak_ring]), 3) for n in ("ring", "ring_exp")
        )
        return text.format(where=where, ring=number(ring, 2), expected=number(expected, 2))

    def where(self, result: Result) -> list[str]:
        return [
            *value_clusters(result),
            tr("these units stand out: {0}").format(class_counts(result)),
        ]

    def legends(self, result: Result) -> list[Legend]:
        name = tr("Values within {0}").format(result.dataset.layer.unit.show(result.map_radius, 3))
        return [class_legend(result, name, moran_class_labels(result)), *value_legends(result)]

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return cluster_regions(result, self.legends(result)[0], job, most)
