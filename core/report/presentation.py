"""A result's title, its rates and its map style, as `title`, `per` and `map_style` ask for them."""

from __future__ import annotations

import re

import numpy as np

from ..display import Legend
from ..reading.layer import readable
from ..result import Result
from ..text import number, tr

# The bases in which rates are usually published. Hardly anyone counts per 10 or per 10,000.
_USUAL_BASES = (100, 1000, 100_000, 1_000_000)
# Rates from here up need no base. They are usually ratios to expected cases, which lie around 1.
_LOWEST_RATIO = 0.8


def title_of(result: Result) -> str:
    """Return the user's title, or else the name of what was tested. It may be empty."""
    return result.presentation.title or result.dataset.layer.title


def run_details(result: Result) -> list[str]:
    """Return the few words that tell a run from others of the same test on the same field."""
    settings = result.settings
    # The settings hold the names of fields in quotation marks, which would only lengthen a name.
    names = [
        re.sub('["“”]', "", settings[key]) for key in ("covariates", "strata") if settings.get(key)
    ]
    names += [tr("size")] * bool(settings.get("match_size"))
    return [
        *result.record.variant(result),
        *[tr("as rates")] * ("population" in settings and result.record.on_numbers),
        *[tr("against random points")] * (settings.get("null_model") == "csr"),
        *[tr("allowing for {0}").format(", ".join(names))] * bool(names),
    ]


def shown_legends(result: Result) -> list[Legend]:
    """Return the map's styles, with the one that the user chose in front."""
    legends, chosen = result.record.legends(result), result.presentation.map_style
    return [*legends[chosen : chosen + 1], *legends[:chosen], *legends[chosen + 1 :]]


def rate_base(result: Result) -> int:
    """Return the number of people per which the rates of a run with a population are given."""
    if result.presentation.per:
        return result.presentation.per
    typical = float(np.nanmean(result.columns["eb_rate"]))
    if typical >= _LOWEST_RATIO:
        return 1
    return next((base for base in _USUAL_BASES if typical * base >= 1), _USUAL_BASES[-1])


def per_text(result: Result) -> str:
    """Return the words that follow a rate, such as "per 100,000".

    With a base of 1, as when the population is a field of expected cases, they are such as
    "times “expected”".
    """
    base = rate_base(result)
    if base > 1:
        return tr("per {0:,}").format(base)
    field = result.settings["population"]
    if field == "POPULATION":  # a plain list, which has no name
        return tr("times the population")
    return tr("times “{0}”").format(readable(field))


def rate_text(result: Result, rate: float, digits: int = 3) -> str:
    """Write a plain rate, cases over population, for a sentence: 0.000453 is "45.3 per 100,000"."""
    return f"{plain_number(rate * rate_base(result), digits)} {per_text(result)}"


def plain_number(value: float, digits: int) -> str:
    """Round to so many significant digits, and separate thousands. Extremes get an exponent."""
    if not (value == 0 or 1e-12 < abs(value) < 1e15):
        return number(value, digits)
    rounded = float(f"{value:.{digits}g}") + 0.0
    whole, point, decimals = np.format_float_positional(abs(rounded), trim="-").partition(".")
    return f"{'-' * (rounded < 0)}{int(whole):,}{point}{decimals}"


def shortened(text: str, width: int) -> str:
    """Cut a text to at most `width` letters. Unlike `textwrap.shorten`, this also cuts words."""
    return text if len(text) <= width else text[: width - 1].rstrip() + "…"
