"""The Poisson spatial scan statistic (Kulldorff 1997), for cases with populations."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.clusters import place_names
from ..analysis.covariates import predict
from ..analysis.local import NOT_SIGNIFICANT
from ..analysis.null import check_draws, stratified
from ..analysis.plain import with_plain_result
from ..analysis.rates import Rates, read_rates
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import Array, divide, spans
from ..errors import InputError
from ..inference.curves import Values
from ..inference.ranks import CLUSTERED, Tails, significant_ranks
from ..job import Job
from ..options import choose, fraction
from ..reading.layer import Geometries
from ..result import Result
from ..sums.growing_zones import Zone, Zones
from ..sums.zones import DEFAULT_SHARE
from ..text import number, tr
from .casescan_report import HIGH, LOW, CaseScan

DIRECTIONS = {"high": (1,), "low": (-1,), "both": (1, -1)}
MOST_ZONES = 100e6  # with 999 draws
_MOST_COUNTS = 1e9  # units times draws
_TIE = 1e-12


@with_plain_result
def casescan(
    geometries: Geometries,
    cases: Iterable[Any],
    population: Iterable[Any],
    *,
    max_share: float = DEFAULT_SHARE,
    direction: str = "high",
    **options: Any,
) -> Result:
    """Which circles hold more cases, or fewer, than their population leads one to expect?

    `population` is people, or expected cases. A circle holds at most `max_share` of the expected
    cases. `direction` is "high", "low" or "both". See `Options` for the other keywords.
    """
    run = start(CaseScan(), geometries, options, reading=0.05)
    if run.options.alternative == "dispersion" or run.options.match_size:
        raise InputError(tr("This scan takes neither ALTERNATIVE nor MATCH_SIZE. Use DIRECTION."))
    run.options.alternative = run.settings["alternative"] = "clustering"
    run.settings["max_share"] = share = fraction(max_share, "MAX_SHARE")
    run.settings["direction"] = direction = choose(direction, list(DIRECTIONS), "DIRECTION")
    data, groups = stratified(read_rates(run, cases, "CASES", population))
    if prediction := predict(data, groups):
        data = data.against(prediction.expected * data.cases.sum() / prediction.expected.sum())
    zones = Zones(data.units, data.expected, share, DIRECTIONS[direction])
    check_draws(data)
    _check_size(data, zones, share)
    drawing, searching, listing = run.job.split(1, 12, 3)
    maxima = zones.maxima(_draws(data, drawing), searching)
    size = max(float(data.cases.sum()), 1e3)
    rank = significant_ranks(len(maxima), "clustering", run.options.alpha)
    found = zones.best(
        data.cases, np.sort(maxima)[-rank] + _TIE * size if rank else np.inf, listing
    )
    table = _table(data, found)
    table["p_value"] = Tails.of(table["llr"], maxima, _TIE * size).p_high
    observed = float(table["llr"].max(initial=0.0))
    test = run.test(Values(np.append(observed, maxima)[:, None], _TIE, size))
    cluster = np.full(len(data.units), np.nan)
    pattern = np.full(len(data.units), NOT_SIGNIFICANT, object)
    for row, zone in enumerate(found):
        cluster[zone.members] = row + 1
        if test.verdict == CLUSTERED:
            pattern[zone.members] = HIGH if table["cases"][row] > table["expected"][row] else LOW
    significant = np.nan_to_num(cluster).astype(np.intp) * (test.verdict == CLUSTERED)
    figures = {
        "observed": observed,
        "null_draws": maxima,
        "centres": data.units.centres[[zone.centre for zone in found]],
        "dispersion": _dispersion(data, significant),
    }
    return conclude(
        data,
        test,
        {"cluster": cluster, "pattern": pattern},
        table=table,
        values=figures,
        p_dispersion=np.nan,
    )


def _check_size(data: Rates, zones: Zones, share: float) -> None:
    expected, draws = data.expected, data.run.options.permutations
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


def _draws(data: Rates, job: Job) -> Array:
    """Units by draws, in the smallest integers that hold all the cases."""
    expected = data.expected
    total, order, rng = round(data.cases.sum()), data.units.canonical, data.run.random("draws")
    kind = np.promote_types(np.min_scalar_type(-total - 2), np.int16)
    draws = np.empty((len(expected), data.run.options.permutations), kind)
    chances = expected[order] / expected.sum() * (1 - 1e-13)
    for run in job.each(spans(draws.shape[1], 200_000 // len(expected))):
        draws[order, run] = rng.multinomial(total, chances, run.stop - run.start).T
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


def _dispersion(data: Rates, cluster: Array) -> float:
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
        data.run.journal.caution(text.format(number(dispersion, 2)), brief)
    return dispersion
