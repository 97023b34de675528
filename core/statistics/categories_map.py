"""The two map styles of the test of categories."""

from __future__ import annotations

from types import MappingProxyType

import numpy as np

from ..display import GREY, Legend, Rule
from ..inference.ranks import CLUSTERED
from ..report.classes import below_rounding_error
from ..report.legends import CATEGORICAL, if_any, left_out
from ..result import Result
from ..text import tr

MAP_STYLES = MappingProxyType(
    {"pattern": tr("Where categories cluster"), "category": tr("Each unit's category")}
)


def category_legends(result: Result) -> list[Legend]:
    """Where the clustered categories are thickest; and then every unit by its category."""
    categories = [
        Rule(name, colour, [("category", "=", name)])
        for name, colour in zip(result.levels, CATEGORICAL)
    ]
    missing, title = left_out(result, "category"), result.dataset.layer.title
    clustered = set(result.table["around"][result.table["verdict"] == CLUSTERED])
    cores = if_any(result, *(_core(result, rule) for rule in categories if rule.label in clustered))
    if result.settings["pooled"]:
        categories[-1] = categories[-1]._replace(colour=GREY)
    rest = Rule(
        tr("Other units") if clustered else tr("No category is clustered"),
        GREY,
        [("category", "IS NOT NULL", None)],
        unless=[rule.conditions for rule in cores],
    )
    where = tr("Where the categories of “{0}” cluster") if title else tr("Where categories cluster")
    note = tr(
        "Coloured units have as much of their own category within {0} as its average unit, or "
        "more. Single units are not tested."
    ).format(result.dataset.layer.unit.show(result.map_radius, 3))
    return [
        Legend(
            tr("clusters"),
            [*cores, rest, *missing],
            title=where.format(title),
            note=note if cores else "",
        ),
        Legend(tr("category"), categories + missing, title=title),
    ]


def _core(result: Result, category: Rule) -> Rule:
    """Narrow a category's rule to the units whose own M is at least its mean and its null mean."""
    table = result.table
    is_own = (table["around"] == category.label) & (table["category"] == category.label)
    (row,) = np.flatnonzero(is_own & (table["radius"] == result.map_radius))
    least = float(np.nan_to_num(np.fmax(table["observed"][row], table["expected"][row])))
    least = below_rounding_error(least, result.columns["m"])
    return category._replace(conditions=[*category.conditions, ("m", ">=", least)])
