"""What PAPF and RKAD share beyond their areas: the size check and the map of local results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..geometry.centres import CENTRES
from ..inference.curves import Curve, Values
from ..inference.ranks import Tails
from ..inference.sequential import LocalStatistic
from ..job import Job
from ..options import Options, choose
from ..reading.lengths import Distance, parse_distance
from ..report.families import AreaTest
from ..result import Result
from ..sums.disc_cache import DiscCache, LocalDiscs
from ..sums.shares import Shares, Summary
from ..text import number, tr
from .clusters import clusters_within
from .data import Data, choose_radii, read_labels
from .local import Classes, local_columns
from .null import Null, areal_null
from .results import curve_result
from .run import Run

CLUSTER, ISOLATED = "cluster", "isolated"


class Discs(NamedTuple):
    null: Null
    labellings: Array
    cache: DiscCache
    shares: Shares
    summary: Summary
    tested: Array  # the places of the tested radii among those measured
    asked: int | None  # and that of MAP_RADIUS
    mapping: Job

    @property
    def data(self) -> Data:
        return self.null.data


def disc_radii(data: Data, asked: float | None) -> tuple[Array, Array, int | None]:
    """The radii to measure, the places of the tested ones, and that of the one `asked` for."""
    radii = every = choose_radii(data)
    # A mapped radius that is not among the tested ones is measured, but not tested globally.
    if asked is not None and np.abs(radii - asked).min() > 1e-5 * asked:
        every = np.union1d(radii, [asked])
    place = None if asked is None else int(np.abs(every - asked).argmin())
    return every, np.searchsorted(every, radii), place


def measure_discs(
    run: Run,
    positive: Iterable[Any],
    map_radius: Distance | None,
    centre: str,
    edge_correction: bool = True,
    null_mean: bool = False,
) -> Discs:
    run.settings["centre"] = centre = choose(centre, CENTRES, "CENTRE")
    asked = parse_distance(map_radius, run.layer.unit, "MAP_RADIUS")
    data = read_labels(run, positive, centre, points=False)
    null = areal_null(data)
    every, tested, place = disc_radii(data, asked)
    labellings = null.labellings()
    strata = null.strata if null_mean else None
    cache = DiscCache(data.units)
    shares = Shares(cache, every, labellings, run.job, tested, edge_correction, strata)
    summing, mapping = run.job.split(shares.cost, 2 * shares.conditional_cost)
    return Discs(null, labellings, cache, shares, shares.summarise(summing), tested, place, mapping)


def area_result(
    discs: Discs,
    method: AreaTest,
    values: Values,
    m: Array,
    null_m: Array,
    table: Mapping[str, Array],
    figures: Mapping[str, Any],
) -> Result:
    """`m` has a row per positive; `null_m` is its null mean. Both cover every measured radius."""
    data, run, positives = discs.data, discs.data.run, discs.labellings[0]
    curve = run.test(values.take(np.s_[:, discs.tested]))
    mapped = discs.tested[curve.strongest] if discs.asked is None else discs.asked
    by_unit = np.full((len(data.units), m.shape[1]), np.nan)
    by_unit[positives] = m
    undefined = data.values & np.isnan(by_unit[:, discs.tested]).any(axis=1)
    data.dataset.tally.record(
        data.dataset.by_feature(undefined) == 1,
        tr(
            "Positive units left out at some radii, because the disc around their centroid "
            "holds no study area (set CENTRE to a point on the surface to keep them)"
        ),
    )
    columns = {f"m_{place}": by_unit[:, k] for place, k in enumerate(discs.tested, 1)}
    columns["m"] = by_unit[:, mapped]
    columns.update(_local_tests(discs, method.relative, mapped, columns["m"] - null_m[mapped]))
    radius = float(discs.shares.radii[mapped])
    clusters = clusters_within(data.dataset, columns["pattern"], columns["m"], radius, run.job)
    columns["cluster"] = clusters.of_unit
    return curve_result(
        data,
        curve,
        why_undefined=tr(
            "no positive unit's disc holds any study area. Use larger radii, or "
            "set CENTRE to a point on the surface."
        ),
        table=table,
        columns=columns,
        values={
            "p_size": _size_test(discs, method),
            "map_radius": radius,
            "map_expected": float(null_m[mapped]),
            "map_is_exploratory": discs.asked is None and len(discs.tested) > 1,
            **clusters.values,
            **figures,
        },
    )


def _local_tests(discs: Discs, relative: bool, k: int, excess: Array) -> dict[str, Array]:
    units, labellings, radius = discs.data.units, discs.labellings, float(discs.shares.radii[k])
    first, further = discs.mapping.split(1, 1)
    counts = np.zeros((3, len(units)), np.int64)
    for place, values in discs.shares.conditional(k, relative, first):
        tails = Tails.of(values[:, 0], values[:, 1:], units.precision * values.max(axis=1))
        counts[:, labellings[0, place]] = tails.draws, tails.high, tails.low

    local = LocalDiscs(discs.cache, radius, further)

    def score(chosen: Array, others: Array, positive_area: Array | float = 1.0) -> Array:
        return (local.own(chosen)[:, None] + others) / positive_area

    statistic = LocalStatistic(
        [1.0 * discs.data.values],
        local.others,
        score,
        units.precision,
        units.areas if relative else None,
    )
    # If the positives are small, M is high for a large one with no other anywhere near it.
    surplus = np.zeros(len(units))
    surplus[labellings[0]] = discs.summary.surplus[:, k]
    classes = Classes(CLUSTER, ISOLATED, excess * (excess * surplus > 0))
    return local_columns(discs.null, Tails(*counts), excess == excess, statistic, classes, further)


def _size_test(discs: Discs, method: AreaTest) -> float:
    run, units = discs.data.run, discs.data.units
    areas = discs.summary.share[:, 0]
    test = Curve(Values(areas[:, None], units.precision), "either", run.options.alpha)
    if test.p_value <= run.options.alpha:
        ratio = areas[0] / areas[1:].mean()
        brief = tr("the positives are unusually {size}, which alone can give or hide a pattern")
        brief = brief.format(size=tr("large") if ratio > 1 else tr("small"))
        run.journal.caution(_size_warning(run, method, ratio, test.p_value), brief)
    return test.p_value


def _size_warning(run: Run, method: AreaTest, ratio: float, p: float) -> str:
    fact = tr(
        "The positive units are unusually {size}: together they cover {ratio} times the area "
        "expected by chance (p = {p})."
    ).format(size=tr("large") if ratio > 1 else tr("small"), ratio=number(ratio, 3), p=number(p))
    effect = tr(method.size_effects[bool(ratio > 1)])
    return f"{fact} {effect} {size_cure(run.options)}"


def size_cure(options: Options) -> str:
    if options.match_size:
        return tr("That remains although sizes are matched, so treat the verdict with caution.")
    return tr(
        "Switch on “Compare with units of similar size” (MATCH_SIZE) to test for a pattern "
        "beyond what size explains."
    )
