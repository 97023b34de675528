"""Small counts that a table hides behind a mark such as <5, and estimates for them.

Leaving them out, or giving them all one value, raises the rates of small units and so makes
clusters. Each is given the mean of what its own population could have produced instead.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, divide, sums_by
from ..concerns import Concern, switch
from ..journal import Journal
from ..reading.cells import Cell
from ..reading.checks.counts import Hidden, find_hidden
from ..reading.layer import Column
from ..text import amount, tr
from .at_risk import add_up
from .counts import Counts

# A higher bound hides no small count, and is left to the usual reading of numbers.
_HIGHEST_LIMIT = 100
_MOST_ROUNDS, _SETTLED = 200, 1e-6


def suppressed_in(column: Column, may_fill: bool) -> Hidden | None:
    """Find the column's marks, and refuse them unless the user has asked for estimates."""
    hidden = find_hidden(column)
    if hidden is None or hidden.limits[1] > _HIGHEST_LIMIT:
        return None
    if not may_fill:
        cure = switch(tr("To estimate each from its population"), "FILL_SUPPRESSED")
        raise Concern(hidden.fact(column), cures=[cure]).refusal()
    return hidden


def without_marks(column: Column, hidden: Hidden) -> Column:
    """The column with NULL for its marks, and zero for dashes, so that the rest can be parsed."""
    new: dict[Cell, Cell] = {
        word: hidden.others.get(word) for word in [*hidden.marks, *hidden.others]
    }
    return column._replace(cells=[new.get(cell, cell) for cell in hidden.cells])


def filled(cases: Counts, people: Counts, hidden: Hidden, n_units: int, journal: Journal) -> Counts:
    """Give each hidden count the mean of a Poisson count that is known to lie within its limits.

    That mean depends on the group's rate, which in turn counts the estimates, so the two are
    worked out in turn until they settle.
    """
    rows = np.flatnonzero(hidden.marked & (cases.placed.unit >= 0))
    amounts = cases.amounts.copy()
    cases = replace(cases, amounts=amounts, has_estimates=True)
    amounts[rows] = estimates = np.full(len(rows), np.mean(hidden.limits))
    totals = add_up(cases, people, n_units)
    cell = totals.case_cell[rows]
    group, is_rated = totals.group[cell], totals.has_rate[totals.unit[cell]]
    # A cell may have a row for each month, and each of those expects its share of the cases.
    n_rows = np.bincount(totals.case_cell[totals.case_cell >= 0])[cell]
    at_risk = np.nan_to_num(totals.cell_people[cell]) / n_rows
    n_groups = len(totals.group_names)
    shown = totals.group_cases - sums_by(group, estimates * is_rated, n_groups)
    for _ in range(_MOST_ROUNDS):
        in_all = shown + sums_by(group, estimates * is_rated, n_groups)
        means = at_risk * divide(in_all, totals.group_people, 0.0)[group]
        before, estimates = estimates, _mean_within(means, *hidden.limits)
        if np.abs(estimates - before).max(initial=0.0) < _SETTLED:
            break
    amounts[rows] = estimates
    text = tr(
        "Suppressed counts, each estimated from its population and its group's rate as a number "
        "from {0} to {1}: {2:,}, which add up to {3} cases. They are not observed, so differences "
        "among the small units are partly hidden."
    )
    journal.warn(text.format(*hidden.limits, len(rows), amount(estimates.sum())))
    return cases


def _mean_within(means: Array, least: int, most: int) -> Array:
    """The mean of a Poisson count with each of these `means`, if it lies within the limits."""
    counts = np.arange(most + 1.0)
    log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))
    logs = (np.log(np.maximum(means, 1e-300))[:, None] * counts - log_factorials)[:, least:]
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    return (chances * counts[least:]).sum(axis=1) / chances.sum(axis=1)
