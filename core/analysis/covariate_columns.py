"""Reading the covariates: each as a number or as groups, for every row of the regression.

Cases are fitted on the features themselves, so that a stack may hold a row for each age group.
Every other trait has one value for each unit, and so must its covariates.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, tie_groups
from ..concerns import Concern, Cure
from ..errors import InputError
from ..reading import dates
from ..reading.cells import tidied
from ..reading.cures import rewritten
from ..reading.dataset import Dataset
from ..reading.groups import groups_in
from ..reading.layer import Column
from ..reading.notation import has_leading_zero, is_number
from ..text import number, tr
from .data import Data, numbers_in
from .rates import Rates
from .run import Run

MOST_GROUPS = 60
# A number with so few values that sorts the rows of a stack, as age does, is read as groups.
_MOST_CLASSES = 25
# So many groups take no more terms than a curve does.
_FEW_VALUES = 6


class Covariate(NamedTuple):
    """One covariate, as it was read."""

    name: str
    values: Array  # shape (rows,): floats with NaN for unknown, or codes with 0 for unknown
    show: Callable[[float], str]  # one of the values, for people to read
    column: Column | None = None  # None for the units' size
    splits_stacks: bool = False  # it varies more among the rows of a unit than between units

    @property
    def is_groups(self) -> bool:
        return self.values.dtype.kind == "i"

    @property
    def label(self) -> str:
        """How a sentence calls it."""
        return self.name if self.column is None else f"“{self.name}”"


def fitted_features(dataset: Dataset) -> Array:
    """The features that take part, unit by unit. They are the rows of a regression of cases."""
    order = np.argsort(dataset.unit_of, kind="stable")
    return order[dataset.unit_of[order] >= 0]


def read_covariates(run: Run, data: Data) -> list[Covariate]:
    """Read the run's covariates. With MATCH_SIZE, the units' size comes after them."""
    given = run.options.covariates
    columns = {} if given is None else run.layer.columns(given, "COVARIATES")
    covariates = [_read(run, data, name, column) for name, column in columns.items()]
    if covariates and run.options.match_size and data.units.polygons:
        sizes, unit = np.log(data.units.areas), data.unit
        if isinstance(data, Rates):
            sizes = sizes[data.dataset.unit_of[fitted_features(data.dataset)]]

        def show(size: float) -> str:
            return f"{number(np.exp(size) / unit.divisor**2, 3)} {unit.shown_name}²"

        covariates.append(Covariate(tr("size"), sizes, show))
    return covariates


def _read(run: Run, data: Data, name: str, column: Column) -> Covariate:
    dataset = data.dataset
    covariate = (_groups if _holds_groups(column) else _numbers)(run, name, column)
    within_stacks = _share_within_stacks(dataset, covariate)
    if isinstance(data, Rates):
        rows, splits = fitted_features(dataset), within_stacks > 0.5
        distinct = np.unique(np.nan_to_num(covariate.values[rows]))
        if splits and not covariate.is_groups and len(distinct) <= _MOST_CLASSES:
            covariate = _groups(run, name, column)
        covariate = covariate._replace(values=covariate.values[rows], splits_stacks=splits)
    else:
        covariate = _by_unit(run, dataset, covariate, column, within_stacks)
    values = covariate.values
    if covariate.is_groups and (count := len(np.unique(values))) > MOST_GROUPS:
        text = tr(
            "COVARIATES: “{name}” is read as groups, and it has {count:,} of them; the limit is "
            "{most}. Give it as GROUPS or STRATA instead."
        )
        raise InputError(text.format(name=name, count=count, most=MOST_GROUPS))
    unknown = values == 0 if covariate.is_groups else np.isnan(values)
    if not unknown.all():
        text = tr(
            "Features without a value of the covariate “{0}”, which stay in the test as a group of "
            "their own"
        ).format(name)
        if isinstance(data, Rates):
            marked = np.isin(np.arange(len(dataset.unit_of)), rows[unknown])
            dataset.layer.warn_of(marked, text, run.journal)
        else:
            dataset.warn_of(unknown, text, run.journal)
    return covariate


def _holds_groups(column: Column) -> bool:
    distinct = set(tidied(column.cells)) - {None}
    texts = {cell for cell in distinct if isinstance(cell, str)}
    words = [text for text in texts if not is_number(text)]
    # Among few values, such as the age classes 40.59, 60.69 and 70+, one word is enough.
    has_words = 2 * len(words) >= len(distinct) or len(distinct) <= _FEW_VALUES
    is_text = bool(words) and has_words and not dates.are_dates(words, len(distinct))
    return column.is_categorical or is_text or has_leading_zero(texts)


def _groups(run: Run, name: str, column: Column) -> Covariate:
    """Read groups, with a value for each feature."""
    codes, names = groups_in(column, run.journal)
    return Covariate(name, codes, lambda code: f"“{names[int(code)]}”" if code else "NULL", column)


def _numbers(run: Run, name: str, column: Column) -> Covariate:
    """Read numbers or dates, with a value for each feature."""
    numbers = numbers_in(run, column, counts=True)
    show = dates.show_date if numbers.are_dates else partial(number, digits=4)
    return Covariate(name, numbers.values, show, column)


def _share_within_stacks(dataset: Dataset, covariate: Covariate) -> float:
    """How much of a covariate's variance lies among the features of one unit.

    Every unit weighs the same, so that a few deep stacks of condominiums count for little.
    """
    values, used = covariate.values, dataset.unit_of >= 0
    if np.count_nonzero(used) == len(dataset.units):
        return 0.0
    if covariate.is_groups:
        # Beyond this many groups, the covariate is refused anyway.
        columns = [1.0 * (values == code) for code in np.unique(values[used])[:MOST_GROUPS]]
    else:
        # Ranks, so that no extreme value decides. An unknown value is the same as its stack's.
        columns = [np.where(np.isnan(values), np.nan, tie_groups(np.nan_to_num(values), 0.0))]
    within = between = 0.0
    for column in columns:
        means = _known_means(dataset, column)
        if known := np.count_nonzero(~np.isnan(means)):
            squares = _known_means(dataset, (column - dataset.by_feature(means)) ** 2)
            within += np.nansum(squares) / known
            between += np.nanvar(means)
    return float(divide(within, within + between, 0.0))


def _known_means(dataset: Dataset, values: Array) -> Array:
    """Average over each stack the values that are not NaN."""
    counts = dataset.sum_by_unit(1.0 * ~np.isnan(values))
    return divide(dataset.sum_by_unit(np.nan_to_num(values)), counts)


def _by_unit(
    run: Run, dataset: Dataset, covariate: Covariate, column: Column, within_stacks: float
) -> Covariate:
    """Give each stack its mean or its commonest group, unless that would lose the covariate."""
    if within_stacks > 0.5:
        fact = tr(
            "The covariate “{0}” differs mostly among features that lie on top of each other, as "
            "with a row for each age group. This test has only one value for each such stack, so "
            "it cannot allow for that. If the rows hold cases, use a test that takes their "
            "POPULATION, and give “{0}” as GROUPS."
        )
        cure = _one_value_per_stack(run, column, covariate.is_groups)
        raise Concern(fact.format(covariate.name), cures=[cure]).refusal()
    if covariate.is_groups:
        values = dataset.commonest_by_unit(covariate.values)
        text = tr("Stacked features differ in the covariate “{0}”. Each stack takes its commonest.")
    else:
        values = _known_means(dataset, covariate.values)
        text = tr("Stacked features differ in the covariate “{0}”. Each stack takes its mean.")
    if within_stacks > 0:
        run.journal.info(text.format(covariate.name))
    return covariate._replace(values=values)


def _one_value_per_stack(run: Run, column: Column, is_groups: bool) -> Cure | str:
    purpose = (
        tr("To allow for each stack's commonest value instead")
        if is_groups
        else tr("To allow for each stack's mean instead")
    )
    if run.layer.ids is None and not (column.is_series and run.layer.frame is not None):
        return tr("{0}, give that to all of its features.").format(purpose)
    function, method = ("majority", "lambda x: x.mode()[0]") if is_groups else ("mean", "'mean'")
    return rewritten(
        purpose,
        column,
        f"{function}({column.expression}, group_by:=geom_to_wkt($geometry))",
        f"{column.code}.groupby(frame.geometry.to_wkb()).transform({method})",
    )
