"""How a result is coloured. The layer's style and the report's map both draw from this.

The colours are from Cynthia Brewer's colour-blind-safe ColorBrewer schemes.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..result import Result
from ..text import number, tr

GREY, WHITE, DARK_GREY = "#e3e3e3", "#ffffff", "#969696"
RED, ORANGE, PALE, SKY, BLUE = "#d73027", "#fc8d59", "#ffffbf", "#91bfdb", "#4575b4"
DIVERGING = (BLUE, SKY, "#e0f3f8", PALE, "#fee090", ORANGE, RED)
SEQUENTIAL = ("#ffffcc", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494")
_COMPARISONS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">=": operator.ge,
    ">": operator.gt,
}

Condition = tuple[str, str, Any]


class Rule(NamedTuple):
    label: str
    colour: str
    conditions: list[Condition]  # column, comparison or "IS NULL", value; all must hold
    outline: bool = False  # drawn as a ring over the fill that another rule gives

    def matches(self, columns: Mapping[str, Array]) -> Array:
        tests = [
            np.isnan(columns[name])
            if test == "IS NULL"
            else _COMPARISONS[test](columns[name], value)
            for name, test, value in self.conditions
        ]
        return np.logical_and.reduce(tests)


class Legend(NamedTuple):
    name: str
    rules: list[Rule]


def label_legend(background: list[Rule] | None = None) -> Legend:
    positive = Rule(tr("Positive"), RED, [("positive", "=", 1)])
    return Legend(tr("Positive units"), [positive, *(background or [_others()])])


def _others() -> Rule:
    return Rule(tr("Other units"), GREY, [("positive", "=", 0)])


def background_rules(result: Result) -> list[Rule]:
    return [_others(), *left_out(result, "positive")]


def left_out(result: Result, column: str) -> list[Rule]:
    return if_any(result, Rule(tr("Left out"), WHITE, [(column, "IS NULL", None)]))


def if_any(result: Result, rule: Rule) -> list[Rule]:
    return [rule] if rule.matches(result.columns).any() else []


def area_legends(result: Result, symbol: str) -> list[Legend]:
    radius = result.dataset.layer.unit.show(result.map_radius)
    centre = result.map_expected
    name = tr("{symbol} at {radius}").format(symbol=symbol, radius=radius)
    m = result.m[result.m > 0]
    spread = float(np.quantile(np.abs(np.log(m / centre)), 0.9)) if len(m) else 0.0
    # Equal ratios on both sides of the expectation, since no value falls below zero.
    step = max(spread, 1e-3) / 2.5
    breaks = centre * np.exp(step * (np.arange(6) - 2.5))
    rules = [
        rule._replace(label=f"{name}: {rule.label}" + tr(" (expected)") * (rule.colour == PALE))
        for rule in _graded("m", breaks, DIVERGING, 3 if step > 0.05 else 5)
    ]
    undefined = Rule(
        tr("Positive, not tested"), DARK_GREY, [("positive", "=", 1), ("m", "IS NULL", None)]
    )
    background = if_any(result, undefined) + background_rules(result)
    alpha = result.settings["alpha"]
    marked = Rule(
        tr("Significant (q ≤ {alpha:g})").format(alpha=alpha),
        "#000000",
        [("q_local", "<=", alpha)],
        True,
    )
    patterns = [
        Rule(label.format(radius=radius), colour, [("pattern", "=", pattern)])
        for pattern, label, colour in [
            ("cluster", tr("In a cluster at {radius}"), RED),
            ("isolated", tr("Isolated at {radius}"), BLUE),
            ("not significant", tr("Not significant at {radius}"), "#fee090"),
        ]
    ]
    return [
        Legend(name, [*rules[::-1], marked, *background]),
        Legend(tr("pattern"), patterns + background),
    ]


def quantile_rules(result: Result, column: str, colours: tuple[str, ...], unit: str) -> list[Rule]:
    values = result.columns[column]
    values = np.array(
        [float(f"{x:.4g}") for x in np.nanquantile(values, [0, 0.2, 0.4, 0.6, 0.8, 1])]
    )
    breaks = np.unique(values[1:-1][values[1:-1] > values[0]])
    if not len(breaks):
        breaks = np.array([(values[0] + values[-1]) / 2])
    spread = np.linspace(0, len(colours) - 1, len(breaks) + 1).round().astype(int)
    rules = _graded(column, breaks, tuple(colours[k] for k in spread), 4)
    return [rule._replace(label=f"{rule.label} {unit}".strip()) for rule in rules]


def _graded(column: str, breaks: Array, colours: tuple[str, ...], digits: int) -> list[Rule]:
    """A rule below the first break, between each two, and from the last."""
    texts = [number(value, digits) for value in breaks]
    labels = [f"< {texts[0]}", *(f"{a} – {b}" for a, b in zip(texts, texts[1:])), f"≥ {texts[-1]}"]
    rules = []
    for k, (label, colour) in enumerate(zip(labels, colours)):
        conditions = [(column, ">=", float(low)) for low in breaks[max(k - 1, 0) : k]]
        conditions += [(column, "<", float(high)) for high in breaks[k : k + 1]]
        rules.append(Rule(label, colour, conditions))
    return rules
