"""The area correlogram: Moran's I (1950) with the areas within a disc as its weights."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.clusters import clusters_within, confirmed
from ..analysis.data import choose_radii
from ..analysis.local import DiscRadii, local_columns, moran_classes
from ..analysis.null import Null, areal_null
from ..analysis.rates import read_values
from ..analysis.results import curve_result
from ..analysis.rings import describe_rings, radius_to_map
from ..analysis.run import Run, start
from ..arrays import Array
from ..display import Legend, Regions
from ..docstrings import with_shared_parameters
from ..inference.curves import Curve
from ..inference.ranks import Tails
from ..inference.sequential import LocalStatistic
from ..job import Job
from ..journal import Log
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances, parse_distance
from ..report.disc_findings import peak_ring_range, value_class_counts, with_scale
from ..report.families import DiscTest
from ..report.findings import beside_chance, values_noun
from ..report.legends import PATTERN_OR_VALUE, class_legend, moran_class_labels, value_legends
from ..report.methods import FDR_PAPER, MORAN_PAPER, PAPF_PAPER
from ..report.regions import cluster_regions
from ..result import Result
from ..study_area import Needs
from ..sums.disc_cache import LocalDiscs
from ..sums.lags import Lags
from ..text import tr


@with_shared_parameters
def correlogram(
    geometries: Geometries,
    values: PerGeometry,
    *,
    population: PerGeometry | None = None,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    map_radius: Distance | None = None,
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
    per: float | None = None,
    map_style: Choice = 0,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Test whether the values of nearby polygons are alike, how strongly, how far and where.

    I(r) is Moran's I of each unit's value with the land within r of its centre, weighted by exact
    areas. It needs no choice of neighbours, and it bridges roads.

    Parameters
    ----------

    Returns
    -------
    Result
        `table` has a row for each radius, with `observed`, `expected`, the envelopes and
        `p_adjusted`. `values` has the `scale` and the `clusters`. `columns` has each unit's `lag`,
        `q_local` and `pattern`, such as "high-high".

    References
    ----------
    Moran (1950), Biometrika 37.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import correlogram
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> slope = [x + y / 2 for x in range(10) for y in range(10)]
    >>> result = correlogram(cells, slope, radii=[1, 2], map_radius=2)
    >>> result.verdict, result.columns["pattern"][0]
    ('clustered', 'low-low')
    """
    run = start(Correlogram(), locals(), reading=0.06)
    asked = parse_distance(map_radius, run.layer.unit, "MAP_RADIUS")
    data = read_values(run, values, Needs(areas=True))
    distances = choose_radii(run, data)
    null, discs = areal_null(run, data, len(distances)), DiscRadii.of(distances, asked)

    def sums_for(null: Null, job: Job) -> Lags:
        return Lags(data.discs, discs.measured, discs.tested, null.centred(), null.draws, job)

    def retest(null: Null, job: Job) -> Curve:
        found = sums_for(null, job).curves(null.permutations, job, null.refit)
        return run.test(found.moran._replace(echoes=True))

    sums = sums_for(null, run.job)
    summing, ranking, further = run.job.split(sums.cost, sums.tails_cost, sums.tails_cost / 3)
    found = sums.curves(null.permutations, summing, null.refit)
    curve = run.test(found.moran._replace(echoes=True))
    rings = describe_rings(run, null, found.rings, distances, as_ratio=False)
    mapped = discs.mapped(radius_to_map(curve, rings))
    radius, lag = float(discs.measured[mapped]), found.lags[:, mapped]
    tails = found.with_values(null.ranked_locally()).tails(mapped, null.permutations, ranking)
    local = _local_tests(run, null, radius, lag, tails, further)
    clusters = clusters_within(data.dataset, local["pattern"], null.data.values, radius, run.job)
    clusters, of_clusters = confirmed(clusters, curve.verdict)
    mapping = {"map_radius": radius, "map_is_exploratory": discs.is_exploratory}
    return curve_result(
        run,
        null,
        curve,
        retest,
        distances,
        why_undefined=tr("no disc reaches another unit. Use larger radii."),
        table=rings.table,
        columns={"value": null.data.values, "lag": lag, **local, "cluster": clusters.of_unit},
        values={**mapping, **rings.values, **of_clusters},
    )


def _local_tests(
    run: Run, null: Null, radius: float, lag: Array, lag_tails: Tails, job: Job
) -> dict[str, Array]:
    """Test each unit's value times its `lag`, given how that lag ranks among the first draws."""
    z, (draws, high, low) = null.ranked_locally(), (lag_tails.draws, lag_tails.high, lag_tails.low)
    # For a unit below the mean, it is a low lag that means clustering. One at the mean always ties.
    tails = Tails(draws, *np.where(z == 0, draws, np.where(z > 0, [high, low], [low, high])))

    def score(chosen: Array, others: Array) -> Array:
        return z[chosen, None] * others

    discs = LocalDiscs(null.data.discs, radius, job)
    statistic = LocalStatistic([z], discs.others, score, null.data.units.precision)
    return local_columns(
        run, null, tails, ~np.isnan(lag), statistic, moran_classes(null.centred(), lag), job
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
    map_styles = PATTERN_OR_VALUE
    curve, ring = "I(r)", tr("Moran's I with the land in the ring")

    def strength(self, result: Result) -> str:
        inner, outer = peak_ring_range(result)
        where = tr("{inner} to {outer} apart") if inner else tr("within {outer} of each other")
        ring, chance = (result.table[name][result.peak_ring] for name in ("ring", "ring_exp"))
        text = tr("Units {where} have similar {values} (Moran's I is {ring})").format(
            where=where.format(inner=inner, outer=outer),
            values=values_noun(result),
            ring=beside_chance(ring, chance),
        )
        return with_scale(result, text, tr("that likeness"))

    def class_counts(self, result: Result) -> str:
        return value_class_counts(result)

    def legends(self, result: Result) -> list[Legend]:
        radius = result.dataset.layer.unit.show(result.map_radius, 3)
        name = tr("{0} within {1}").format(values_noun(result).capitalize(), radius)
        classes = class_legend(result, name, moran_class_labels(result))
        return [self.marked_if_exploratory(result, classes), *value_legends(result)]

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return cluster_regions(result, self.legends(result)[0], job, most)
