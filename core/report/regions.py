"""How clusters are told, listed and outlined."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..display import Legend, Regions, Rule, Table
from ..geometry import groups
from ..geometry.polygons import Polygons
from ..job import Job
from ..result import Result
from ..text import tr
from .legends import darker, high_and_low

PROMINENT = 12
# Units that are unlike those around them lie scattered among other classes.
_SCATTERED = ("high-low", "low-high", "dissimilar")


def located(result: Result, name: str) -> str:
    """A cluster's name is that of a unit, or of a part of the map."""
    is_unit = name in (result.dataset.layer.names or ())
    return (tr("around {0}") if is_unit else tr("in {0}")).format(name)


def cluster_sentence(result: Result, pattern: str, noun: str = "") -> list[str]:
    """How many clusters of a class there are, and where the largest is. `noun` says of what."""
    table = result.clusters
    rows = np.flatnonzero(table["pattern"] == pattern)
    if not len(rows):
        return []
    if len(rows) == 1:
        text = tr("There is one cluster{noun}: it has {size}, {place}.")
    else:
        text = tr("There are {count:,} clusters{noun}; the largest has {size}, {place}.")
    units = table["n_units"][rows[0]]
    size = tr("one unit") if units == 1 else tr("{0:,} units").format(units)
    return [
        text.format(
            count=len(rows),
            noun=noun and f" {noun}",
            size=size,
            place=located(result, table["name"][rows[0]]),
        )
    ]


def value_clusters(result: Result) -> list[str]:
    high, low = (tr("of {0} values").format(word) for word in high_and_low(result))
    kinds = {"high-high": high, "hot spot": high, "low-low": low, "cold spot": low}
    return [line for kind, noun in kinds.items() for line in cluster_sentence(result, kind, noun)]


def cluster_table(result: Result) -> list[Table]:
    count = result.n_clusters
    remark = tr("Clusters describe the map; they have no p-value of their own.")
    if count > PROMINENT:
        remark += " " + tr("These are the largest {0} of {1:,}.").format(PROMINENT, count)
    return [Table(tr("Clusters"), _first(result.clusters, PROMINENT), remark)] if count else []


def cluster_regions(result: Result, classes: Legend, job: Job, most: int | None) -> Regions:
    """Each is outlined in a darker shade of its class, and the smaller ones thinly."""
    table, dataset = _first(result.clusters, most), result.dataset
    numbers = np.nan_to_num(result.columns["cluster"][dataset.feature_of])
    order = np.argsort(numbers, kind="stable")
    members = np.split(
        order, np.searchsorted(numbers[order], np.arange(len(table["cluster"]) + 1) + 1)
    )
    outlines = [
        groups.outline(dataset.units, units, result.cluster_reach)
        for units in job.each(members[1:-1])
    ]
    rules = [
        Rule(
            rule.label + suffix,
            darker(rule.colour),
            [*rule.conditions, ("cluster", test, PROMINENT)],
            width,
        )
        for rule in classes.rules
        if rule.conditions[0][0] == "pattern"
        for suffix, test, width in [
            ("", "<=", 0.1 if rule.conditions[0][2] in _SCATTERED else 0.35),
            (tr(", smaller"), ">", 0.1),
        ]
    ]
    legend = Legend(
        tr("Clusters"), [rule for rule in rules if rule.matches(table).any()], PROMINENT
    )
    return Regions(
        table, Polygons.joined(outlines) if outlines else Polygons.from_parts([]), legend
    )


def circle_regions(result: Result, most: int | None) -> Regions:
    """A scan's zones."""
    alpha = result.settings["alpha"]
    rules = [
        Rule(tr("Significant circle"), "#000000", [("p_value", "<=", alpha)], 0.35),
        Rule(tr("Circle, not significant"), "#969696", [("p_value", ">", alpha)], 0.35),
    ]
    # A zone of one unit has no radius, and the last of any zone lies on its very edge.
    radii = np.where(result.radius > 0, result.radius * 1.00005, result.dataset.units.spacing / 3)
    outlines = groups.circles(result.centres[:most], radii[:most])
    return Regions(
        _first(result.table, most), outlines, Legend(tr("Circles"), rules, len(result.radius))
    )


def _first(table: Mapping[str, Array], most: int | None) -> dict[str, Array]:
    return {name: column[:most] for name, column in table.items()}
