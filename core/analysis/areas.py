"""What PAPF and RKAD share beyond their sums: the test of size and the map of local results."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..geometry.centres import CENTRES
from ..inference.curves import Curve, Values
from ..inference.ranks import Tails
from ..inference.sequential import LocalStatistic
from ..job import Job
from ..options import Choice, PerGeometry, choose
from ..reading.lengths import Distance, parse_distance
from ..result import Result
from ..study_area import Needs
from ..sums.disc_cache import LocalDiscs
from ..sums.shares import Shares, Summary
from ..text import number, ratio_text, tr
from .clusters import clusters_within, confirmed
from .data import choose_radii, read_labels
from .local import Classes, DiscRadii, local_columns
from .null import Null, areal_null
from .results import Retest, curve_result
from .rings import describe_rings, radius_to_map
from .run import Run
from .sizes import size_concern

CLUSTER, ISOLATED = "cluster", "isolated"


class AreaStatistic(NamedTuple):
    """How PAPF and RKAD differ."""

    values: Callable[[Summary], Values]  # shape (1 + draws, measured radii)
    relative: bool  # a unit's share is divided by the positive share of the whole map
    size_effects: tuple[str, str]  # sentences on positives that are unusually small, and large
    edge_correction: bool = True
    needs_null_mean: bool = False
    reports_rings: bool = False  # otherwise they only choose the radius to map


class MeasuredShares(NamedTuple):
    """The discs of the observed positives and of every draw, summed up."""

    statistic: AreaStatistic
    centre: str
    null: Null
    radii: DiscRadii
    shares: Shares
    summary: Summary
    mapping: Job  # what is left for the local tests


def measure_discs(
    run: Run,
    statistic: AreaStatistic,
    positive: PerGeometry,
    map_radius: Distance | None,
    centre: Choice,
) -> MeasuredShares:
    """Read the labels, and sum the positive area around the positives of every labelling."""
    centre = choose(centre, CENTRES, "CENTRE")
    asked = parse_distance(map_radius, run.layer.unit, "MAP_RADIUS")
    data = read_labels(run, positive, Needs(areas=True, centre=centre))
    radii = DiscRadii.of(choose_radii(run, data), asked)
    null = areal_null(run, data, len(radii.tested))
    shares = _shares(statistic, null, radii, run.job)
    summing, mapping = run.job.split(shares.cost, 2 * shares.conditional_cost)
    return MeasuredShares(
        statistic, centre, null, radii, shares, shares.summarise(summing), mapping
    )


def _shares(statistic: AreaStatistic, null: Null, radii: DiscRadii, job: Job) -> Shares:
    return Shares(
        null.data.discs,
        radii.measured,
        null.labellings(job),
        job,
        radii.tested,
        statistic.edge_correction,
        null.strata if statistic.needs_null_mean else None,
    )


def ring_values(summary: Summary, tested: Array) -> Values:
    return summary.values(lambda sums: sums.rings(tested))._replace(echoes=True)


def area_result(
    run: Run,
    measured: MeasuredShares,
    m: Array,
    null_m: Array,
    *,
    settings: Mapping[str, Any] = {},
    table: Mapping[str, Array] = {},
) -> Result:
    """Test the curve, map each positive unit's own value, and conclude.

    `m` has those values, with shape (n_positive, measured radii), and `null_m` their null mean
    at each measured radius.
    """
    statistic, null, radii = measured.statistic, measured.null, measured.radii
    data = null.data

    def test(summary: Summary) -> Curve:
        return run.test(statistic.values(summary).take(np.s_[:, radii.tested]))

    def retest(other: Null, job: Job) -> Curve:
        return test(_shares(statistic, other, radii, job).summarise(job, measured.summary))

    curve = test(measured.summary)
    distances = radii.measured[radii.tested]
    in_rings = ring_values(measured.summary, radii.tested)
    rings = describe_rings(run, null, in_rings, distances, as_ratio=True)
    mapped = radii.mapped(radius_to_map(curve, rings))
    by_unit = np.full((len(data.units), m.shape[1]), np.nan)
    by_unit[null.positives] = m
    data.dataset.warn_of(
        data.values & np.isnan(by_unit[:, radii.tested]).any(axis=1),
        tr(
            "Positive units left out at some radii, because the disc around their centroid "
            "holds no study area (set CENTRE to a point on the surface to keep them)"
        ),
        run.journal,
    )
    columns = {f"m_{position}": by_unit[:, k] for position, k in enumerate(radii.tested, 1)}
    columns["m"] = by_unit[:, mapped]
    columns.update(_local_tests(run, measured, mapped, columns["m"] - null_m[mapped]))
    radius = float(radii.measured[mapped])
    clusters = clusters_within(data.dataset, columns["pattern"], columns["m"], radius, run.job)
    clusters, of_clusters = confirmed(clusters, curve.verdict)
    return curve_result(
        run,
        null,
        curve,
        retest,
        distances,
        why_undefined=tr(
            "no positive unit's disc holds any study area. Use larger radii, or "
            "set CENTRE to a point on the surface."
        ),
        settings={"centre": measured.centre, **settings},
        table={**table, **(rings.table if statistic.reports_rings else {})},
        columns={**columns, "cluster": clusters.of_unit},
        values={
            "p_size": _size_test(run, measured, curve, retest),
            "map_radius": radius,
            "map_expected": float(null_m[mapped]),
            "map_is_exploratory": radii.is_exploratory,
            **of_clusters,
            **(rings.values if statistic.reports_rings else {}),
        },
    )


def _local_tests(run: Run, measured: MeasuredShares, k: int, excess: Array) -> dict[str, Array]:
    """Test each positive unit at radius number `k`, where its value is `excess` above its mean."""
    null, relative = measured.null, measured.statistic.relative
    units, positives = null.data.units, null.positives
    first_draws, further_draws = measured.mapping.split(1, 1)
    counts = np.zeros((3, len(units)), np.int64)
    for chosen, values in measured.shares.conditional(k, relative, first_draws):
        tails = Tails.of(values[:, 0], values[:, 1:], units.precision * values.max(axis=1))
        counts[:, positives[chosen]] = tails.draws, tails.high, tails.low
    discs = LocalDiscs(null.data.discs, float(measured.radii.measured[k]), further_draws)

    def score(chosen: Array, others: Array, positive_area: Array | float = 1.0) -> Array:
        return (discs.own(chosen)[:, None] + others) / positive_area

    statistic = LocalStatistic(
        [1.0 * null.data.values],
        discs.others,
        score,
        units.precision,
        units.areas if relative else None,
    )
    # If the positives are small, M is high for a large one with no other anywhere near it.
    surplus = np.zeros(len(units))
    surplus[positives] = measured.summary.surplus[:, k]
    classes = Classes(CLUSTER, ISOLATED, excess * (excess * surplus > 0))
    tested = ~np.isnan(excess)
    return local_columns(run, null, Tails(*counts), tested, statistic, classes, further_draws)


def _size_test(run: Run, measured: MeasuredShares, curve: Curve, retest: Retest) -> float:
    """Rank the positives' total area among the draws, and warn if it is unusual."""
    areas, alpha = measured.summary.share[:, 0], run.options.alpha
    test = Curve(Values(areas[:, None], measured.null.data.units.precision), "either", alpha)
    if test.p_value <= alpha:
        ratio = areas[0] / areas[1:].mean()
        size = tr("large") if ratio > 1 else tr("small")
        share = tr("{0} times").format(ratio_text(ratio)) if ratio >= 0.01 else tr("under 1% of")
        fact = tr(
            "The positive units are unusually {size}: together they cover {share} the area "
            "expected by chance (p = {p})."
        ).format(size=size, share=share, p=number(test.p_value))
        effect = tr(measured.statistic.size_effects[bool(ratio > 1)])
        brief = tr("the positives are unusually {size}, which alone can give or hide a pattern")
        concern = size_concern(
            run,
            measured.null,
            f"{fact} {effect}",
            brief.format(size=size),
            [curve],
            lambda null, _, job: [retest(null, job)],
        )
        run.journal.tell(concern)
    return test.p_value
