"""The sentences in which a run says what it read. Totals expose most joins that went wrong."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..text import amount, counted, number, tr, with_and
from .dataset import Dataset
from .dates import show_date
from .layer import Column


def of_units(dataset: Dataset) -> str:
    n_features, n_units = len(dataset.unit_of), len(dataset.units)
    units = counted(n_units, tr("unit"), tr("units"))
    if n_features == n_units:
        return tr("Read {0}.").format(units)
    n_left_out = np.count_nonzero(dataset.unit_of < 0)
    text = (
        tr("Read {units} from {features:,} features, leaving out {left_out:,} of those.")
        if n_left_out
        else tr("Read {units} from {features:,} features.")
    )
    return text.format(units=units, features=n_features, left_out=n_left_out)


def of_labels(column: Column, labels: Array) -> str:
    """`labels` has the shape (units,), as have the arrays below."""
    text = tr("{name} is true for {count} ({share}%).")
    count = counted(labels.sum(), tr("unit"), tr("units"))
    return text.format(name=column.name, count=count, share=number(100 * labels.mean(), 3))


def of_numbers(column: Column, values: Array, are_dates: bool) -> str:
    least, middle, most = (
        show_date(value) if are_dates else _figure(value)
        for value in np.quantile(values, [0, 0.5, 1])
    )
    text = tr("{name} runs from {least} to {most}, with a median of {middle}.")
    return text.format(name=column.name, least=least, most=most, middle=middle)


def _figure(value: float) -> str:
    """Years keep their usual look, and larger numbers get separators."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else number(value)


def of_cases(
    cases: Column, people: Column, unit_cases: Array, unit_people: Array, are_expected: bool
) -> str:
    text = (
        tr("The cases in {0} add up to {1}, and the expected cases in {2} to {3}.")
        if are_expected
        else tr("The cases in {0} add up to {1}, and the population in {2} to {3}.")
    )
    sums = text.format(cases.name, amount(unit_cases.sum()), people.name, amount(unit_people.sum()))
    text = (
        tr("A unit has from {0} to {1} cases, and expects from {2} to {3}.")
        if are_expected
        else tr("A unit has from {0} to {1} cases, and a population from {2} to {3}.")
    )
    ends = unit_cases.min(), unit_cases.max(), unit_people.min(), unit_people.max()
    return f"{sums} {text.format(*map(amount, ends))}"


def of_categories(column: Column, sizes: Array) -> str:
    """`sizes` has the number of units in each category."""
    text = tr("{0} has {1:,} categories, with from {2:,} to {3:,} units each.")
    return text.format(column.name, len(sizes), sizes.min(), sizes.max())


def of_groups(columns: Sequence[Column], count: int) -> str:
    text = tr("{0} has {1}.") if len(columns) == 1 else tr("Together, {0} make {1}.")
    names = with_and([column.name for column in columns])
    return text.format(names, counted(count, tr("group"), tr("groups")))
