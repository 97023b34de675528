"""Translation, and numbers as people read them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal

from .spelling import respelt

_translator: Callable[[str], str] = str


def set_translator(translator: Callable[[str], str]) -> None:
    """Route all text through `translator`; the plugin passes Qt's."""
    global _translator
    _translator = translator


def tr(text: str) -> str:
    """Translate a text of our own, and name its settings as the running front end does."""
    return respelt(_translator(text))


def number(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant digits, without an exponent at everyday sizes."""
    if not math.isfinite(value):
        return "–"
    text = f"{value + 0.0:.{digits}g}"
    if "e+" in text and abs(value) < 1e9:
        return f"{value if digits > 3 else float(text):.0f}"
    if "e-" in text and abs(value) >= 1e-6:
        return f"{Decimal(text):f}"
    return text


def ratio_text(ratio: float) -> str:
    """Two digits, or as many as it takes to tell it from 1."""
    return number(ratio, next((n for n in (2, 3) if abs(ratio - 1) >= 10.0 ** (1 - n)), 4))


def listing(items: Sequence[object], most: int = 5) -> str:
    """The first few items, with an ellipsis if there are more."""
    return ", ".join(map(str, items[:most])) + (", …" if len(items) > most else "")


def with_and(items: Sequence[object]) -> str:
    """All of the items, of which there must be some, as in “a, b and c”."""
    *others, last = map(str, items)
    return tr("{0} and {1}").format(", ".join(others), last) if others else last


def counted(count: float, one: str, many: str) -> str:
    """A count with its noun, such as “1 stratum” or “1,200 strata”."""
    return f"{count:,.0f} {one if round(count) == 1 else many}"


def amount(total: float) -> str:
    """A sum of cases or people in full, with decimals only if it has some: “10,279” or “591.79”."""
    return f"{total:,.2f}".rstrip("0").rstrip(".")
