"""Find clusters: the unit correlogram, and zones of any shape, under one verdict."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.data import choose_radii
from ..analysis.null import Null, areal_null
from ..analysis.results import curve_result
from ..analysis.run import start
from ..analysis.traits import read_trait
from ..analysis.zones import (
    PATTERNS,
    describe_zones,
    separate,
    significant_zones,
    without_blurred,
    without_mirrors,
    zone_links,
)
from ..arrays import Array
from ..docstrings import with_shared_parameters
from ..inference.zones import CurveWithZones
from ..job import Job
from ..journal import Log
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..study_area import Needs
from ..sums.level_sets import LevelSet, ZoneSearch
from ..sums.unit_lags import UnitDiscs, standardised
from ..text import tr
from .findclusters_report import FindClusters


@with_shared_parameters
def findclusters(
    geometries: Geometries,
    values: PerGeometry,
    *,
    population: PerGeometry | None = None,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    alternative: Choice = "either",
    study_area: Geometries | None = None,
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
    """Test whether a trait of polygons or points is clustered, and find clusters of any shape.

    Every unit counts the same, whatever its size. One verdict covers both a general likeness of
    near units and single clusters, and each cluster has a p-value that allows for the whole search.
    To learn how much land is involved, how strongly and how far, use `papf` or `correlogram`.

    Parameters
    ----------
    values : array_like of shape (n_geometries,) or str
        For each unit: yes or no, a number, a date, or its cases if `population` is given. A unit
        with None or NaN leaves the study area.
    map_style : {"pattern", "value"} or int, default 0
        Whether the map shows the clusters, or the values that were tested.

    Returns
    -------
    Result
        `clusters` is a table of the significant zones, best first, with `n_units`, `mean`,
        `mean_out` and `p_value`. `columns` has each unit's `cluster` and its `pattern`, which is
        "hot spot", "cold spot" or "not significant". Yes/no values get no cold spots. `table` has
        a row for each radius, in which `observed` is Moran's I.

    References
    ----------
    Tiefelsdorf, Griffith and Boots (1999), Environment and Planning A 31.
    Patil and Taillie (2004), Environmental and Ecological Statistics 11.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import findclusters
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(20) for y in range(20)]
    >>> band = [abs(x - y) <= 2 for x in range(20) for y in range(20)]
    >>> result = findclusters(cells, band)
    >>> result.verdict, result.n_clusters, result.clusters["n_units"].tolist()
    ('clustered', 1, [94])
    """
    run = start(FindClusters(), locals(), reading=0.15)
    data = read_trait(run, values, Needs())
    units, distances = data.units, choose_radii(run, data)
    # Yes/no asks where the trait is. Numbers and rates can be remarkable in both directions.
    n_sides = 2 if data.n_positive is None else 1
    null = areal_null(run, data, (1 + n_sides) * len(distances))
    # These rough shares only pace the progress bar.
    linking, counting, testing, choosing = run.job.split(1, 2, 4 + null.draws / 40, n_sides - 1)
    links = zone_links(units, linking)
    discs = UnitDiscs.of(units, distances, counting)
    search, z = ZoneSearch.of(discs, links), standardised(null.centred()[:, None])[:, 0]
    observing, drawing = testing.split(6 * discs.is_coarse, 4 + null.draws / 40)
    exact = discs.exact(z, observing) if discs.is_coarse else None

    def measure(null: Null, job: Job, exact: Array | None) -> tuple[CurveWithZones, list[LevelSet]]:
        found, options = search.run(null.shuffled(job), n_sides), run.options
        curve = discs.values(found.moran)._replace(exact=exact)
        return CurveWithZones(curve, options.alternative, options.alpha, found.best), found.observed

    test, level_sets = measure(null, drawing, exact)
    zones = without_blurred(significant_zones(level_sets, test, z), z)
    zones = separate(without_mirrors(zones, null, search, test, run.journal, choosing), len(units))
    if any(zone.radius in discs.coarse_radii for zone in zones):
        text = tr(
            "On a map this large, a cluster that is found at a large radius is made of whole cells "
            "of a grid, each a twentieth of that radius wide."
        )
        run.journal.info(text)
    clusters = describe_zones(null, zones, distances)
    pattern = np.full(len(units), "not significant", object)
    for zone in zones:
        pattern[zone.units] = PATTERNS[zone.side]
    return curve_result(
        run,
        null,
        test,
        lambda null, job: measure(null, job, None)[0],
        distances,
        why_undefined=tr("no two centres are that close. Use larger radii."),
        columns={"value": null.data.values, "pattern": pattern, "cluster": clusters.of_unit},
        values={**clusters.values, "curve_verdicts": test.curve_verdicts},
    )
