"""Texts that tables put in place of a number: a bound such as <5 or 250000+, or a dash for zero."""

from __future__ import annotations

import re

DASHES = ("-", "–", "—", "--", "nil")
_FIGURE = r"([$€£]?\d[\d.,' ]*%?)"
_AT_MOST = re.compile(rf"(<=|≤|<|less than|fewer than|under|below) ?{_FIGURE}", re.IGNORECASE)
_AT_LEAST = re.compile(
    rf"(?:>=|≥|>|more than|over|above) ?{_FIGURE}|{_FIGURE}(?:\+|or more|and over)", re.IGNORECASE
)
# The American Community Survey marks its lowest medians so.
_AND_LESS = re.compile(rf"{_FIGURE}(?:-|or less)", re.IGNORECASE)
_SMALL_RANGE = re.compile(r"([01]) ?(?:-|–|to) ?(\d\d?)")


def whole_range(text: str) -> tuple[int, int] | None:
    """The least and the greatest count that a text such as <5 or 1-4 allows."""
    if match := _SMALL_RANGE.fullmatch(text):
        return int(match[1]), int(match[2])
    match = _AT_MOST.fullmatch(text)
    if match and match[2].isdecimal():
        return 0, max(0, int(match[2]) - (match[1] not in ("<=", "≤")))
    return None


def stand_in(text: str) -> float | str | None:
    """A value that a bound allows: the middle of a small range, and otherwise the bound itself.

    A bound with separators or signs stays text, to be read as the rest of its column is.
    """
    if match := _SMALL_RANGE.fullmatch(text):
        return (int(match[1]) + int(match[2])) / 2
    if match := _AT_MOST.fullmatch(text):
        is_plain = re.fullmatch(r"\d+([.,]\d\d?)?|0[.,]\d+", match[2])
        return float(match[2].replace(",", ".")) / 2 if is_plain else match[2]
    if match := _AT_LEAST.fullmatch(text) or _AND_LESS.fullmatch(text):
        figure = match[match.lastindex or 1].strip()
        return float(figure) if figure.isdecimal() else figure
    return None
