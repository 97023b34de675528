"""How clusters are told, listed and outlined."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ..arrays import Array
from ..display import Legend, Regions, Rule, Table
from ..geometry import groups
from ..geometry.polygons import Polygons
from ..job import Job
from ..result import Result
from ..text import tr
from .findings import values_noun
from .legends import darker, high_and_low

# So many clusters are labelled on a map and listed in the report.
PROMINENT = 12
_HIGH, _LOW = ("high-high", "hot spot"), ("low-low", "cold spot")


def located(result: Result, name: str) -> str:
    """Return “around Campbell” for the name of a unit, and “in the north” for a part of the map."""
    is_unit = name in (result.dataset.layer.names or ())
    return (tr("around {0}") if is_unit else tr("in {0}")).format(name)


def size_and_place(result: Result, table: Mapping[str, Array], row: int) -> str:
    """Return a phrase such as “518 units around Campbell” for one row of a table of clusters."""
    units = table["n_units"][row]
    size = tr("one unit") if units == 1 else tr("{0:,} units").format(units)
    return f"{size} {located(result, table['name'][row])}"


def cluster_sentences(
    result: Result, at: str = "", detail: Callable[[int], str] = lambda row: ""
) -> list[str]:
    """Say how many clusters there are and where the largest is; nothing if there is none.

    Clusters of high and of low values are counted apart too, and the largest of each is told.
    `at` follows the count, as in " at the mapped radius of 5 km". `detail` takes a row of
    `result.clusters` and gives a clause to follow its size and place, as in "; 63% are positive".
    """
    table, count = result.clusters, result.n_clusters
    if not count:
        return []
    kinds = _kinds(result)
    total = tr("There is one cluster") if count == 1 else tr("There are {0:,} clusters")
    total = total.format(count) + at
    if len(kinds) > 1:
        parts = [
            f"{len(rows):,} {kind}" if len(rows) > 1 else tr("one {0}").format(kind)
            for kind, rows in kinds.items()
        ]
        total += ": " + tr(" and ").join(parts)
    elif kind := next(iter(kinds)):
        total += f", {kind}" if count == 1 else tr(", all {0}").format(kind)
    sentences = [total + "."]
    for kind, rows in kinds.items():
        row = int(rows[table["n_units"][rows].argmax()])
        if count == 1:
            subject = tr("It")
        elif len(kinds) == 1:
            subject = tr("The largest") if row == 0 else tr("The largest, number {number},")
        elif len(rows) == 1:
            subject = tr("The one {kind}, number {number},")
        else:
            subject = tr("The largest {kind}, number {number},")
        sentences.append(
            tr("{subject} has {size}{detail}.").format(
                subject=subject.format(kind=kind, number=table["cluster"][row]),
                size=size_and_place(result, table, row),
                detail=detail(row),
            )
        )
    return sentences


def _kinds(result: Result) -> dict[str, Array]:
    """Return the rows of the clusters under words such as “of high rates”, if any are needed."""
    patterns = result.clusters["pattern"].astype(str)
    if result.n_positive is not None and not np.isin(patterns, _LOW).any():
        return {"": np.arange(len(patterns))}
    noun = values_noun(result)
    kinds = {
        tr("of {level} {noun}").format(level=level, noun=noun): np.flatnonzero(
            np.isin(patterns, classes)
        )
        for level, classes in zip(high_and_low(result), (_HIGH, _LOW))
    }
    return {kind: rows for kind, rows in kinds.items() if len(rows)}


def cluster_table(result: Result) -> list[Table]:
    """Return the report's table of the clusters, if there are any."""
    count, remarks = result.n_clusters, []
    if "p_value" not in result.clusters:
        remarks.append(tr("Clusters describe the map; they have no p-value of their own."))
    if count > PROMINENT:
        text = tr("These are the first {0} of the {1:,} clusters, the ones that the map labels.")
        remarks.append(text.format(PROMINENT, count))
    table = Table(tr("Clusters"), _first(result.clusters, PROMINENT), " ".join(remarks))
    return [table] if count else []


def cluster_regions(result: Result, classes: Legend, job: Job, most: int | None) -> Regions:
    """Outline each cluster in a darker shade of its class, and those without a label thinly.

    `classes` is a legend with a rule for each `pattern`. The members of the clusters are read from
    the result's column `cluster`.
    """
    table, dataset = _first(result.clusters, most), result.dataset
    numbers = np.nan_to_num(result.columns["cluster"][dataset.feature_of])
    order = np.argsort(numbers, kind="stable")
    members = np.split(
        order, np.searchsorted(numbers[order], np.arange(len(table["cluster"]) + 1) + 1)
    )
    outlines = [_outline(result, units) for units in job.each(members[1:-1])]
    rules = [
        Rule(
            rule.label + suffix,
            darker(rule.colour),
            [*rule.conditions, ("cluster", test, PROMINENT)],
            width,
        )
        for rule in classes.rules
        if rule.conditions[0][0] == "pattern"
        for suffix, test, width in [("", "<=", 0.35), (tr(", smaller"), ">", 0.1)]
    ]
    legend = Legend(
        tr("Clusters"), [rule for rule in rules if rule.matches(table).any()], PROMINENT
    )
    return Regions(
        table, Polygons.joined(outlines) if outlines else Polygons.from_parts([]), legend
    )


def _outline(result: Result, members: Array) -> Polygons:
    units, reach = result.dataset.units, result.cluster_reach
    if reach:
        # Where the lots are wide or the points sparse, the line must bridge more to go around them.
        gaps = groups.POINT_GAPS if units.polygons is None else 3
        reach = max(reach, gaps * float(np.median(units.nearest[members])))
    return groups.outline(units, members, reach)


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
