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
    text = f"{value + 0.0:.{digits}g}"
    if "e+" in text and abs(value) < 1e9:
        return f"{value if digits > 3 else float(text):.0f}"
    return text


def ratio_text(ratio: float) -> str:
    """Two digits, or as many as it takes to tell it from 1."""
    return number(ratio, next((n for n in (2, 3) if abs(ratio - 1) >= 10.0 ** (1 - n)), 4))


def listing(items: Sequence[object], most: int = 5) -> str:
    """The first few items, with an ellipsis if there are more."""
    return ", ".join(map(str, items[:most])) + (", …" if len(items) > most else "")
