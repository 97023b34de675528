"""The Poisson spatial scan statistic (Kulldorff 1997), for cases with populations."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..analysis.circles import Scanned, describe_circles, totals, without_covariates
from ..analysis.covariates import predict
from ..analysis.local import NOT_SIGNIFICANT
from ..analysis.null import Null, check_draws
from ..analysis.rates import Rates, read_rates
from ..analysis.results import GlobalTest, conclude
from ..analysis.run import Run, start
from ..analysis.strata import read_strata
from ..arrays import Array, divide, spans
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..inference.curves import Values
from ..inference.draws import Strata
from ..inference.poisson import extra_variance, poisson_interval
from ..inference.ranks import significant_ranks
from ..job import Job
from ..journal import Log
from ..options import (
    AnyExecutor,
    Choice,
    PerGeometry,
    Progress,
    Seed,
    SeveralColumns,
    choose,
    fraction,
)
from ..reading.layer import Geometries
from ..reading.lengths import Distance, parse_distance
from ..result import Result
from ..study_area import Needs
from ..sums.growing_zones import Zones
from ..sums.zone_maxima import zone_maxima
from ..sums.zones import DEFAULT_SHARE, Zone
from ..text import number, tr
from .casescan_checks import check_common_outcome, check_extra_variation, check_radius
from .casescan_report import HIGH, LOW, CaseScan

DIRECTIONS = {"high": (1,), "low": (-1,), "both": (1, -1)}
MOST_ZONES = 100e6  # with 999 draws
_MOST_COUNTS = 1e9  # units times draws
_TIE = 1e-12


@with_shared_parameters
def casescan(
    geometries: Geometries,
    cases: PerGeometry,
    population: PerGeometry,
    *,
    max_share: float = DEFAULT_SHARE,
    max_radius: Distance | None = None,
    direction: Choice = "high",
    study_area: Geometries | None = None,
    strata: PerGeometry | None = None,
    groups: SeveralColumns | None = None,
    covariates: SeveralColumns | None = None,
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
    """Find the circles that hold more cases, or fewer, than their population leads one to expect.

    This is the Poisson scan statistic, as in SaTScan. A circle grows from each unit's centre, one
    unit at a time. Counts that vary more than Poisson counts do can give clusters without any
    spatial pattern. `p_value` does not allow for that, and `p_robust` does.

    Parameters
    ----------
    cases : array_like of shape (n_geometries,) or str
        The number of cases in each unit: a count, not a rate. Stacked features add theirs.
    population : array_like of shape (n_geometries,) or str
        The people at risk in each unit, or its expected cases.
    max_share : float, default 0.5
        The largest share of the expected cases that a circle may hold.
    max_radius : float or str, optional
        The largest radius of a circle, such as 50000 or "50 km". `max_share` applies as well.
    direction : {"high", "low", "both"}, default "high"
        Whether to seek clusters of high risk, of low risk or of both.
    strata : array_like of shape (n_geometries,) or str, optional
        A group for each feature, such as its age group. Each group's own rate then gives the cases
        that its features expect.

    Returns
    -------
    Result
        `table` lists the most likely cluster, significant or not, and then every significant one
        that shares no unit with a better one. `columns` has each unit's `cluster`, `pattern` and
        rates. `values["p_robust"]` is the smallest of the table's. With covariates,
        `values["before_after"]` measures each cluster without and with them.

    References
    ----------
    Kulldorff (1997), Communications in Statistics: Theory and Methods 26.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import casescan
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> cases = [15 if x < 2 and y < 2 else 5 for x in range(10) for y in range(10)]
    >>> result = casescan(cells, cases, [1000] * 100)
    >>> result.verdict, result.table["cases"].tolist()
    ('clustered', [60.0])
    """
    run = start(CaseScan(), locals(), reading=0.05)
    if run.options.alternative == "dispersion" or run.options.match_size:
        raise InputError(tr("This scan takes neither ALTERNATIVE nor MATCH_SIZE. Use DIRECTION."))
    run, share = run.having(alternative="clustering"), fraction(max_share, "MAX_SHARE")
    sought = choose(direction, list(DIRECTIONS), "DIRECTION")
    radius = parse_distance(max_radius, run.layer.unit, "MAX_RADIUS")
    counts = run.layer.column(cases, "CASES")
    null = _case_null(run, read_rates(run, counts, Needs()))
    data, circles = null.data, _Circles(share, DIRECTIONS[sought], radius)
    people = run.layer.column(run.options.population, "POPULATION")
    run.journal.tell(check_common_outcome(data, counts, people, sought))
    run.journal.tell(check_radius(data, radius))

    def search_poisson_only(null: Null[Rates], job: Job) -> Scanned:
        return _search(run, null, circles, 0.0, job)[0]

    variance = extra_variance(data.cases, data.expected)
    found, robust_maxima = _search(run, null, circles, variance, run.job)
    test, table = found.test, _table(data, found, robust_maxima)
    pattern = np.full(len(data.units), NOT_SIGNIFICANT, object)
    for zone, ratio in zip(found.clusters, table["sir"]):
        pattern[zone.members] = HIGH if ratio > 1 else LOW
    run.journal.tell(check_extra_variation(table, variance, run.options.alpha))
    return conclude(
        run,
        null,
        GlobalTest(test.p_value, test.p_clustering, np.nan, test.verdict),
        retest=None,
        settings={
            "max_share": share,
            "direction": sought,
            **({} if radius is None else {"max_radius": radius}),
        },
        table=table,
        columns={"cluster": found.cluster_of_unit(), "pattern": pattern},
        values={
            "observed": float(test.observed[0]),
            "null_draws": found.maxima,
            "centres": data.units.centres[[zone.centre for zone in found.zones]],
            "dispersion": _dispersion(data, found.clusters),
            "p_robust": float(table["p_robust"].min(initial=1.0)),
            "robust_draws": robust_maxima,
            "extra_variance": variance,
            # `result.sir` is released as a value for each geometry, so the table must not hide it.
            "sir": data.dataset.by_feature(data.cases / data.expected),
            **without_covariates(null, found, search_poisson_only, run.comparing),
        },
    )


class _Circles(NamedTuple):
    """Which circles are searched. These are the last arguments of `Zones`."""

    share: float
    signs: tuple[int, ...]
    max_radius: float | None


def _search(
    run: Run, null: Null[Rates], circles: _Circles, variance: float, job: Job
) -> tuple[Scanned, Array]:
    """Scan under the Poisson null, and under one where the units' risks have this `variance`.

    The array holds the maxima of that second null. It is empty if the variance is zero.
    """
    data, total = null.data, float(null.data.cases.sum())
    zones, size = Zones(data.units, data.expected, *circles), max(total, 1e3)
    _check_size(null, zones, circles.share)
    drawing, searching, listing = job.split(1, 8 if variance else 4, 3)
    both = zone_maxima(zones, _draws(null, variance, drawing), searching)
    maxima, robust_maxima = both[: null.draws], both[null.draws :]
    rank = significant_ranks(len(maxima), "clustering", run.options.alpha)
    critical = np.sort(maxima)[-rank] + _TIE * size if rank else np.inf
    found = zones.best(data.cases, critical, listing)
    observed = max((zone.llr for zone in found), default=0.0)
    test = run.test(Values(np.append(observed, maxima)[:, None], _TIE, size))

    def llr_of(zone: Zone) -> float:
        return zones.ratios(totals(data.cases, [zone]), totals(data.expected, [zone]), total)[0]

    return Scanned(test, found, data.cases, data.expected, llr_of), robust_maxima


def _case_null(run: Run, rates: Rates) -> Null[Rates]:
    """Nothing is shuffled here: strata and covariates only say how many cases a unit expects."""
    data, strata = read_strata(run, rates)
    options, settings = run.options, {"strata": strata.name}
    null = Null(data, Strata(data.units), options.permutations, options.seed, settings)
    if prediction := predict(run, data, strata.codes):
        expected = prediction.expected * data.cases.sum() / prediction.expected.sum()
        recorded = {**settings, **prediction.settings}
        null = replace(null, data=data.against(expected), settings=recorded, unadjusted=null)
        null = replace(null, prediction=prediction)
    check_draws(run, data)
    return null


def _check_size(null: Null[Rates], zones: Zones, share: float) -> None:
    """Refuse a scan that has no zone, or would take hours."""
    expected, draws = null.data.expected, null.draws
    if expected.min() > share * expected.sum():
        raise InputError(tr("Every unit alone expects more than MAX_SHARE of the cases. Raise it."))
    if len(expected) * draws > _MOST_COUNTS:
        raise InputError(tr("The draws would not fit in memory. Lower PERMUTATIONS."))
    most = MOST_ZONES * min(1000 / (draws + 1), 5)
    if len(expected) ** 2 > most and (count := zones.estimate()) > most:
        raise InputError(
            tr(
                "The scan would try about {count:,.0f} million zones; with {draws:,} draws the "
                "limit is {most:,.0f} million. MAX_RADIUS or a smaller share gives fewer. "
                "Lower MAX_SHARE to {share}"
            ).format(
                count=count / 1e6,
                draws=draws,
                most=most / 1e6,
                share=number(share * most / count / 2, 1),
            )
        )


def _draws(null: Null[Rates], variance: float, job: Job) -> Array:
    """Spread the cases at random, with shape (draws, units), in the smallest integers that fit.

    If `variance` is above zero, as many draws again follow. In each of those, every unit's expected
    cases are first multiplied by a gamma variate with a mean of 1 and that variance.
    """
    data, rng = null.data, null.random("draws")
    total, order = round(data.cases.sum()), data.units.canonical
    expected = data.expected[order]
    kind = np.promote_types(np.min_scalar_type(-total - 2), np.int16)
    draws = np.empty((null.draws * (2 if variance else 1), len(order)), kind)
    plain, robust = job.split(1, 2 if variance else 0)
    # The chances must not add up to more than 1, not even by rounding.
    almost_one = 1 - 1e-13
    chances = expected / data.expected.sum() * almost_one
    for chunk in plain.each(spans(null.draws, 200_000 // len(order))):
        draws[chunk, order] = rng.multinomial(total, chances, chunk.stop - chunk.start)
    for draw in robust.each(range(null.draws, len(draws))):
        # With a huge variance, all the variates could round to zero.
        means = expected * np.maximum(rng.gamma(1 / variance, variance, len(order)), 1e-200)
        draws[draw, order] = rng.multinomial(total, means / means.sum() * almost_one)
    return draws


def _table(data: Rates, found: Scanned, robust_maxima: Array) -> dict[str, Array]:
    zones, total = found.zones, data.cases.sum()
    cases, expected, people = (
        totals(values, zones) for values in (data.cases, data.expected, data.population)
    )
    llr, own_llr = np.array([zone.llr for zone in zones]), np.array([z.own_llr for z in zones])
    p_value = p_robust = found.p_values(llr)
    if len(robust_maxima):
        # Only the luck of the draws could make a cluster rarer among counts that vary more.
        p_robust = np.maximum(p_value, found.p_values(own_llr, robust_maxima))
    low, high = poisson_interval(cases)
    return {
        "cluster": np.arange(1, len(zones) + 1),
        **describe_circles(data.dataset, zones),
        "cases": cases,
        "expected": expected,
        "rel_risk": divide(cases * (total - expected), (total - cases) * expected),
        "rate_in": cases / people,
        "rate_out": divide(total - cases, data.population.sum() - people),
        "llr": llr,
        "p_value": p_value,
        "p_robust": p_robust.copy(),
        "sir": cases / expected,
        "sir_low": low / expected,
        "sir_high": high / expected,
    }


def _dispersion(data: Rates, clusters: list[Zone]) -> float:
    """Pearson's statistic for each degree of freedom, once each cluster has a risk of its own."""
    cluster = np.zeros(len(data.units), np.intp)
    for position, zone in enumerate(clusters, 1):
        cluster[zone.members] = position
    risks = divide(np.bincount(cluster, data.cases), np.bincount(cluster, data.expected), 0.0)
    fitted = data.expected * risks[cluster]
    cases, fitted = data.cases[fitted > 1e-6], fitted[fitted > 1e-6]
    return float(np.sum((cases - fitted) ** 2 / fitted) / max(len(fitted) - len(risks), 1))
