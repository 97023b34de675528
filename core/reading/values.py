"""Yes/no labels, numbers and groups, however a table stores them. NaN stands for unknown."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..text import listing, number, tr

_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "t"), 1.0),
    **dict.fromkeys(("false", "no", "n", "f"), 0.0),
}
# Each way of writing a number, as its pattern, its thousands separator and its decimal mark.
_NOTATIONS = [
    (re.compile(rf"[+-]?(([1-9]\d{{0,2}}({g}\d{{3}})+|\d+)({d}\d*)?|{d}\d+)(e[+-]?\d+)?"), g, d)
    for g, d in [("[, ']", r"\."), ("[. ']", ",")]
]


def tidy(value: Any) -> float | str | None:
    """A number, trimmed text, or None for every spelling of unknown."""
    if isinstance(value, (Real, Decimal, np.bool_)):
        return None if math.isnan(value) else float(value)
    text = "" if value is None or value is np.ma.masked else str(value)
    text = text.replace("\ufeff", "").replace("\u200b", "").strip()
    return None if text.lower() in ("", "nan", "<na>", "nat") else text


def read_labels(raw: Sequence[Any], variable: str) -> Array:
    """1, 0 or NaN for each value. `variable` is the expression that the values came from."""
    values = _tidied(raw)
    meaning = {value: _label(value) for value in set(values)}
    if None in meaning.values():
        raise _not_yes_or_no(values, variable)
    labels = np.array([meaning[value] for value in values], float)
    if (labels == 1).any() and np.isnan(labels).any() and not (labels == 0).any():
        as_text = any(isinstance(value, str) for value in raw)
        cure = f"coalesce(trim({variable}), '') <> ''" if as_text else f"{variable} IS NOT NULL"
        raise InputError(
            tr(
                "{variable} holds only “yes” and NULL, as a field often does after a join. NULL "
                "means unknown, so no units would be left to compare with. If NULL means “no” "
                "here, use this expression: {cure}"
            ).format(variable=variable, cure=cure)
        )
    return labels


def read_numbers(raw: Sequence[Any], variable: str) -> Array:
    values = _tidied(raw)
    texts = {value for value in values if isinstance(value, str)}
    if texts and all(text.lower() in _WORDS for text in texts):
        meaning = {text: _WORDS[text.lower()] for text in texts}
    else:
        meaning = numbers_in(texts, variable)
    numbers = np.array([meaning[v] if isinstance(v, str) else v for v in values], float)
    if np.isinf(numbers).any():
        raise InputError(
            tr(
                "{variable} holds infinite values, perhaps from a division by zero. Set them to "
                "NULL to leave those units out."
            ).format(variable=variable)
        )
    return numbers


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(_plain(text)) for pattern, _, _ in _NOTATIONS)


def decimal_mark(texts: set[str], variable: str) -> str:
    """The decimal mark, `.` or `,`, under which all the texts are numbers."""
    wrong = sorted(text for text in texts if not is_number(text))
    if wrong:
        raise InputError(
            tr(
                "{variable} must hold numbers, but has {found}. To treat such a value as "
                "unknown, use this expression: {cure}"
            ).format(
                variable=variable,
                found=listing([_literal(text) for text in wrong]),
                cure=f"nullif(trim({variable}), {_literal(wrong[0])})",
            )
        )
    point, comma = (all(p.fullmatch(_plain(t)) for t in texts) for p, _, _ in _NOTATIONS)
    with_comma = sorted(text for text in texts if "," in text)
    if (point and comma and with_comma) or not (point or comma):
        raise InputError(
            tr(
                "{variable} holds {found}, where the comma could mark decimals or thousands. "
                "For decimals use {decimals}; for thousands use {thousands}"
            ).format(
                variable=variable,
                found=listing([_literal(text) for text in with_comma or sorted(texts)], 3),
                decimals=f"replace({variable}, ',', '.')",
                thousands=f"replace({variable}, ',', '')",
            )
        )
    return "." if point else ","


def numbers_in(texts: set[str], variable: str) -> dict[str, float]:
    _, grouping, mark = _NOTATIONS[decimal_mark(texts, variable) == ","]
    return {t: float(re.sub(mark, ".", re.sub(grouping, "", _plain(t)))) for t in texts}


def read_groups(raw: Sequence[Any]) -> Array:
    """A number for each distinct value, in sorted order; 0 for unknown."""
    values = _tidied(raw)
    known = sorted(set(values) - {None}, key=lambda value: (isinstance(value, str), value))
    codes = {None: 0, **{value: code for code, value in enumerate(known, 1)}}
    return np.array([codes[value] for value in values], np.intp)


def read_names(raw: Sequence[Any]) -> list[str | None]:
    return [number(value, 15) if isinstance(value, float) else value for value in _tidied(raw)]


def _tidied(raw: Sequence[Any]) -> list[float | str | None]:
    seen: dict[Any, float | str | None] = {}
    try:
        return [seen[v] if v in seen else seen.setdefault(v, tidy(v)) for v in raw]
    except TypeError:
        return [tidy(value) for value in raw]


def _plain(text: str) -> str:
    return re.sub(r"\s", " ", text).lower().replace("−", "-").replace("’", "'")


def _label(value: float | str | None) -> float | None:
    if value is None:
        return math.nan
    if isinstance(value, float):
        return value if value in (0, 1) else None
    if re.fullmatch(r"[01]([.,]0*)?", value):
        return float(value[0])
    return _WORDS.get(value.lower())


def _literal(value: float | str) -> str:
    if isinstance(value, float):
        return number(value, 12)
    return "'" + value.replace("\\", "\\\\").replace("'", "''") + "'"


def _not_yes_or_no(values: list[float | str | None], variable: str) -> InputError:
    counts = Counter(value for value in values if value is not None)
    found = sorted(
        counts, key=lambda value: (_label(value) is not None, -counts[value], str(value))
    )
    numeric = all(isinstance(value, float) or is_number(value) for value in found)
    if numeric and len(found) > 5:
        cure = f"{variable} > q3({variable})"
    else:
        yes = [value for value in found if _label(value) == 1]
        rare = yes[0] if yes else min(found[:8], key=counts.__getitem__)
        subject = variable if isinstance(rare, float) else f"trim({variable})"
        cure = f"{subject} = {_literal(rare)}"
    return InputError(
        tr(
            "{variable} is not a yes/no field: it holds {found}. Yes/no means 0 and 1, true and "
            "false, or yes and no. Say which units are positive with an expression such as: {cure}"
        ).format(variable=variable, found=listing([_literal(v) for v in found], 8), cure=cure)
    )
