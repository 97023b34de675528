"""Dates as days since 1970."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, timedelta

_FIRST = date(1970, 1, 1)
_TIME = (
    r"(?:[T ](?P<h>\d\d?):(?P<min>\d\d)(?::(?P<s>\d\d(?:\.\d+)?))? ?(?P<half>[AP]M)?"
    r"(?:Z|(?P<zone>[+-]\d\d)(?::?(?P<zone_min>\d\d))?)?)?"
)
_PARTS = {
    "yyyy": r"(?P<y>\d{4})",
    "MMMM": r"(?P<m>[a-z]{4,9}|may)",
    "MMM": r"(?P<m>[a-z]{3})",
    "M": r"(?P<m>\d\d?)",
    "d": r"(?P<d>\d\d?)",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# As QGIS's to_date() spells them.
_FORMATS = (
    *("yyyy-M-d", "yyyy/M/d", "yyyy.M.d", "yyyy-M", "d.M.yyyy"),
    *("d/M/yyyy", "M/d/yyyy", "d-M-yyyy", "M-d-yyyy"),
    *("d MMM yyyy", "d-MMM-yyyy", "MMM d, yyyy", "d MMMM yyyy", "MMMM d, yyyy"),
)
_PATTERNS = {
    form: re.compile(
        re.sub("y+|M+|d", lambda part: _PARTS[part[0]], re.escape(form)) + _TIME, re.IGNORECASE
    )
    for form in _FORMATS
}
ISO = _FORMATS[0]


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
    month = int(part["m"]) if part["m"].isdigit() else _MONTHS.index(part["m"][:3].lower()) + 1
    hours = int(part["h"])
    if part["half"] != "0":
        hours = hours % 12 + 12 * (part["half"].upper() == "PM")
    zone = float(part["zone"]) * 60 + float(part["zone"][0].strip("0") + part["zone_min"])
    minutes = 60 * hours + int(part["min"]) + float(part["s"]) / 60 - zone
    return (date(int(part["y"]), month, int(part.get("d", 1))) - _FIRST).days + minutes / 1440


def converter(form: str) -> Callable[[str], str]:
    """Makes the expression that reads dates of that format, without their time of day."""
    if form == ISO:
        return lambda text: f"try(to_date({text}))"
    return lambda text: f"try(to_date(regexp_replace(trim({text}), '[T ][0-9]+:.*', ''), '{form}'))"


def show_date(days: float) -> str:
    """The day in ISO form, for any number of days."""
    within = min(max(days, (date.min - _FIRST).days), (date.max - _FIRST).days)
    return (_FIRST + timedelta(days=within // 1)).isoformat()
