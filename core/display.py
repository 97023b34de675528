"""The forms in which a result is shown: map legends, outlines, tables and charts.

They say what to show, not how. QGIS's styles and the report's images are both made from them.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array
from .geometry.polygons import Polygons

GREY, WHITE = "#e3e3e3", "#ffffff"
HATCHING = "#a8a8a8"  # the colour of the lines across a hatched fill
LARGEST_RATE_BASE = 10**9
_COMPARISONS: dict[str, Callable[[Array, Any], Array]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">=": operator.ge,
    ">": operator.gt,
    "IS NULL": lambda column, _: _is_null(column),
    "IS NOT NULL": lambda column, _: ~_is_null(column),
}

Condition = tuple[str, str, Any]  # a column, a comparison and a value


class Presentation(NamedTuple):
    """How the user wants a result to be shown. None of it changes a number."""

    title: str = ""
    per: int | None = None  # rates are given per this many; None leaves it to the report
    map_style: int = 0  # the position of the chosen style among the record's legends


class Rule(NamedTuple):
    """One entry of a legend. It applies to the rows that meet all of its `conditions`."""

    label: str
    colour: str
    conditions: list[Condition]
    outline: float = 0.0  # its width in millimetres, if there is no fill
    hatched: bool = False
    unless: Sequence[Sequence[Condition]] = ()  # the rows that meet any of these are left out

    @property
    def level(self) -> int:
        """Darker fills are drawn later, so that they stay visible among tiny units."""
        return (
            0 if self.colour in (GREY, WHITE) else 1 + (min(bytes.fromhex(self.colour[1:])) < 128)
        )

    def matches(self, columns: Mapping[str, Array]) -> Array:
        matching = _meet(columns, self.conditions)
        for conditions in self.unless:
            matching = matching & ~_meet(columns, conditions)
        return matching


def _is_null(column: Array) -> Array:
    return np.equal(column, np.array(None)) | (column != column)


def _meet(columns: Mapping[str, Array], conditions: Sequence[Condition]) -> Array:
    tests = [_COMPARISONS[test](columns[name], value) for name, test, value in conditions]
    return np.logical_and.reduce(tests)


class Legend(NamedTuple):
    """One style of a map."""

    name: str
    rules: list[Rule]
    numbered: int = 0  # clusters up to this one are labelled
    title: str = ""  # in full, where there is more room than for the name of a style
    note: str = ""  # a sentence that images give under the title


class Regions(NamedTuple):
    """Numbered outlines in the working plane, for a layer of their own and the report's map."""

    table: Mapping[str, Array]
    outlines: Polygons
    legend: Legend


class Table(NamedTuple):
    """One table of the report."""

    heading: str
    columns: Mapping[str, Array]
    remark: str = ""


class Chart(NamedTuple):
    """A figure that is not drawn yet, so that it can go on a page or on the user's own axes."""

    draw: Callable[[Any], object]  # on matplotlib axes
    caption: str
    height: float  # in inches, of a figure of its own
    panels: Callable[[Any], object] | None = None  # fills a whole figure, if it has more to show
