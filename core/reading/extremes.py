"""Missing-value codes, and other values so far from the rest that they drive a result."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..journal import Journal
from ..text import listing, number, tr
from . import dates
from .cells import literal
from .layer import Layer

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


class Extremes(NamedTuple):
    """The values up to `low` and from `high` on."""

    rows: Array
    low: float
    high: float
    are_codes: bool
    share: float  # of the sum of squares


def find_extremes(values: Array, only_codes: bool, are_dates: bool = False) -> Extremes | None:
    """NaN is ignored. With `only_codes`, the values may be as skewed as they like."""
    known = values[np.isfinite(values)]
    distinct, counts = np.unique(known, return_counts=True)
    if len(distinct) < 3:
        return None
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


def blanked(found: Extremes, variable: str, date_format: str | None = None) -> str:
    """An expression that is NULL where `variable` is one of the extremes."""
    limits = [("<=", found.low), (">=", found.high)]
    tests = [
        f"{variable} {sign} {literal(float(np.clip(limit, -1e29, 1e29)))}"
        if date_format is None
        else f"{dates.converter(date_format)(variable)} {sign} to_date('{dates.show_date(limit)}')"
        for sign, limit in limits
        if np.isfinite(limit)
    ]
    return f"if({' OR '.join(tests)}, NULL, {variable})"


def warn_of_extremes(
    found: Extremes,
    values: Array,
    variable: str,
    cure: str,
    layer: Layer,
    journal: Journal,
    are_dates: bool = False,
) -> None:
    def show(value: float) -> str:
        return dates.show_date(value) if are_dates else number(value, 10)

    rest = values[~found.rows & np.isfinite(values)]
    odd = listing([show(value) for value in np.unique(values[found.rows])], 4)
    fact = tr(
        "{variable} is {odd} for {count:,} of the features ({examples}), while the others run "
        "from {least} to {most}."
    ).format(
        variable=variable,
        odd=odd,
        count=np.count_nonzero(found.rows),
        examples=layer.examples(np.flatnonzero(found.rows)),
        least=show(rest.min()),
        most=show(rest.max()),
    )
    if found.are_codes:
        meaning = tr("That looks like a code for missing data, but it is used as a number.")
        brief = tr("{odd} looks like a code for missing data").format(odd=odd)
    else:
        meaning = tr("That makes up {0:.0%} of the variance, so it drives the result.")
        meaning = meaning.format(found.share)
        brief = tr("a few extreme values drive the result")
    advice = tr("To treat such values as unknown, use this expression: {0}").format(cure)
    journal.caution(f"{fact} {meaning} {advice}", brief)
