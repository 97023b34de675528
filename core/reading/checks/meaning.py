"""Numbers that are not what they are used as: codes, bare counts, and misread thousands."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...concerns import Concern, Cure, passing
from ...text import listing, tr
from ..cells import literal, readable
from ..codes import look_like_codes
from ..cures import as_floats, as_groups, rewritten
from ..layer import Column
from ..notation import for_categories
from ..values import Numbers


def codes_as_amounts(column: Column, numbers: Numbers) -> Concern | None:
    if numbers.are_dates or not look_like_codes(
        numbers.values, numbers.texts, readable(column.expression)
    ):
        return None
    fact = tr(
        "{0} looks like a field of codes, whose order and differences mean nothing, but it is used "
        "as a number."
    ).format(column.name)
    if column.setting == "COVARIATES":
        brief = tr("“{0}” may hold codes, and was read as a number")
        return Concern(fact, brief.format(readable(column.expression)), [as_groups(column)])
    cure = (
        for_categories() if column.setting == "VALUE" else tr("Check that it is the right field.")
    )
    return Concern(fact, tr("the values look like codes, not amounts"), [cure])


def counts_without_population(column: Column, values: Array) -> Concern | None:
    """Whole numbers that reach down towards zero and have a long upper tail; shape (units,)."""
    if values.min() < 0 or not 1 < values.max() < 1e15 or (values % 1).any():
        return None
    skewed = values.mean() > 1.3 * np.median(values) and values.max() > 5 * values.mean()
    near_zero = values.min() < min(values.mean() / 10, 100)
    if not (skewed and near_zero and np.gcd.reduce(values.astype(np.int64)) == 1):
        return None
    fact = tr(
        "{0} looks like a count. Counts are high wherever many people live, which alone makes a "
        "pattern."
    ).format(column.name)
    cure = Cure(
        tr("If these are cases"),
        tr("give the people at risk as POPULATION."),
        passing("POPULATION", "people_at_risk"),
    )
    return Concern(fact, tr("the values look like counts, which follow the population"), [cure])


def thousands_as_decimals(column: Column, values: Array) -> Concern | None:
    """A table that writes 1.036 for 1,036 has been read as numbers. `values` may hold NaN.

    That leaves whole numbers below 1,000 beside much smaller ones with three decimals.
    """
    distinct = np.unique(values[values > 0])
    is_whole = distinct % 1 == 0
    whole, broken = distinct[is_whole], distinct[~is_whole]
    if not len(broken) or len(whole) < max(3, len(distinct) / 20):
        return None
    thousandths = (1000 * broken).round()
    if (
        broken[0] < 1
        or distinct[-1] >= 1000
        or np.abs(1000 * broken - thousandths).max() > 1e-3
        or np.mean(thousandths % 10 > 0) < 0.5
        or np.median(whole) < 5 * np.median(broken)
    ):
        return None
    fact = tr(
        "{name} has whole numbers up to {most:g} beside small ones with three decimals, such as "
        "{found}. The point probably marked thousands in the table, and was read as a decimal mark."
    ).format(name=column.name, most=whole[-1], found=listing([literal(v) for v in broken[:3]]))
    name, floats, limit = column.expression, as_floats(column), np.floor(broken[-1]) + 1
    # 2.000 has become a whole 2, which can be told from a real 2 only if none of those are small.
    if ((whole >= limit) & (whole < 3 * limit)).any():
        test, python_test = f"{name} <> round({name})", "x % 1"
    else:
        test, python_test = f"{name} < {limit:g}", f"x < {limit:g}"
    cure = rewritten(
        tr("To read them as thousands"),
        column,
        f"if({test}, round({name} * 1000), {name})",
        f"[round(x * 1000, 0) if {python_test} else x for x in {floats}]",
    )
    return Concern(fact, tr("thousands seem to have been read as decimals"), [cure])
