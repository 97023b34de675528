"""Missing-value codes, and other values so far from the rest that they drive a result."""

from __future__ import annotations

import re
from datetime import date
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...concerns import Concern, Cure
from ...text import listing, number, tr
from .. import dates
from ..cells import literal, readable, tidied
from ..cures import flagged_out, for_each, replacing_code, rewritten
from ..layer import Column, Layer

# Nines as in -999, 99.99 or 9998, and runs of one digit as in -666666666.
_CODE = re.compile(r"-?9{3,}[5-8]?0*|-?(\d)\1{3,}|-(\d)\2+|-9[78]")
# The limits of integer types, which rasters use for no data.
_LIMITS = {
    sign * 2.0**bits - less for bits in (15, 16, 31, 32) for sign in (1, -1) for less in (0, 1)
}
_LIMITS |= {-32767.0, -2147483647.0}
# These are everyday values too, so they count only when they are far from the rest.
_LOW_CODES = {0, -1, -2, -3, -7, -8, -9, -128}
_HIGH_CODES = {9, 77, 88, 97, 98, 99, 254, 255, 777, 888, 997, 998}
_FAR = 3.0  # a gap, in ranges of the other values
_FEW = 0.1
# What spreadsheets, databases and clocks give for no date, as days since 1970.
_NO_DATES = [
    (date.fromisoformat(day) - date(1970, 1, 1)).days
    for day in (
        *("0001-01-01", "1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01"),
        *("1904-01-01", "1969-12-31", "1970-01-01", "2099-12-31", "2999-12-31", "9999-12-31"),
    )
]
_MOST_TO_LIST = 12


class Extremes(NamedTuple):
    """The values up to `low` and from `high` on, and those on the `days`."""

    rows: Array
    low: float
    high: float
    are_codes: bool
    share: float  # of the sum of squares
    days: tuple[float, ...] = ()


def find_extremes(values: Array, only_codes: bool, are_dates: bool = False) -> Extremes | None:
    """NaN is ignored. With `only_codes`, the values may be as skewed as they like."""
    known = values[np.isfinite(values)]
    distinct, counts = np.unique(known, return_counts=True)
    if len(distinct) < 3:
        return None
    if are_dates and (days := _placeholder_days(known)):
        return Extremes(np.isin(np.floor(values), days), -np.inf, np.inf, True, 0.0, days)
    # Keeps the squares of the largest floats finite.
    distinct = np.clip(distinct, -1e100, 1e100)
    first, last = (
        (0, len(distinct) - 1) if are_dates else _inside_codes(distinct, counts, only_codes)
    )
    are_codes = last - first + 1 < len(distinct)
    rest, weights = distinct[first : last + 1], counts[first : last + 1]
    low, high = _main_run(rest)
    far = np.ones(len(rest), bool)
    far[low : high + 1] = False
    if far.any():
        # Such as 1900-01-01 and 9999-12-31.
        placeholders = are_dates and weights[far].max() > 1 and far.sum() <= 3
        are_few = weights[far].sum() <= _FEW * weights.sum()
        if placeholders or (are_few and not only_codes and _share(rest, weights, far) > 0.5):
            first, last, are_codes = first + low, first + high, bool(placeholders)
    outside = np.ones(len(distinct), bool)
    outside[first : last + 1] = False
    if not outside.any():
        return None
    below = distinct[first - 1] if first else -np.inf
    above = distinct[last + 1] if last + 1 < len(distinct) else np.inf
    rows = (values <= below) | (values >= above)
    return Extremes(rows, below, above, are_codes, _share(distinct, counts, outside))


def _placeholder_days(known: Array) -> tuple[float, ...]:
    """The well-known stand-ins for a date that lie apart from the other days, or form a heap."""
    days, counts = np.unique(np.floor(known), return_counts=True)
    is_suspect = np.isin(days, _NO_DATES)
    rest, rest_counts = days[~is_suspect], counts[~is_suspect]
    if not is_suspect.any() or len(rest) < 3:
        return ()
    # Where only the year is known, every 1st of January is a heap.
    new_years = np.array([dates.show_date(day).endswith("-01-01") for day in rest])
    usual = max(np.quantile(rest_counts, 0.95), rest_counts[new_years].max(initial=0))
    beyond = np.maximum(rest[0] - days, days - rest[-1]) / np.ptp(rest)
    is_odd = (beyond > 0.5) | ((beyond > 0.1) & (counts > usual)) | (counts >= 3 * usual + 1)
    return tuple(days[is_suspect & is_odd].tolist())


def _is_code(value: float) -> bool:
    digits = f"{value:.7g}" if value % 1 else f"{value:.0f}"
    return abs(value) > 1e29 or value in _LIMITS or bool(_CODE.fullmatch(digits.replace(".", "")))


def _inside_codes(distinct: Array, counts: Array, are_counts: bool) -> tuple[int, int]:
    """The first and last value that remain when codes are taken off both ends."""
    first, last = 0, len(distinct) - 1
    while last - first > 1 and (_is_code(distinct[first]) or distinct[first] in _LOW_CODES):
        first += 1
    while last - first > 1 and (_is_code(distinct[last]) or distinct[last] in _HIGH_CODES):
        last -= 1
    rest = distinct[first : last + 1]
    running = np.cumsum(counts[first : last + 1])
    low, high = rest[np.searchsorted(running, running[-1] * np.array([0.05, 0.95]))]
    span, usual = rest[-1] - rest[0], (high - low) or rest[-1] - rest[0]

    def stands_out(k: int, inner: int) -> bool:
        value, gap = distinct[k], abs(distinct[k] - distinct[inner])
        alone_in_sign = value < 0 <= rest[0]
        if _is_code(value):
            return bool(alone_in_sign or gap > span / 2 or (counts[k] > 1 and gap > usual / 3))
        is_far = max(low - value, value - high) > _FAR * usual
        if value == 0:
            # Zero is an everyday count, but no year.
            return bool(is_far and (1000 <= low <= high <= 2100 or not are_counts))
        if value > 0:
            return bool(is_far and gap > span / 2 and (counts[k] > 1 or not are_counts))
        is_odd = gap > span / 4 or (counts[k] > 2 and (rest % 1).any())
        return bool(is_far or (alone_in_sign and len(rest) >= 10 and is_odd))

    start, stop = first, last
    while start and not stands_out(start - 1, start):
        start -= 1
    while stop + 1 < len(distinct) and not stands_out(stop + 1, stop):
        stop += 1
    return start, stop


def _main_run(distinct: Array) -> tuple[int, int]:
    """From the densest half of the values outwards, up to the first wide gap on either side."""
    half = max(1, len(distinct) // 2)
    low = int((distinct[half:] - distinct[:-half]).argmin())
    high, gaps, before = low + half, np.diff(distinct), None
    while before != (low, high):
        before = low, high
        wide = gaps[high:] > _FAR * (distinct[high:-1] - distinct[low])
        high += int(np.append(wide, True).argmax())
        wide = gaps[:low] > _FAR * (distinct[high] - distinct[1 : low + 1])
        low -= int(np.append(wide[::-1], True).argmax())
    return low, high


def _share(distinct: Array, counts: Array, far: Array) -> float:
    """How much of the sum of squares would go with the far values."""

    def squares(values: Array, weights: Array) -> float:
        return float(weights @ (values - np.average(values, weights=weights)) ** 2)

    return 1 - squares(distinct[~far], counts[~far]) / (squares(distinct, counts) or 1.0)


def blanking(found: Extremes, variable: str, date_format: str | None = None) -> str:
    """A QGIS expression that is NULL where `variable` is one of the extremes."""
    limits = [*_limits(found), *(("=", day) for day in found.days)]
    tests = [
        f"{variable} {sign} {literal(limit)}"
        if date_format is None
        else f"{dates.to_date(variable, date_format)} {sign} to_date('{dates.show_date(limit)}')"
        for sign, limit in limits
    ]
    return f"if({' OR '.join(tests)}, NULL, {variable})"


def _limits(found: Extremes) -> list[tuple[str, float]]:
    both = ("<=", found.low), (">=", found.high)
    return [(sign, float(np.clip(end, -1e29, 1e29))) for sign, end in both if np.isfinite(end)]


def _cure(found: Extremes, column: Column, date_format: str | None) -> Cure:
    purpose = tr("To treat such values as unknown")
    expression = blanking(found, column.expression, date_format)
    if date_format is None and not any(isinstance(cell, str) for cell in column.cells):
        subject = column.code if column.is_series else "x"
        tests = [f"{subject} {sign} {literal(limit)}" for sign, limit in _limits(found)]
        if column.is_series:
            either = tests[0] if len(tests) == 1 else " | ".join(f"({test})" for test in tests)
            code = f"{column.code}.mask({either})"
        else:
            code = for_each(column, f"None if x is None or {' or '.join(tests)} else x")
        return rewritten(purpose, column, expression, code)
    odd = dict.fromkeys(tidied([column.cells[row] for row in np.flatnonzero(found.rows)]))
    if len(odd) <= _MOST_TO_LIST:
        return rewritten(purpose, column, expression, replacing_code(column, odd))
    return flagged_out(purpose, column, expression, readable(column.name), found.rows)


def extreme_values(
    column: Column, values: Array, layer: Layer, only_codes: bool, date_format: str | None
) -> Concern | None:
    """`values` are the column's numbers, with NaN for the features that take no part."""
    are_dates = date_format is not None
    found = find_extremes(values, only_codes, are_dates)
    if found is None:
        return None
    cure = _cure(found, column, date_format)
    return described(found, values, column.name, cure, layer, are_dates)


def described(
    found: Extremes, values: Array, name: str, cure: Cure, layer: Layer, are_dates: bool
) -> Concern:
    def show(value: float) -> str:
        return dates.show_date(value) if are_dates else number(value, 10)

    rest = values[~found.rows & np.isfinite(values)]
    odd = listing(list(dict.fromkeys(map(show, np.unique(values[found.rows])))), 4)
    fact = tr(
        "{variable} is {odd} for {count:,} of the features ({examples}), while the others run "
        "from {least} to {most}."
    ).format(
        variable=name,
        odd=odd,
        count=np.count_nonzero(found.rows),
        examples=layer.examples(np.flatnonzero(found.rows)),
        least=show(rest.min()),
        most=show(rest.max()),
    )
    if found.are_codes:
        meaning = tr("That looks like a code for missing data, but it is used as a real value.")
        brief = tr("{odd} looks like a code for missing data").format(odd=odd)
    else:
        meaning = tr("That makes up {0:.0%} of the variance, so it drives the result.")
        meaning = meaning.format(found.share)
        brief = tr("a few extreme values drive the result")
    return Concern(f"{fact} {meaning}", brief, [cure])
