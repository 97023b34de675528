"""Match the keys of one table to those of another, however each of them is spelt."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from .cells import literal, tidy
from .notation import has_leading_zero

# What `match` gives in place of a position.
NO_KEY, UNKNOWN_KEY, AMBIGUOUS_KEY = -1, -2, -3
_NUMBER = re.compile(r"0*([0-9]+?)(?:\.0*|(\.[0-9]*[1-9])0*)?")


class Keys(NamedTuple):
    """A column of keys."""

    codes: Array  # shape (rows,): each row's position among the `texts`, or -1 without a key
    texts: list[str]  # the distinct keys, trimmed and sorted
    were_numbers: bool  # so any leading zeros are lost


def read_keys(cells: Sequence[Any]) -> Keys:
    try:
        spelt = {cell: _text(cell) for cell in set(cells)}
        by_row = list(map(spelt.__getitem__, cells))
    except TypeError:
        by_row = list(map(_text, cells))
    texts = sorted(set(by_row) - {""})
    codes = {"": NO_KEY, **{text: code for code, text in enumerate(texts)}}
    were_numbers = not any(isinstance(cell, str) for cell in cells)
    return Keys(np.fromiter(map(codes.__getitem__, by_row), np.intp), texts, were_numbers)


def match(keys: Keys, known: Sequence[str]) -> Array:
    """Return each row's position among the `known` texts, or else one of the negative codes.

    The closest spelling wins: the same text; then the same but for case and spaces; then the same
    number. A key that fits several equally well is ambiguous.
    """
    spellings: list[Callable[[str], str]] = [str, _folded, _as_number]
    indices: list[dict[str, list[int]]] = [defaultdict(list) for _ in spellings]
    for spell, index in zip(spellings, indices):
        for position, text in enumerate(known):
            index[spell(text)].append(position)
    # If the zeros were lost, 1 is no closer to '1' than to '01'. The same goes for 1.1 and '1.10'.
    lost_zeros = keys.were_numbers or (has_leading_zero(known) and not has_leading_zero(keys.texts))
    found = []
    for text in keys.texts:
        first = 2 if lost_zeros and _NUMBER.fullmatch(text) else 0
        fits = (index.get(spell(text)) for spell, index in zip(spellings[first:], indices[first:]))
        best = next(filter(None, fits), [UNKNOWN_KEY])
        found.append(best[0] if len(best) == 1 else AMBIGUOUS_KEY)
    return np.array([*found, NO_KEY], np.intp)[keys.codes]


def _text(cell: Any) -> str:
    # A long code does not survive as a float.
    value = str(int(cell)) if isinstance(cell, Integral) else tidy(cell)
    return value if isinstance(value, str) else "" if value is None else literal(value)


def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def _as_number(text: str) -> str:
    folded = _folded(text)
    number = _NUMBER.fullmatch(folded)
    return number[1] + (number[2] or "") if number else folded
