"""Yes/no labels and numbers, however a table stores them. NaN stands for unknown."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..text import listing, number, tr
from . import dates
from .cells import Cell, literal, readable, tidied
from .codes import look_like_codes
from .notation import Reading, for_categories, is_number, read_texts

_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "t"), 1.0),
    **dict.fromkeys(("false", "no", "n", "f"), 0.0),
}
_PLAIN_TYPES = {bool, int, float, np.float64, np.int64, type(None)}
_TOO_LARGE = 1e60  # fourth powers, summed, must stay within floating point


class Numbers(NamedTuple):
    values: Array  # for each feature
    date_format: str | None = None
    texts: Collection[str] = ()  # the distinct values that were held as text
    doubt: str = ""

    @property
    def are_dates(self) -> bool:
        """The values are days since 1970."""
        return self.date_format is not None


def read_labels(raw: Sequence[Any], variable: str) -> Array:
    """1, 0 or NaN for each value. `variable` is the expression that the values came from."""
    values = tidied(raw)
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


def holds_figures(raw: Sequence[Any]) -> bool:
    """Whether any value is a number or a date, or other text with a digit, apart from 0 and 1."""
    others = (value for value in set(tidied(raw)) if _label(value) is None)
    return any(not isinstance(value, str) or re.search(r"\d", value) for value in others)


def parse_numbers(raw: Sequence[Any], variable: str) -> Numbers:
    if set(map(type, raw)) <= _PLAIN_TYPES:
        numbers = Numbers(np.array(raw, float))
    else:
        values = tidied(raw)
        texts = {value for value in values if isinstance(value, str)}
        if all(text.lower() in _WORDS for text in texts):
            reading = Reading({text: _WORDS[text.lower()] for text in texts})
        else:
            reading = read_texts(texts, variable, len(set(values) - texts - {None}))
        read = [reading.numbers[value] if isinstance(value, str) else value for value in values]
        doubt = str(reading.doubt or "")
        numbers = Numbers(np.array(read, float), reading.date_format, texts, doubt)
    huge = numbers.values[np.abs(numbers.values) > _TOO_LARGE]
    if len(huge):
        raise InputError(
            tr(
                "{variable} holds {value:g}, which is infinite or too large to compute with: "
                "perhaps a division by zero, or a raster's mark for no data. To treat such values "
                "as unknown, use this expression: {cure}"
            ).format(
                variable=variable,
                value=huge[0],
                # Arithmetic on infinity is an error in QGIS.
                cure=f"try(if(abs({variable}) < {_TOO_LARGE:g}, {variable}, NULL))",
            )
        )
    return numbers


def read_names(raw: Sequence[Any]) -> list[str | None]:
    return [number(value, 15) if isinstance(value, float) else value for value in tidied(raw)]


def _label(value: Cell) -> float | None:
    if value is None:
        return math.nan
    if isinstance(value, float):
        return value if value in (0, 1) else None
    if re.fullmatch(r"[01]([.,]0*)?", value):
        return float(value[0])
    return _WORDS.get(value.lower())


def _not_yes_or_no(values: list[Cell], variable: str) -> InputError:
    counts = Counter(value for value in values if value is not None)
    found = sorted(
        counts, key=lambda value: (_label(value) is not None, -counts[value], str(value))
    )
    advice = tr("Say which units are positive with an expression such as: {0}")
    odd = [value for value in found if _label(value) is None]
    if {0, 1} <= set(map(_label, found)) and len(odd) <= 3 and all(map(_means_unknown, odd)):
        subject = f"trim({variable})" if isinstance(odd[0], str) else variable
        advice = tr("To treat the other values as unknown, use this expression: {0}")
        pointer, cure = "", f"if({subject} IN ({', '.join(map(literal, odd))}), NULL, {variable})"
    elif len(found) > 5 and _are_quantities(values, found, variable):
        pointer = tr("To test the values as they are, use the area correlogram (correlogram).")
        cure = f"{variable} > q3({variable})"
    else:
        pointer = for_categories() if len(found) > 2 else ""
        yes = [value for value in found if _label(value) == 1]
        rare = yes[0] if yes else min(found[:8], key=counts.__getitem__)
        subject = variable if isinstance(rare, float) else f"trim({variable})"
        cure = f"{subject} = {literal(rare)}"
    fact = tr(
        "{variable} is not a yes/no field: it holds {found}. Yes/no means 0 and 1, true and "
        "false, or yes and no."
    ).format(variable=variable, found=listing([literal(value) for value in found], 8))
    return InputError(" ".join(filter(None, [fact, pointer, advice.format(cure)])))


def _means_unknown(value: float | str) -> bool:
    """Beside yes and no: a word, a negative number, or a survey's 9 or 99."""
    text = value if isinstance(value, str) else literal(value)
    return not is_number(text) or bool(re.fullmatch(r"-.*|[789]+|255", text))


def _are_quantities(values: list[Cell], distinct: list[float | str], variable: str) -> bool:
    texts = {value for value in distinct if isinstance(value, str)}
    words = {text for text in texts if not is_number(text)}
    if 2 * len(words) > len(distinct):
        return dates.are_dates(words, len(distinct))
    whole = {text: float(text) for text in texts if text.isdecimal()}
    if len(whole) + len(words) < len(texts):
        return True
    numbers = np.array([whole.get(v) if isinstance(v, str) else v for v in values], float)
    return not look_like_codes(numbers, texts, readable(variable))
