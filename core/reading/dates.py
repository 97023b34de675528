"""Dates as days since 1970."""

from __future__ import annotations

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from ..arrays import Array

_FIRST = date(1970, 1, 1)
_TIME = (
    r"(?:[T ](?P<h>\d\d?):(?P<min>\d\d)(?::(?P<s>\d\d(?:\.\d+)?))? ?(?P<half>[AP]M)?"
    r"(?:Z|(?P<zone>[+-]\d\d)(?::?(?P<zone_min>\d\d))?)?)?"
)
_PARTS = {
    "yyyy": r"(?P<y>\d{4})",
    "yy": r"(?P<y>\d\d)",
    "MMMM": r"(?P<m>[a-z]{4,9}|may)",
    "MMM": r"(?P<m>[a-z]{3})",
    "MM": r"(?P<m>\d\d)",
    "dd": r"(?P<d>\d\d)",
    "ww": r"(?P<week>\d\d)",
    "M": r"(?P<m>\d\d?)",
    "d": r"(?P<d>\d\d?)",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# As QGIS's to_date() spells them.
_FORMATS = (
    *("yyyy-M-d", "yyyy/M/d", "yyyy.M.d", "yyyy-M", "d.M.yyyy"),
    *("d/M/yyyy", "M/d/yyyy", "d-M-yyyy", "M-d-yyyy"),
    *("d MMM yyyy", "d-MMM-yyyy", "MMM d, yyyy", "d MMMM yyyy", "MMMM d, yyyy"),
    *("dd.MM.yy", "d/M/yy", "M/d/yy", "dd-MM-yy", "MM-dd-yy", "d-MMM-yy"),
    *("yy.MM.dd", "yy/MM/dd", "yy-MM-dd"),
    *("yyyy-Www", "yyyyWww"),  # ISO weeks, which to_date() does not know
)
_PATTERNS = {
    form: re.compile(
        re.sub("y+|M+|d+|w+", lambda part: _PARTS[part[0]], re.escape(form)) + _TIME, re.IGNORECASE
    )
    for form in _FORMATS
}
ISO = _FORMATS[0]
# Years of two digits lie from 1969 to 2068, as they do for Python's strptime().
_FIRST_SHORT_YEAR = 69


def are_dates(texts: Collection[str], total: int) -> bool:
    """Whether these texts hold enough dates to make most of `total` distinct values dates."""
    sample = sorted(texts)[:: len(texts) // 200 + 1]
    count = sum(any(form.fullmatch(text) for form in _PATTERNS.values()) for text in sample)
    return 2 * count * len(texts) > total * len(sample)


def readings(texts: Collection[str]) -> dict[str, dict[str, float]]:
    """For each format, the texts that are dates in it."""
    found: dict[str, dict[str, float]] = {form: {} for form in _FORMATS}
    for form, pattern in _PATTERNS.items():
        for match in filter(None, map(pattern.fullmatch, texts)):
            with suppress(ValueError):
                found[form][match[0]] = _days(match.groupdict("0"))
        if form == ISO and len(found[form]) == len(texts):
            break
    return found


def _days(part: dict[str, str]) -> float:
    year = int(part["y"])
    if "week" in part:
        return (date.fromisocalendar(year, int(part["week"]), 1) - _FIRST).days
    if len(part["y"]) == 2:
        year += 1900 if year >= _FIRST_SHORT_YEAR else 2000
    month = int(part["m"]) if part["m"].isdigit() else _MONTHS.index(part["m"][:3].lower()) + 1
    hours = int(part["h"])
    if part["half"] != "0":
        hours = hours % 12 + 12 * (part["half"].upper() == "PM")
    zone = float(part["zone"]) * 60 + float(part["zone"][0].strip("0") + part["zone_min"])
    minutes = 60 * hours + int(part["min"]) + float(part["s"]) / 60 - zone
    return (date(year, month, int(part.get("d", 1))) - _FIRST).days + minutes / 1440


def has_short_year(form: str) -> bool:
    return "yyyy" not in form


def from_digits(values: Array) -> tuple[Array, str] | None:
    """The days and the format, if all the numbers spell dates, as 20231216 or 202312 do.

    An amount does so only by a chance of 1 in 27, or of 1 in 8 without the day. NaN stays NaN.
    """
    known = ~np.isnan(values)
    if not known.any() or not 1e5 <= values[known].min() <= values[known].max() < 1e8:
        return None
    distinct, position = np.unique(values[known], return_inverse=True)
    form, fewest, digits = (
        ("yyyyMMdd", 3, distinct) if distinct[0] >= 1e7 else ("yyyyMM", 6, 100 * distinct + 1)
    )
    if len(distinct) < fewest or (distinct % 1).any() or not 1800e4 < np.median(digits) < 2101e4:
        return None
    try:
        days = [date(n // 10_000, n // 100 % 100, n % 100) - _FIRST for n in map(int, digits)]
    except ValueError:
        return None
    read = values.copy()
    read[known] = np.array([day.days for day in days], float)[position]
    return read, form


def to_date(expression: str, form: str) -> str:
    """The QGIS expression that reads dates of that format, without their time of day."""
    if form == ISO:
        return f"try(to_date({expression}))"
    if form.isalpha() and "W" not in form:
        return f"try(to_date(to_string(to_int({expression})), '{form}'))"
    text = f"regexp_replace(trim({expression}), '[T ][0-9]+:.*', '')"
    if "W" in form:
        # The first week of a year is the one that holds the 4th of January.
        fourth = f"to_date(left({text}, 4) || '-01-04')"
        days = f"7 * to_int(right({text}, 2)) - 7 - (day_of_week({fourth}) + 6) % 7"
        return f"try(to_date({fourth} + make_interval(days:={days})))"
    if has_short_year(form):
        # QGIS would put them all into the 20th century.
        year = "^({})(?![0-9])" if form.startswith("y") else "(?<![0-9])({})$"
        for century, digits in (19, "69|[7-9][0-9]"), (20, "[0-9][0-9]"):
            text = f"regexp_replace({text}, '{year.format(digits)}', '{century}\\\\1')"
        form = form.replace("yy", "yyyy")
    return f"try(to_date({text}, '{form}'))"


def strptime_format(form: str) -> str:
    """A format without names of months or weeks, as Python spells it."""
    letters = {"yyyy": "%Y", "yy": "%y", "MM": "%m", "M": "%m", "dd": "%d", "d": "%d"}
    return re.sub("y+|M+|d+", lambda part: letters[part[0]], form)


def show_date(days: float) -> str:
    """The day in ISO form, for any number of days."""
    within = min(max(days, (date.min - _FIRST).days), (date.max - _FIRST).days)
    return (_FIRST + timedelta(days=within // 1)).isoformat()
