"""Cases with their populations, and the rates that tests take (Assunção and Reis 1999)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, divide, sums_by
from ..errors import InputError
from ..options import PerGeometry
from ..reading.layer import Column, Layer
from ..study_area import Needs
from ..text import number, tr
from .data import Data, numbers_in, read_numbers, read_units
from .run import Run


@dataclass(frozen=True)
class Rates(Data):
    """Cases and populations, each of shape (units,). The `values` are the standardised rates."""

    cases: Array
    population: Array
    expected: Array  # cases, by the overall rate unless strata or covariates say otherwise
    feature_cases: Array  # shape (features,), before stacks were added up
    feature_population: Array
    population_name: str
    feature_strata: Array | None = None  # shape (features,), if there are strata

    @property
    def settings(self) -> dict[str, Any]:
        return {"population": self.population_name}

    def columns(self) -> dict[str, Array]:
        return {
            "rate": self.cases / self.population,
            "sir": self.cases / self.expected,
            "eb_rate": empirical_bayes(self.cases, self.population).smoothed,
        }

    def against(self, expected: Array) -> Rates:
        """The same cases, standardised against these expected ones."""
        # A stratum without cases expects none, and nothing can be divided by that.
        expected = np.maximum(expected, 1e-12 * self.cases.sum() / len(expected))
        values = empirical_bayes(self.cases, expected).standardised
        return replace(self, values=values, expected=expected)

    def within(self, strata: Array) -> Rates:
        """The same cases, standardised against the rates of the `strata`, of shape (features,).

        A stack may span several strata, such as age groups. It expects the sum over them.
        """
        used = self.dataset.unit_of >= 0
        cases, people = (
            sums_by(strata[used], column[used], strata.max() + 1)
            for column in (self.feature_cases, self.feature_population)
        )
        rates = divide(cases, people, 0.0)
        expected = self.dataset.sum_by_unit(self.feature_population * rates[strata])
        return replace(self.against(expected), feature_strata=strata)


class BayesRates(NamedTuple):
    standardised: Array  # the distance from the overall rate, in standard deviations
    smoothed: Array  # the rate, drawn towards the overall one where the population is small
    deviation: Array  # the standard deviation of the rate


def empirical_bayes(cases: Array, population: Array) -> BayesRates:
    overall = cases.sum() / population.sum()
    away = cases / population - overall
    between = max(0.0, population @ away**2 / population.sum() - overall / population.mean())
    variance = between + overall / population
    deviation = np.sqrt(variance)
    return BayesRates(away / deviation, overall + away * between / variance, deviation)


def read_values(run: Run, values: PerGeometry, needs: Needs) -> Data:
    """Read numbers or, if the run has a population, the rates of those cases."""
    if run.options.population is None:
        data = read_numbers(run, values, needs)
        if not data.dataset.are_dates and _look_like_counts(data.values):
            text = tr(
                "{0} looks like a count. Counts are high wherever many people live, which alone "
                "makes a pattern. If these are cases, give their POPULATION."
            )
            brief = tr("the values look like counts, which follow the population")
            run.journal.caution(text.format(data.dataset.layer.variable), brief)
        return data
    rates = read_rates(run, run.layer.column(values, "VALUE"), needs, repeats=True)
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


def read_rates(run: Run, counts: Column, needs: Needs, repeats: bool = False) -> Rates:
    """Read cases and the run's population. Stacked features add up both.

    `repeats` looks for one place that is counted as several, which does a scan no harm.
    """
    layer, journal = run.layer, run.journal
    people = layer.column(run.options.population, "POPULATION")
    cases, population = (numbers_in(run, column, counts=True).values for column in (counts, people))
    names = {"cases": counts.expression, "population": people.expression, "setting": counts.setting}
    known = ~np.isnan(cases + population)
    _check(np.where(known, cases, 0.0), np.where(known, population, 0.0), names, layer)
    text = tr("Features without population, which have no rate and count as unknown")
    layer.warn_of(known & (population == 0), text, journal)
    text = tr(
        "Features whose cases are no whole number, used as they are ({setting} must be a count, "
        "not a rate)"
    )
    layer.warn_of(known & (np.abs(cases - cases.round()) > 1e-9), text.format(**names), journal)
    rates = divide(cases, population) if repeats else None
    dataset, discs = read_units(run, known & (population > 0), needs, counts.expression, rates)
    unit_cases, unit_population = dataset.sum_by_unit(cases), dataset.sum_by_unit(population)
    if unit_cases.sum() < 2:
        raise InputError(
            tr(
                "{cases} adds up to fewer than two cases. {setting} must be a count, not a rate."
            ).format(**names)
        )
    if np.count_nonzero(dataset.unit_of >= 0) > len(dataset.units):
        journal.info(tr("Stacked features add up their cases and their populations."))
    return Rates(
        dataset,
        discs,
        values=empirical_bayes(unit_cases, unit_population).standardised,
        n_positive=None,
        cases=unit_cases,
        population=unit_population,
        expected=unit_population * unit_cases.sum() / unit_population.sum(),
        feature_cases=cases,
        feature_population=population,
        population_name=people.expression,
    )


def _check(cases: Array, population: Array, names: dict[str, str], layer: Layer) -> None:
    """Refuse what cannot be cases among a population. Both have shape (features,)."""
    for values, name in (cases, names["cases"]), (population, names["population"]):
        if (values < 0).any():
            text = tr(
                "{name} is negative in {where}, which no count can be. If that is a code for "
                "“missing”, use this expression: if({name} < 0, NULL, {name})"
            )
            raise InputError(
                text.format(name=name, where=layer.examples(np.flatnonzero(values < 0)))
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
        raise InputError(text.format(where=layer.examples(np.flatnonzero(homeless)), **names))
