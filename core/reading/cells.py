"""Single values of a table, and how a message or an expression spells them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Union

import numpy as np

Cell = Union[float, str, None]

# How programs write a missing number or date. Anywhere else these may be names, as NAT and Nan are.
_NO_NUMBER = frozenset(("nan", "NaN", "NAN", "-nan", "NaT", "<NA>"))
_BEGINS_WITH_A_FIGURE = re.compile(r"\W*\d")
# Floats merge whole numbers from 2**53 on, and print them with an exponent even before.
_LONG_CODE = 10**15


def tidy(value: Any) -> Cell:
    """A number, trimmed text, or None for unknown. Very long integers become text."""
    if isinstance(value, (timedelta, np.timedelta64)):
        value = np.timedelta64(value) / np.timedelta64(1, "D")
    if isinstance(value, (float, int, Real, Decimal, np.bool_)):
        if math.isnan(value):
            return None
        is_long = isinstance(value, (Integral, Decimal)) and abs(float(value)) >= _LONG_CODE
        return str(value) if is_long else float(value)
    text = "" if value is None or value is np.ma.masked else str(value)
    if not isinstance(value, str) and text in _NO_NUMBER:
        return None  # pandas' NA or NaT
    return text.replace("\ufeff", "").replace("\u200b", "").strip() or None


def tidy_number(value: Any) -> Cell:
    """Like `tidy`, for what should be a number, a date, or yes or no."""
    cell = tidy(value)
    return None if cell in _NO_NUMBER else cell


def tidied(raw: Sequence[Any]) -> list[Cell]:
    """Tidy a column. Text such as `nan` is unknown only if the rest are numbers or dates."""
    seen: dict[Any, Cell] = {}
    try:
        cells = [seen[v] if v in seen else seen.setdefault(v, tidy(v)) for v in raw]
    except TypeError:
        cells = [tidy(value) for value in raw]
    distinct = set(cells)
    if distinct.isdisjoint(_NO_NUMBER):
        return cells
    texts = (cell for cell in distinct - _NO_NUMBER if isinstance(cell, str))
    return _without_nan(cells) if all(map(_BEGINS_WITH_A_FIGURE.match, texts)) else cells


def tidied_numbers(raw: Sequence[Any]) -> list[Cell]:
    """Tidy a column that should hold numbers, dates, or yes and no."""
    return _without_nan(tidied(raw))


def _without_nan(cells: list[Cell]) -> list[Cell]:
    return [None if cell in _NO_NUMBER else cell for cell in cells]


def literal(value: Cell) -> str:
    """The value as a QGIS expression spells it."""
    if value is None:
        return "NULL"
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    return "'" + value.replace("\\", "\\\\").replace("'", "''") + "'"


def quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'


def readable(expression: str) -> str:
    """A field's bare name, or an expression without the brackets that were put around it."""
    if expression.startswith('"'):
        return expression[1:-1].replace('""', '"')
    return expression[1:-1] if expression.startswith("(") else expression
