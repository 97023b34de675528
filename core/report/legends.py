"""How a result is coloured. The layer's style and the report's map both draw from this.

The colours are adapted from Cynthia Brewer's ColorBrewer schemes. Those that share a legend must
stay apart for colour-blind readers, which tests/core/test_legends.py checks for every method.
"""

from __future__ import annotations

from collections.abc import Callable
from types import MappingProxyType

import numpy as np

from ..arrays import Array
from ..display import GREY, WHITE, Condition, Legend, Rule
from ..result import Result
from ..text import tr
from .classes import below_rounding_error, round_breaks
from .findings import null_clause
from .presentation import per_text, plain_number, rate_base, shortened

DARK_GREY = "#969696"
RED, SKY, BLUE = "#d73027", "#91bfdb", "#4575b4"
SALMON = "#f4a582"
PURPLE, CREAM = "#5e3c99", "#fee0b6"
# Above this many units, each is stroked in its own colour: any other would hide the small ones.
CROWDED = 5000
# Smoothed rates that differ by this factor get several colours, even if chance could explain it.
_WORTH_SHADING = 1.5
SEQUENTIAL = ("#f7e27c", "#8fcf9a", "#35a3b8", "#2a68ad", "#1c2670")
REDS = ("#f47b3f", RED, "#7a0a1e")
# Found by a search for twelve colours as far apart as possible under each kind of dichromacy.
CATEGORICAL = (
    *("#4c77a5", "#ba8d05", "#722d9d", "#07a079", "#c3544a", "#70ccff"),
    *("#f0e442", "#894f08", "#f286c3", "#0f2061", "#a7dba0", "#13462f"),
)
# The `map_styles` that go with `area_legends`.
STRENGTH_OR_PATTERN = MappingProxyType(
    {"strength": tr("How much of the trait is nearby"), "pattern": tr("Significant units")}
)
# The `map_styles` of a method whose legends are its classes and then `value_legends`.
PATTERN_OR_VALUE = MappingProxyType(
    {"pattern": tr("Significant units"), "value": tr("Values, or smoothed rates")}
)


def darker(colour: str) -> str:
    return "#" + bytes(part * 11 // 20 for part in bytes.fromhex(colour[1:])).hex()


def label_legend(background: list[Rule] | None = None, title: str = "") -> Legend:
    positive = Rule(title or tr("Positive"), RED, [("positive", "=", 1)])
    return Legend(tr("Positive units"), [positive, *(background or [_others()])])


def _others() -> Rule:
    return Rule(tr("Other units"), GREY, [("positive", "=", 0)])


def background_rules(result: Result) -> list[Rule]:
    return [_others(), *left_out(result, "positive")]


def left_out(result: Result, column: str) -> list[Rule]:
    return if_any(result, Rule(tr("Left out"), WHITE, [(column, "IS NULL", None)]))


def if_any(result: Result, *rules: Rule) -> list[Rule]:
    return [rule for rule in rules if rule.matches(result.columns).any()]


def not_tested(result: Result, label: str, conditions: list[Condition]) -> list[Rule]:
    """The entry for units without a result, if there are any. It has no colour, only hatching."""
    return if_any(result, Rule(label, WHITE, conditions, hatched=True))


def area_legends(result: Result, symbol: str) -> list[Legend]:
    """The significant positives, shaded by their own value; and then their class alone."""
    radius = result.dataset.layer.unit.show(result.map_radius, 3)
    cluster, isolated, not_significant = (
        Rule(label, colour, [("pattern", "=", pattern)])
        for pattern, label, colour in [
            ("cluster", tr("Cluster: more of it nearby than by chance"), RED),
            ("isolated", tr("Isolated: less of it nearby than by chance"), PURPLE),
            ("not significant", tr("Positive, not significant"), CREAM),
        ]
    )
    m = result.columns["m"][cluster.matches(result.columns)]
    shades = [
        Rule(
            tr("Significantly more of it nearby ({symbol} {span})").format(
                symbol=symbol, span=span
            ),
            colour,
            [*cluster.conditions, *conditions],
        )
        for span, colour, conditions in _graded("m", m, REDS, lambda value: plain_number(value, 9))
    ]
    untested: list[Condition] = [("positive", "=", 1), ("pattern", "IS NULL", None)]
    background = not_tested(result, tr("Positive, not tested"), untested) + background_rules(result)
    title = tr("{units}, by how much of the trait lies within {radius}").format(
        units=_of_variable(result, tr("Units with “{0}”")) or tr("Positive units"), radius=radius
    )
    title += null_clause(result)
    return [
        Legend(
            tr("{symbol} at {radius}").format(symbol=symbol, radius=radius),
            shades[::-1] + if_any(result, isolated, not_significant) + background,
            title=title,
        ),
        Legend(tr("pattern"), [cluster, isolated, not_significant, *background], title=title),
    ]


def zone_legend(result: Result, significant: int) -> Legend:
    """For a scan of yes/no labels, of whose numbered zones so many are significant."""
    inside: Condition = ("cluster", "<=", significant)
    rules = [
        Rule(tr("Positive, in a cluster"), RED, [inside, ("positive", "=", 1)]),
        Rule(tr("Other units in a cluster"), SALMON, [inside, ("positive", "=", 0)]),
        Rule(tr("Positive, in no cluster"), DARK_GREY, [("positive", "=", 1)], unless=[[inside]]),
        Rule(tr("Other units"), GREY, [("positive", "=", 0)], unless=[[inside]]),
    ]
    title = _of_variable(result, tr("Clusters of “{0}”"))
    return Legend(
        tr("Clusters"), if_any(result, *rules) + left_out(result, "positive"), title=title
    )


def class_legend(result: Result, name: str, classes: list[tuple[str, str, str]]) -> Legend:
    """For a local test of numbers. A class is its value in `pattern`, a label and a colour."""
    rules = [Rule(label, colour, [("pattern", "=", value)]) for value, label, colour in classes]
    rules.append(Rule(tr("Not significant"), GREY, [("pattern", "=", "not significant")]))
    untested: list[Condition] = [("value", "IS NOT NULL", None), ("pattern", "IS NULL", None)]
    rules += not_tested(result, tr("Not tested (no neighbour)"), untested)
    title = tr("{0}, at a false discovery rate of {1:g}").format(
        name + null_clause(result), result.settings["alpha"]
    )
    return Legend(
        name, rules + left_out(result, "value"), title=_of_variable(result, "{0}: ") + title
    )


def _of_variable(result: Result, text: str) -> str:
    """Fill the name of what was tested into `text`, or return nothing if it has no name."""
    name = result.dataset.layer.title
    return name and text.format(shortened(name, 50))


def high_and_low(result: Result) -> tuple[str, str]:
    return (tr("late"), tr("early")) if result.dataset.are_dates else (tr("high"), tr("low"))


def moran_class_labels(result: Result) -> list[tuple[str, str, str]]:
    words = dict(zip(("high", "low"), high_and_low(result)))
    colours = {"high-high": RED, "low-low": BLUE, "high-low": SALMON, "low-high": SKY}
    return [
        (kind, tr("{0} among {1}").format(*map(words.get, kind.split("-"))).capitalize(), colour)
        for kind, colour in colours.items()
    ]


def value_legends(result: Result) -> list[Legend]:
    dataset = result.dataset
    if "population" in result.settings:
        return [_rate_legend(result)]
    if dataset.are_dates:
        days = result.columns["value"]
        grades = _graded("value", days, SEQUENTIAL, dataset.show, dates=True)
        rules = [Rule(*grade) for grade in grades]
    else:
        # Numbers of four digits may well be years, which take no separator.
        comma = "," * int(np.nanmax(np.abs(result.columns["value"])) >= 10_000)
        rules = quantile_rules(
            result, "value", SEQUENTIAL, lambda value: plain_number(value, 10).replace(",", comma)
        )
    return [Legend(tr("value"), rules + left_out(result, "value"), title=dataset.layer.title)]


def _rate_legend(result: Result) -> Legend:
    base, rates = rate_base(result), result.columns["eb_rate"]
    low, high, note = np.nanmin(rates), np.nanmax(rates), ""
    if result.rates_differ or high >= _WORTH_SHADING * low:
        rules = quantile_rules(
            result, "eb_rate", SEQUENTIAL, lambda rate: plain_number(rate * base, 9), base
        )
    else:
        # Classes of equal size would spread the whole ramp of colours over what is left of noise.
        ends = list(dict.fromkeys(plain_number(rate * base, 3) for rate in (low, high)))
        span = " – ".join(ends) if len(ends) > 1 else f"≈ {ends[0]}"
        label = tr("{0} (alike, within chance)").format(span)
        rules = [Rule(label, SEQUENTIAL[len(SEQUENTIAL) // 2], [("eb_rate", "IS NOT NULL", None)])]
        note = tr("Over the map as a whole, the rates vary no more than chance would make them.")
    rate = _of_variable(result, tr("Smoothed rate of “{0}”")) or tr("Smoothed rate")
    title = f"{rate}, {per_text(result)}"
    if result.settings.get("strata") or "covariates" in result.settings:
        title += tr(" (crude, not adjusted)")
    return Legend(tr("smoothed rate"), rules + left_out(result, "rate"), title=title, note=note)


def quantile_rules(
    result: Result,
    column: str,
    colours: tuple[str, ...],
    show: Callable[[float], str],
    scale: float = 1.0,
) -> list[Rule]:
    """Classes of a column, as equal in size as round limits allow, and at most one per colour.

    `show` writes a limit. If it multiplies by some `scale`, the limits are round after that.
    """
    return [Rule(*grade) for grade in _graded(column, result.columns[column], colours, show, scale)]


def _graded(
    column: str,
    values: Array,
    colours: tuple[str, ...],
    show: Callable[[float], str],
    scale: float = 1.0,
    dates: bool = False,
) -> list[tuple[str, str, list[Condition]]]:
    """Return the span, the colour and the conditions of each class of `values`, lowest first."""
    values = values[np.isfinite(values)]
    if not len(values):
        return []
    breaks = [limit / scale for limit in round_breaks(values * scale, len(colours), dates)]
    if not breaks:
        only = float(values[0]) if dates else float(f"{values[0] * scale:.3g}") / scale
        return [(f"≈ {show(only)}", colours[len(colours) // 2], [(column, "IS NOT NULL", None)])]
    texts = [show(limit) for limit in breaks]
    spans = [f"< {texts[0]}", *(f"{a} – {b}" for a, b in zip(texts, texts[1:])), f"≥ {texts[-1]}"]
    limits = [below_rounding_error(limit, values) for limit in breaks]
    shades = np.linspace(0, len(colours) - 1, len(spans)).round().astype(int)
    return [
        (
            span,
            colours[shades[k]],
            [(column, ">=", low) for low in limits[max(k - 1, 0) : k]]
            + [(column, "<", high) for high in limits[k : k + 1]],
        )
        for k, span in enumerate(spans)
    ]
