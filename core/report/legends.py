"""How a result is coloured. The layer's style and the report's map both draw from this.

The colours are after Cynthia Brewer's colour-blind-safe ColorBrewer schemes.
"""

from __future__ import annotations

from collections.abc import Callable
from types import MappingProxyType

import numpy as np

from ..display import GREY, WHITE, Condition, Legend, Rule
from ..result import Result
from ..text import number, tr
from .presentation import per_text, plain_number, rate_base

DARK_GREY = "#969696"
RED, SKY, BLUE = "#d73027", "#91bfdb", "#4575b4"
PURPLE, CREAM = "#5e3c99", "#fee0b6"
# Above this many units, each is stroked in its own colour: any other would hide the small ones.
CROWDED = 5000
SEQUENTIAL = ("#ffffcc", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494")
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


def area_legends(result: Result, symbol: str) -> list[Legend]:
    """Each positive unit's own value, in a strong shade if significant; then its class alone."""
    radius = result.dataset.layer.unit.show(result.map_radius, 3)
    centre, alpha = result.map_expected, result.settings["alpha"]
    m = result.m[result.m > 0]
    step = np.exp(max(np.quantile(np.abs(np.log(m / centre)), 0.9) if len(m) else 0.0, 1e-3) / 2.5)
    digits = 2 + int(np.clip(-np.log10(step - 1), 0, 3))
    low, high, highest = (float(number(centre * step**power, digits)) for power in (-1, 1, 2))
    shades = [
        (tr("Far less of it nearby"), "#4d2380", "#cbc4e3"),
        (tr("Less of it nearby"), "#8073ac", "#e0dcef"),
        (tr("More of it nearby"), "#f46d43", "#fee8c8"),
        (tr("Much more of it nearby"), RED, "#fdd9a8"),
        (tr("Far more of it nearby"), "#8c0a1e", "#fcc58a"),
    ]
    grades = list(
        zip(_graded("m", [low, centre, high, highest], lambda x: number(x, digits)), shades)
    )[::-1]
    rules = [
        Rule(
            f"{words} ({symbol} {span}){suffix}",
            colours[pale],
            [*conditions, ("q_local", test, alpha)],
        )
        for pale, test, suffix in [(0, "<=", ""), (1, ">", tr(", not significant"))]
        for (span, conditions), (words, *colours) in grades
    ]
    undefined = Rule(
        tr("Positive, not tested"), DARK_GREY, [("positive", "=", 1), ("m", "IS NULL", None)]
    )
    background = if_any(result, undefined) + background_rules(result)
    patterns = [
        Rule(label, colour, [("pattern", "=", pattern)])
        for pattern, label, colour in [
            ("cluster", tr("Cluster: more of it nearby than by chance"), RED),
            ("isolated", tr("Isolated: less of it nearby than by chance"), PURPLE),
            ("not significant", tr("Positive, not significant"), CREAM),
        ]
    ]
    title = tr("Positive units, by how much of the trait lies within {radius}").format(
        radius=radius
    )
    return [
        Legend(
            tr("{symbol} at {radius}").format(symbol=symbol, radius=radius),
            if_any(result, *rules) + background,
            title=title,
        ),
        Legend(tr("pattern"), patterns + background),
    ]


def class_legend(result: Result, name: str, classes: list[tuple[str, str, str]]) -> Legend:
    """For a local test of numbers. A class is its value in `pattern`, a label and a colour."""
    rules = [Rule(label, colour, [("pattern", "=", value)]) for value, label, colour in classes]
    rules.append(Rule(tr("Not significant"), GREY, [("pattern", "=", "not significant")]))
    untested = Rule(
        tr("Not tested (no neighbour)"),
        DARK_GREY,
        [("value", "IS NOT NULL", None), ("p_local", "IS NULL", None)],
    )
    title = tr("{0}, at a false discovery rate of {1:g}").format(name, result.settings["alpha"])
    return Legend(name, rules + if_any(result, untested) + left_out(result, "value"), title=title)


def high_and_low(result: Result) -> tuple[str, str]:
    return (tr("late"), tr("early")) if result.dataset.are_dates else (tr("high"), tr("low"))


def moran_class_labels(result: Result) -> list[tuple[str, str, str]]:
    words = dict(zip(("high", "low"), high_and_low(result)))
    colours = {"high-high": RED, "low-low": BLUE, "high-low": "#f4a582", "low-high": SKY}
    return [
        (kind, tr("{0} among {1}").format(*map(words.get, kind.split("-"))).capitalize(), colour)
        for kind, colour in colours.items()
    ]


def value_legends(result: Result) -> list[Legend]:
    dataset = result.dataset
    if "population" in result.settings:
        base = rate_base(result)
        rules = quantile_rules(
            result, "eb_rate", SEQUENTIAL, lambda rate: plain_number(rate * base, 9)
        )
        title = tr("Smoothed rate, {0}").format(per_text(result))
        return [Legend(tr("smoothed rate"), rules + left_out(result, "rate"), title=title)]
    rules = quantile_rules(result, "value", SEQUENTIAL, lambda value: dataset.show(value, 9))
    return [Legend(tr("value"), rules + left_out(result, "value"), title=dataset.layer.title)]


def quantile_rules(
    result: Result, column: str, colours: tuple[str, ...], show: Callable[[float], str]
) -> list[Rule]:
    exact = np.nanquantile(result.columns[column], [0, 0.2, 0.4, 0.6, 0.8, 1])
    # Rounded as far as the spread allows.
    places = 1 - int(
        np.floor(np.log10(np.diff(np.unique(exact)).min(initial=np.abs(exact).max() or 1.0)))
    )
    values = np.array([round(float(value), places) for value in exact])
    breaks = np.unique(values[1:-1][values[1:-1] > values[0]]).tolist() or [
        (values[0] + values[-1]) / 2
    ]
    spread = np.linspace(0, len(colours) - 1, len(breaks) + 1).round().astype(int)
    return [
        Rule(span, colours[k], conditions)
        for k, (span, conditions) in zip(spread, _graded(column, breaks, show))
    ]


def _graded(
    column: str, breaks: list[float], show: Callable[[float], str]
) -> list[tuple[str, list[Condition]]]:
    """A class below the first break, between each two, and from the last."""
    texts = [show(value) for value in breaks]
    spans = [f"< {texts[0]}", *(f"{a} – {b}" for a, b in zip(texts, texts[1:])), f"≥ {texts[-1]}"]
    return [
        (
            span,
            [(column, ">=", float(low)) for low in breaks[max(k - 1, 0) : k]]
            + [(column, "<", float(high)) for high in breaks[k : k + 1]],
        )
        for k, span in enumerate(spans)
    ]
