"""Cases with their populations, and the rates that tests take (Assunção and Reis 1999)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, divide, sums_by
from ..errors import InputError
from ..reading.tally import Tally
from ..text import number, tr
from .data import Data, read_column, read_numbers, read_units
from .run import Run


@dataclass(frozen=True)
class Rates(Data):
    """The `values` are the standardised rates."""

    cases: Array
    population: Array
    expected: Array  # cases, by the overall rate unless strata or covariates say otherwise
    by_feature: tuple[Array, Array]  # the cases and the population

    def against(self, expected: Array) -> Rates:
        # A stratum without cases expects none, and nothing can be divided by that.
        expected = np.maximum(expected, 1e-12 * self.cases.sum() / len(expected))
        return replace(self, values=_empirical_bayes(self.cases, expected)[0], expected=expected)

    def within(self, strata: Array) -> Rates:
        """Against the rate of each feature's stratum. A stack may span several, such as ages."""
        used = self.dataset.unit_of >= 0
        codes, cases, people = (column[used] for column in (strata, *self.by_feature))
        rates = divide(np.bincount(codes, cases), np.bincount(codes, people), 0.0)
        return self.against(
            sums_by(self.dataset.unit_of[used], people * rates[codes], len(self.cases))
        )

    def columns(self) -> dict[str, Array]:
        smoothed = _empirical_bayes(self.cases, self.population)[1]
        return {
            "rate": self.cases / self.population,
            "sir": self.cases / self.expected,
            "eb_rate": smoothed,
        }


def _empirical_bayes(cases: Array, population: Array) -> tuple[Array, Array]:
    """The standardised rates, and the smoothed ones."""
    overall = cases.sum() / population.sum()
    away = cases / population - overall
    between = max(0.0, population @ away**2 / population.sum() - overall / population.mean())
    variance = between + overall / population
    return away / np.sqrt(variance), overall + away * between / variance


def read_values(run: Run, values: Iterable[Any], points: bool = True) -> Data:
    """Numbers, or with a population the rates of those cases."""
    if run.options.population is None:
        data = read_numbers(run, values, points=points)
        if not data.dataset.are_dates and _look_like_counts(data.values):
            text = tr(
                "{0} looks like a count. Counts are high wherever many people live, which alone "
                "makes a pattern. If these are cases, give their POPULATION."
            )
            brief = tr("the values look like counts, which follow the population")
            run.journal.caution(text.format(data.dataset.layer.variable), brief)
        return data
    rates = read_rates(run, values, "VALUE", run.options.population, points, repeats=True)
    if len(rates.values) < 4 or np.ptp(rates.values) <= 1e-9:
        raise InputError(
            tr("The rates are all the same, or fewer than 4. Check VALUE and POPULATION.")
        )
    return rates


def _look_like_counts(values: Array) -> bool:
    """Whole numbers that reach down towards zero and have a long upper tail."""
    if values.min() < 0 or not 1 < values.max() < 1e15 or (values % 1).any():
        return False
    skewed = values.mean() > 1.3 * np.median(values) and values.max() > 5 * values.mean()
    near_zero = values.min() < min(values.mean() / 10, 100)
    return bool(skewed and near_zero and np.gcd.reduce(values.astype(np.int64)) == 1)


def read_rates(
    run: Run,
    cases: Iterable[Any],
    setting: str,
    population: Iterable[Any],
    points: bool = True,
    repeats: bool = False,
) -> Rates:
    """`setting` names the cases. Stacked features add theirs, and their populations.

    `repeats` looks for one place counted as several, which does the scan no harm.
    """
    c, x = (
        read_column(run, v, name, counts=True).values
        for v, name in [(cases, setting), (population, "POPULATION")]
    )
    names = {
        "cases": run.layer.expression(setting),
        "population": run.layer.expression("POPULATION"),
        "setting": setting,
    }
    known, tally = ~np.isnan(c + x), Tally(run.layer, run.journal)
    _check(np.where(known, c, 0.0), np.where(known, x, 0.0), names, tally)
    tally.record(
        known & (x == 0), tr("Features without population, which have no rate and count as unknown")
    )
    tally.record(
        known & (np.abs(c - c.round()) > 1e-9),
        tr(
            "Features whose cases are no whole number, used as they are ({0} must be a count, not "
            "a rate)"
        ).format(setting),
    )
    rates = divide(c, x) if repeats else None
    dataset = read_units(run, known & (x > 0), points=points, values=rates)
    used, by_feature = dataset.unit_of >= 0, (c, x)
    c, x = (sums_by(dataset.unit_of[used], v[used], len(dataset.units)) for v in (c, x))
    if c.sum() < 2:
        raise InputError(
            tr(
                "{cases} adds up to fewer than two cases. {setting} must be a count, not a rate."
            ).format(**names)
        )
    if used.sum() > len(c):
        run.journal.info(tr("Stacked features add up their cases and their populations."))
    run.settings["population"] = names["population"]
    return Rates(
        run, dataset, _empirical_bayes(c, x)[0], None, c, x, x * c.sum() / x.sum(), by_feature
    )


def _check(cases: Array, population: Array, names: dict[str, str], tally: Tally) -> None:
    for values, name in (cases, names["cases"]), (population, names["population"]):
        if (values < 0).any():
            text = tr(
                "{name} is negative in {where}, which no count can be. If that is a code for "
                "“missing”, use this expression: if({name} < 0, NULL, {name})"
            )
            raise InputError(
                text.format(name=name, where=tally.examples(np.flatnonzero(values < 0)))
            )
    # Expected cases may serve as the population, and those are exceeded in about half the units.
    excess = cases.sum() / max(population.sum(), 1e-300)
    if population.any() and (excess > 5 or (excess > 1.2 and np.mean(cases >= population) > 0.99)):
        text = tr(
            "{cases} adds up to {excess} times {population}, so {setting} and POPULATION look "
            "swapped. Swap them or, if the population is in thousands, use this expression: "
            "{population} * 1000"
        )
        raise InputError(text.format(excess=number(excess, 3), **names))
    if (homeless := (population == 0) & (cases > 0)).any():
        text = tr(
            "{population} is zero in {where}, although there are cases. Correct it or, to leave "
            "those features out, use this expression: nullif({population}, 0)"
        )
        raise InputError(text.format(where=tally.examples(np.flatnonzero(homeless)), **names))
