"""Cases with their populations, and the rates that tests take (Assunção and Reis 1999)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, divide, sums_by
from ..errors import InputError
from ..options import PerGeometry
from ..reading import totals
from ..reading.checks import counts as checks
from ..reading.checks.counts import Amounts
from ..reading.checks.groups import total_among_groups
from ..reading.checks.stacks import repeated_totals
from ..reading.dataset import Dataset
from ..reading.layer import Column
from ..study_area import Needs
from ..text import tr
from .data import Data, numbers_in, read_numbers, read_units
from .run import Run
from .strata_columns import strata_columns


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

    @property
    def figures(self) -> dict[str, Any]:
        return {"rates_differ": rates_differ(self.cases, self.population)}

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


def rates_differ(cases: Array, population: Array) -> bool:
    """Whether the crude rates vary more than chance would make them, at about the 5% level.

    This is Pearson's chi-squared, with the exact mean and variance that it has for a given total.
    """
    count, total = len(cases), cases.sum()
    expected = population * total / population.sum()
    excess = ((cases - expected) ** 2 / expected).sum() - (count - 1)
    variance = 2 * (count - 1) + (1 / expected).sum() - (count**2 + 2 * count - 2) / total
    return bool(excess > 1.645 * np.sqrt(max(variance, 0.0)))


def read_values(run: Run, values: PerGeometry, needs: Needs) -> Data:
    """Read numbers or, if the run has a population, the rates of those cases."""
    if run.options.population is None:
        return read_numbers(run, values, needs)
    rates = read_rates(run, run.layer.column(values, "VALUE"), needs, repeats=True)
    if len(rates.values) < 4 or np.ptp(rates.values) <= 1e-9:
        raise InputError(
            tr("The rates are all the same, or fewer than 4. Check VALUE and POPULATION.")
        )
    return rates


def read_rates(run: Run, counts: Column, needs: Needs, repeats: bool = False) -> Rates:
    """Read cases and the run's population. Stacked features add up both.

    `repeats` looks for one place that is counted as several, which does a scan no harm.
    """
    layer, journal = run.layer, run.journal
    given_cases, given_people = _read_amounts(run, counts)
    (_, cases), (people, population) = given_cases, given_people
    known = ~np.isnan(cases + population)
    journal.tell(checks.null_for_small(given_cases, given_people, layer))
    is_in_doubt = any(note.caution for note in journal.notes)
    text = tr("Features without population, which have no rate and count as unknown")
    layer.warn_of(known & (population == 0), text, journal)
    text = tr(
        "Features whose cases are no whole number, used as they are ({setting} must be a count, "
        "not a rate)"
    )
    is_broken = known & (np.abs(cases - cases.round()) > 1e-9)
    layer.warn_of(is_broken, text.format(setting=counts.setting), journal)
    rates = divide(cases, population) if repeats else None
    dataset, discs = read_units(run, known & (population > 0), needs, counts, rates)
    unit_cases, unit_population = dataset.sum_by_unit(cases), dataset.sum_by_unit(population)
    if unit_cases.sum() < 2:
        text = tr("{cases} adds up to fewer than two cases. {setting} must be a count, not a rate.")
        raise InputError(text.format(cases=counts.name, setting=counts.setting))
    _inspect(run, dataset, given_cases, given_people, is_in_doubt)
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


def _read_amounts(run: Run, counts: Column) -> tuple[Amounts, Amounts]:
    """Parse the cases and the population, and refuse what cannot be either."""
    column = run.layer.column(run.options.population, "POPULATION")
    people = Amounts(column, numbers_in(run, column, counts=True).values)
    if hidden := checks.hidden_counts(counts, people, run.layer):
        raise hidden.refusal()
    cases = Amounts(counts, numbers_in(run, counts, counts=True).values)
    if impossible := checks.impossible_counts(cases, people, run.layer):
        raise impossible.refusal()
    return cases, people


def _inspect(
    run: Run, dataset: Dataset, cases: Amounts, people: Amounts, is_in_doubt: bool
) -> None:
    """State the totals, and warn of what joins do to them.

    `is_in_doubt` if a fault is known already, which may well be why the cases look like rates.
    """
    journal, columns = run.journal, (cases.column, people.column)
    by_unit = dataset.sum_by_unit(cases.values), dataset.sum_by_unit(people.values)
    are_expected = checks.are_expected_cases(people.column, *by_unit)
    journal.state(totals.of_cases(*columns, *by_unit, are_expected))
    repeated = repeated_totals(dataset, cases, people, run.options.restricts_the_null)
    journal.tell(
        repeated or total_among_groups(run.layer, dataset, strata_columns(run), cases, people)
    )
    if not (repeated or is_in_doubt):
        journal.tell(checks.rate_as_cases(*columns, *by_unit))
    if are_expected:
        journal.tell(checks.rescaled_expectation(cases, people, *by_unit))
