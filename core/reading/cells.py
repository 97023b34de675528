"""Single values of a table, and how a message or an expression spells them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, Union

import numpy as np

Cell = Union[float, str, None]


def tidy(value: Any) -> Cell:
    """A number, trimmed text, or None for every spelling of unknown."""
    if isinstance(value, (timedelta, np.timedelta64)):
        value = np.timedelta64(value) / np.timedelta64(1, "D")
    if isinstance(value, (float, int, Real, Decimal, np.bool_)):
        return None if math.isnan(value) else float(value)
    text = "" if value is None or value is np.ma.masked else str(value)
    text = text.replace("\ufeff", "").replace("\u200b", "").strip()
    return None if text.lower() in ("", "nan", "<na>", "nat") else text


def tidied(raw: Sequence[Any]) -> list[Cell]:
    seen: dict[Any, Cell] = {}
    try:
        return [seen[v] if v in seen else seen.setdefault(v, tidy(v)) for v in raw]
    except TypeError:
        return [tidy(value) for value in raw]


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
