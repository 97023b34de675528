"""The Poisson spatial scan statistic (Kulldorff 1997), for cases with populations."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.clusters import place_names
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
from ..inference.curves import Curve, Values
from ..inference.draws import Strata
from ..inference.ranks import CLUSTERED, Tails, significant_ranks
from ..job import Job
from ..journal import Journal, Log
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
from ..result import Result
from ..study_area import Needs
from ..sums.growing_zones import Zone, Zones
from ..sums.zones import DEFAULT_SHARE
from ..text import number, tr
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
    spatial pattern, so heed a warning about that.

    Parameters
    ----------
    cases : array_like of shape (n_geometries,) or str
        The number of cases in each unit: a count, not a rate. Stacked features add theirs.
    population : array_like of shape (n_geometries,) or str
        The people at risk in each unit, or its expected cases.
    max_share : float, default 0.5
        The largest share of the expected cases that a circle may hold.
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
        rates.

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
    null = _case_null(run, read_rates(run, run.layer.column(cases, "CASES"), Needs()))

    def measure(null: Null[Rates], job: Job) -> tuple[Curve, list[Zone]]:
        """The test of the best zone; and that zone, followed by the other significant ones."""
        data, size = null.data, max(float(null.data.cases.sum()), 1e3)
        zones = Zones(data.units, data.expected, share, DIRECTIONS[sought])
        _check_size(null, zones, share)
        drawing, searching, listing = job.split(1, 12, 3)
        maxima = zones.maxima(_draws(null, drawing), searching)
        rank = significant_ranks(len(maxima), "clustering", run.options.alpha)
        critical = np.sort(maxima)[-rank] + _TIE * size if rank else np.inf
        found = zones.best(data.cases, critical, listing)
        observed = max((zone.llr for zone in found), default=0.0)
        return run.test(Values(np.append(observed, maxima)[:, None], _TIE, size)), found

    data, (test, found) = null.data, measure(null, run.job)
    table, maxima = _table(data, found), test.values.array[1:, 0]
    table["p_value"] = Tails.of(table["llr"], maxima, _TIE * test.values.size).p_high
    cluster = np.full(len(data.units), np.nan)
    pattern = np.full(len(data.units), NOT_SIGNIFICANT, object)
    for row, zone in enumerate(found):
        cluster[zone.members] = row + 1
        if test.verdict == CLUSTERED:
            pattern[zone.members] = HIGH if table["cases"][row] > table["expected"][row] else LOW
    significant = np.nan_to_num(cluster).astype(np.intp) * (test.verdict == CLUSTERED)

    def retest(null: Null[Rates], job: Job) -> Curve:
        return measure(null, job)[0]

    return conclude(
        run,
        null,
        GlobalTest(test.p_value, test.p_clustering, np.nan, test.verdict),
        retest,
        settings={"max_share": share, "direction": sought},
        table=table,
        columns={"cluster": cluster, "pattern": pattern},
        values={
            "observed": float(test.observed[0]),
            "null_draws": maxima,
            "centres": data.units.centres[[zone.centre for zone in found]],
            "dispersion": _dispersion(data, significant, run.journal),
        },
    )


def _case_null(run: Run, rates: Rates) -> Null[Rates]:
    """Nothing is shuffled here: strata and covariates only say how many cases a unit expects."""
    data, strata = read_strata(run, rates)
    options, settings = run.options, {"strata": strata.name}
    null = Null(data, Strata(data.units), options.permutations, options.seed, settings)
    if prediction := predict(run, data, strata.codes):
        expected = prediction.expected * data.cases.sum() / prediction.expected.sum()
        recorded = {**settings, **prediction.settings}
        null = replace(null, data=data.against(expected), settings=recorded, unadjusted=null)
    check_draws(run, data)
    return null


def _check_size(null: Null[Rates], zones: Zones, share: float) -> None:
    """Refuse a scan that has no zone, or would take hours."""
    expected, draws = null.data.expected, null.draws
    if expected.min() > share * expected.sum():
        raise InputError(tr("Every unit alone expects more than MAX_SHARE of the cases. Raise it."))
    if len(expected) * draws > _MOST_COUNTS:
        raise InputError(tr("The draws would not fit in memory. Lower PERMUTATIONS."))
    count, most = zones.estimate(), MOST_ZONES * min(1000 / (draws + 1), 5)
    if count > most:
        raise InputError(
            tr(
                "The scan would try about {count:,.0f} million zones; with {draws:,} draws the "
                "limit is {most:,.0f} million. Lower MAX_SHARE to {share}"
            ).format(
                count=count / 1e6,
                draws=draws,
                most=most / 1e6,
                share=number(share * most / count / 2, 1),
            )
        )


def _draws(null: Null[Rates], job: Job) -> Array:
    """Spread the cases at random, as (units, draws) in the smallest integers that fit."""
    data, expected = null.data, null.data.expected
    total, order, rng = round(data.cases.sum()), data.units.canonical, null.random("draws")
    kind = np.promote_types(np.min_scalar_type(-total - 2), np.int16)
    draws = np.empty((len(expected), null.draws), kind)
    chances = expected[order] / expected.sum() * (1 - 1e-13)
    for chunk in job.each(spans(draws.shape[1], 200_000 // len(expected))):
        draws[order, chunk] = rng.multinomial(total, chances, chunk.stop - chunk.start).T
    return draws


def _table(data: Rates, zones: list[Zone]) -> dict[str, Array]:
    cases, usual, people = (
        np.array([values[zone.members].sum() for zone in zones])
        for values in (data.cases, data.expected, data.population)
    )
    total = data.cases.sum()
    return {
        "cluster": np.arange(1, len(zones) + 1),
        "name": place_names(data.dataset, np.array([zone.centre for zone in zones], np.intp)),
        "radius": np.array([zone.radius for zone in zones]),
        "unit": np.full(len(zones), data.unit.name, object),
        "n_units": np.array([len(zone.members) for zone in zones], np.intp),
        "cases": cases,
        "expected": usual,
        "rel_risk": divide(cases * (total - usual), (total - cases) * usual),
        "rate_in": cases / people,
        "rate_out": divide(total - cases, data.population.sum() - people),
        "llr": np.array([zone.llr for zone in zones]),
    }


def _dispersion(data: Rates, cluster: Array, journal: Journal) -> float:
    """Pearson's statistic for each degree of freedom, once each cluster has a risk of its own."""
    risks = divide(np.bincount(cluster, data.cases), np.bincount(cluster, data.expected), 0.0)
    fitted = data.expected * risks[cluster]
    cases, fitted = data.cases[fitted > 1e-6], fitted[fitted > 1e-6]
    freedom = max(len(fitted) - len(risks), 1)
    dispersion = float(np.sum((cases - fitted) ** 2 / fitted) / freedom)
    if dispersion > 1 + max(0.2, 3 * np.sqrt(np.sum(2 + 1 / fitted)) / freedom):
        text = tr(
            "Overdispersion: even allowing for the clusters, the counts vary {0} times as much as "
            "Poisson counts do. The scan then finds clusters without any spatial pattern. The area "
            "correlogram or local autocorrelation, with POPULATION, allow for that."
        )
        brief = tr("the counts vary more than the scan assumes, which alone can give clusters")
        journal.caution(text.format(number(dispersion, 2)), brief)
    return dispersion
