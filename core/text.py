"""Translation, and numbers as people read them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

_translator: Callable[[str], str] = str


def set_translator(translator: Callable[[str], str]) -> None:
    """Route all text through `translator`; the plugin passes Qt's."""
    global _translator
    _translator = translator


def tr(text: str) -> str:
    return _translator(text)


def number(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant digits, without an exponent at everyday sizes."""
    if not math.isfinite(value):
        return "–"
    if 10**digits <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def listing(items: Sequence[object], most: int = 5) -> str:
    """The first few items, with an ellipsis if there are more."""
    return ", ".join(map(str, items[:most])) + (", …" if len(items) > most else "")
