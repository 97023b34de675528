"""The adjusted p-values of the test of categories.

The usual maximum over all standard scores lets rare categories hide a common one, because their
scores have long tails. So each category is ranked among its own draws, and Holm's method then
allows for their number. The pairs of different categories count as one more test, and nothing is
significant unless the smallest of all these p-values passes Bonferroni's bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..analysis.results import GlobalTest
from ..arrays import Array
from ..inference.curves import Curve
from ..inference.ranks import MIXED, NO_EVIDENCE, combine, draws_needed, sides, verdict


class Adjusted(NamedTuple):
    """The p-values for more and for less than by chance. Each has an entry for each column."""

    high: Array
    low: Array
    factor: int  # the smallest p-value that the draws can give is this many times the usual one


def draws_for_holm(alternative: str, alpha: float, count: int) -> int:
    """Return the fewest draws with which one of `count` categories can be significant."""
    return draws_needed(alternative, alpha / (count + 1))


def by_pair(curve: Curve, count: int) -> list[Curve]:
    """Split a curve with a column for each radius and pair into a curve for each pair."""
    parts = (curve.values.take(np.s_[:, pair :: count**2]) for pair in range(count**2))
    return [Curve(values, curve.alternative, curve.alpha) for values in parts]


def adjust(curve: Curve, own: Array, count: int) -> Adjusted:
    """Allow for all categories, pairs and radii. `own` marks the columns of a category with itself.

    With too few draws for Holm's method to reach the level, the usual maximum is used.
    """
    alternative, draws = curve.alternative, len(curve.values.array) - 1
    if draws < draws_for_holm(alternative, curve.alpha, count):
        return Adjusted(*curve.adjusted, factor=1)
    categories = by_pair(curve, count)[:: count + 1]
    p = np.nan_to_num([category.p_value for category in categories], nan=1.0)
    p_pairs = np.fmin.reduce(curve.p_adjusted[~own], initial=1.0)
    floor = min(1.0, (count + 1) * min(p.min(), p_pairs))
    is_tested = np.array([[alternative != "dispersion"], [alternative != "clustering"]])
    # This turns a bound on the p-value into one on each tail, with shape (2, 1).
    per_tail = is_tested / sides(alternative)
    tails = np.maximum(curve.adjusted, floor * per_tail)
    for rank, k in enumerate(np.argsort(p, kind="stable")):
        scaled = np.array(categories[k].adjusted) * np.where(is_tested, count - rank, count)
        tails[:, k * (count + 1) :: count**2] = np.clip(scaled, floor * per_tail, 1.0)
        floor = min(1.0, max(floor, (count - rank) * p[k]))
    # p-values are ratios of small integers; one of exactly alpha must not round to just above it.
    high, low = tails.round(14)
    return Adjusted(high, low, factor=count + 1)


def overall(curve: Curve, adjusted: Adjusted, own: Array) -> GlobalTest:
    """The verdict is that of the categories with themselves, or mixed if only pairs stand out."""
    high, low = (float(np.fmin.reduce(p[own])) for p in (adjusted.high, adjusted.low))
    p_value = float(np.fmin.reduce(combine(adjusted.high, adjusted.low, curve.alternative)))
    found = verdict(high, low, curve.alternative, curve.alpha)
    if found == NO_EVIDENCE and p_value <= curve.alpha:
        found = MIXED
    return GlobalTest(p_value, high, low, found)
