"""Whether a trait is commoner, or a value higher, near some targets."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..analysis.nearness import measure_nearness
from ..analysis.null import Null, areal_null
from ..analysis.results import curve_result
from ..analysis.run import start
from ..analysis.targets import (
    check_one_kind,
    choose_distances,
    measure_distances,
    read_target_layer,
    read_target_units,
)
from ..analysis.traits import read_trait
from ..docstrings import with_shared_parameters
from ..inference.curves import Curve
from ..job import Job
from ..journal import Log
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns, choose
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..reading.radii import check_spread, typed_radii
from ..result import Result
from ..study_area import Needs, StudyArea
from ..text import tr
from .near_report import Near

# In the order of the shared alternatives, so that each has the position of the tail that it tests.
_SIDES = ("either", "higher", "lower")


@with_shared_parameters
def near(
    geometries: Geometries,
    values: PerGeometry,
    *,
    target: PerGeometry | None = None,
    target_layer: Geometries | None = None,
    population: PerGeometry | None = None,
    radii: Distances | None = None,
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
    map_style: Choice = "nearby",
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Test whether a trait is commoner, or a value or rate higher, near some targets.

    The mean within each distance of the nearest target is compared with the mean beyond. A trait
    that clusters for reasons of its own often lands near the targets by luck, and the test allows
    for that. It shows an association, and cannot tell what is behind it.

    Parameters
    ----------
    values : array_like of shape (n_geometries,) or str
        Yes or no, a number or a date for each unit, or its cases if `population` is given. A unit
        with None or NaN leaves the study area, unless it is a target.
    target : array_like of shape (n_geometries,) or str, optional
        Whether each unit is a target. These then take no part in the test. None and NaN mean no.
        Give either this or `target_layer`.
    target_layer : shapely geometry, sequence of them, GeoSeries or GeoDataFrame, optional
        The targets as points, lines or polygons. If both they and the units are GeoPandas objects,
        they may be in any CRS. Otherwise they must be in the coordinates of the units.
    radii : sequence of float or str, optional
        The distances from the targets to test: numbers in the units of the coordinates, or text
        such as ``"500 m; 2 km"`` if the CRS is known. Zero means inside a target. By default they
        are the distances within which 5, 10, 20, 35 and 50% of the units lie.
    alternative : {"either", "higher", "lower"}, default "either"
        Whether to test for values that are higher nearby, lower nearby, or either, for which
        "two-sided" is another name. Choose one side only if you decided on it beforehand.
    map_style : {"nearby", "value"}, default "nearby"
        Whether the map shows the units within and beyond the strongest distance, or their values.

    Returns
    -------
    Result
        `verdict` is "higher nearby", "lower nearby", "mixed" or "no evidence". `table` has a row
        for each radius, where `observed` is the mean of the `n_units` within it and `outside` that
        of the rest. For cases, both are rates. `values` has `p_shuffle`, the p-value that holds
        only if the trait does not cluster on its own, and `map_radius`, the distance with the
        strongest evidence. `columns` has each unit's `value` and `distance`.

    References
    ----------
    Clifford, Richardson and Hémon (1989), Biometrics 45.

    Examples
    --------
    >>> from shapely.geometry import LineString, box
    >>> from areal_patterns import near
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(30) for y in range(30)]
    >>> roads = [LineString([(x, 0), (x, 30)]) for x in (4, 11, 19, 26)]
    >>> shop = [x in (3, 10, 19, 26) and y % 2 == 0 for x in range(30) for y in range(30)]
    >>> result = near(cells, shop, target_layer=roads, radii=1)
    >>> result.verdict, result.table["observed"].tolist(), result.table["outside"].tolist()
    ('higher nearby', [0.25], [0.0])
    """
    arguments = {**locals(), "radii": None}
    side = choose("either" if alternative == "two-sided" else alternative, _SIDES, "ALTERNATIVE")
    run = start(Near(), {**arguments, "alternative": _SIDES.index(side)}, reading=0.35)
    typed = typed_radii(radii, run.layer.unit, zero=True)
    check_one_kind(target, target_layer)
    cleaning, finding, reading = run.reading.split(0 if run.area else 2, 1, 3)
    area = run.area or StudyArea(run.layer, progress=cleaning.report)
    if target is None:
        given = read_target_layer(run, cast(Geometries, target_layer), finding)
    else:
        given = read_target_units(run, area, target, finding)
    run = replace(run, area=area, reading=reading, set_aside=given.features)
    data = read_trait(run, values, Needs())
    check_spread(data.units)
    measuring, testing = run.job.split(1, 5)
    data, distances = measure_distances(given, data, measuring)
    tested = choose_distances(run, typed, data, distances)
    null = areal_null(run, data, len(tested))
    is_within = distances[:, None] <= data.units.padded(tested)

    def retest(null: Null, job: Job) -> Curve:
        return measure_nearness(run, null, is_within, job).curve

    found = measure_nearness(run, null, is_within, testing)
    why_undefined = tr(
        "either no unit or every unit lies that near to a target. Their distances run from {0} to "
        "{1}, so choose RADII between those, or leave it empty."
    ).format(*(data.unit.show(end(distances), 3) for end in (np.min, np.max)))
    result = curve_result(
        run,
        null,
        found.curve,
        retest,
        tested,
        why_undefined=why_undefined,
        settings={"alternative": side, given.setting.lower(): given.name},
        table=found.table,
        columns={"value": null.data.values, "distance": distances},
        values={
            "p_shuffle": found.shuffled.p_value,
            "map_radius": float(tested[found.curve.strongest]),
            "overall": found.overall,
            "spread_is_uneven": found.spread_is_uneven,
        },
    )
    if given.features is None:
        return result
    return replace(result, columns={**result.columns, "target": given.features.astype(np.intp)})
