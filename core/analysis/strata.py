"""The groups that the user asks a test to allow for."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Array
from ..geometry.groups import connected
from ..reading import totals
from ..reading.checks.groups import single_group
from ..reading.dataset import Dataset
from ..reading.groups import groups_in
from ..text import tr
from .data import AnyData
from .rates import Rates
from .run import Run
from .strata_columns import strata_columns


class Stratified(NamedTuple):
    """The user's strata, as they were read."""

    codes: Array  # shape (units,): a number for each stratum
    name: str  # empty if there are none


def read_strata(run: Run, data: AnyData) -> tuple[AnyData, Stratified]:
    """Give each unit its stratum. Rates come back standardised against their stratum's rate."""
    dataset, layer, journal = data.dataset, run.layer, run.journal
    one_stratum = np.zeros(len(data.units), np.intp)
    used, columns, each = dataset.unit_of >= 0, [], []
    for column in strata_columns(run):
        groups = groups_in(column, journal)
        if only_one := single_group(column, groups, used):
            journal.tell(only_one)
        else:
            columns.append(column)
            each.append(groups.codes)
    if not columns:
        return data, Stratified(one_stratum, "")
    names = (
        tr("given groups") if column.expression == column.setting else column.expression
        for column in columns
    )
    name = ", ".join(dict.fromkeys(names))
    by_feature = np.unique(each, axis=1, return_inverse=True)[1].ravel()
    journal.state(totals.of_groups(columns, len(np.unique(by_feature[used]))))
    codes = dataset.commonest_by_unit(by_feature)
    text = tr("Features without a stratum, which form their own")
    layer.warn_of(used & ~np.all(each, axis=0), text, journal)
    outvoted = used & (codes[dataset.unit_of] != by_feature)
    if not isinstance(data, Rates):
        text = tr("Stacked features that take the commonest stratum of their stack")
        layer.warn_of(outvoted, text, journal)
        return data, Stratified(codes, name)
    if outvoted.any():
        # As with a row for each age group: a unit then belongs to no one stratum.
        journal.info(tr("A stack expects the sum of what its features' strata give them."))
        codes = _linked_by_strata(dataset, by_feature)
    return cast(AnyData, data.within(by_feature)), Stratified(codes, name)


def _linked_by_strata(dataset: Dataset, by_feature: Array) -> Array:
    """Number the sets of units that share strata, directly or through others.

    Age groups link all units. Age groups crossed with regions link those of each region, whose own
    rates have been fitted, so that its units must trade places only among themselves.
    """
    count, used = len(dataset.units), dataset.unit_of >= 0
    roots = connected(count + by_feature.max() + 1, dataset.unit_of[used], count + by_feature[used])
    return np.unique(roots[:count], return_inverse=True)[1]
