"""How both scans tell and list their circles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..display import Table
from ..inference.ranks import CLUSTERED
from ..result import Result
from ..text import tr
from .findings import p_text
from .presentation import plain_number

# The finding describes so many clusters. The report names the units of those up to this size.
TOLD, SMALL = 2, 25


def row_of(table: Mapping[str, Array], row: int) -> dict[str, Any]:
    return {name: column[row] for name, column in table.items()}


def extent(result: Result, circle: Mapping[str, Any]) -> str:
    """Say how large a circle is and where, from its row of a table."""
    layer = result.dataset.layer
    is_named = circle["name"] in (layer.names or ())
    if circle["n_units"] == 1:
        text = tr("{name} alone") if is_named else tr("a single unit in {name}")
    elif is_named:
        text = tr("the {n_units:,} units within a radius of {radius} around {name}")
    else:
        text = tr("the {n_units:,} units within a radius of {radius}, in {name}")
    return text.format(**{**circle, "radius": layer.unit.show(circle["radius"], 3)})


def count_text(count: float) -> str:
    """Write a number of cases, which may be expected ones, with no more decimals than help."""
    if 0 < count < 0.01:
        return tr("almost none")
    return f"{count:,.0f}" if count >= 100 else plain_number(count, 3 if count >= 10 else 2)


def times_text(ratio: float) -> str:
    """Write a ratio without an exponent, and with enough decimals to tell it from 1."""
    if 0 < ratio < 0.01:
        return tr("under 0.01")
    if ratio == 0 or ratio >= 10:
        return plain_number(ratio, 3)
    return f"{ratio:.{3 if abs(ratio - 1) < 0.02 else 2}f}"


def further_clusters(result: Result) -> list[str]:
    count = len(result.table["cluster"]) - TOLD
    text = (
        tr("The table lists one more cluster.") if count == 1 else tr("The table lists {0:,} more.")
    )
    return [text.format(count)] * (count > 0)


def adjustment_sentences(result: Result, noun: str) -> list[str]:
    """Say what the covariates do to the main clusters. `noun` names what is counted."""
    if "before_after" not in result.values:
        return []
    table = result.values["before_after"]
    told = table["cluster_before"] <= TOLD
    if result.verdict == CLUSTERED:
        told |= table["cluster_after"] == 1
    return [_adjustment(result, row_of(table, row), noun) for row in np.flatnonzero(told)]


def _adjustment(result: Result, circle: Mapping[str, Any], noun: str) -> str:
    if result.verdict == CLUSTERED and circle["cluster_after"] > 0:
        opening = tr("Without the covariates, cluster {0:.0f} has").format(circle["cluster_after"])
    else:
        text = tr("Without the covariates, a cluster is found that holds {0}. It has")
        opening = text.format(extent(result, circle))
    text = tr(
        "{opening} {count} against {expected_before} expected (a ratio of {ratio_before}, "
        "{p_before}). The covariates bring the expected number to {expected_after} (a ratio of "
        "{ratio_after}, {p_after}): {outcome}."
    )
    facts = {
        name + suffix: write(circle[name + suffix])
        for name, write in [
            ("expected", count_text),
            ("ratio", times_text),
            ("p", lambda p: p_text(result, p)),
        ]
        for suffix in ("_before", "_after")
    }
    count = f"{count_text(circle['cases'])} {noun}"
    return text.format(opening=opening, count=count, outcome=_outcome(result, circle), **facts)


def _outcome(result: Result, circle: Mapping[str, Any]) -> str:
    """How much of a circle's excess the covariates predict, and whether the rest is significant."""
    was, remains = (circle[p] <= result.settings["alpha"] for p in ("p_before", "p_after"))
    if not was:
        return tr("the circle is significant only with them")
    before, after = (circle["cases"] - circle[e] for e in ("expected_before", "expected_after"))
    share = round(1 - after / before, 2)
    amount = tr("all") if share >= 1 else tr("none") if share <= 0 else f"{share:.0%}"
    if not remains:
        rest = tr("the circle is no longer significant")
    elif len(result.values.get("robust_draws", ())):
        rest = tr("the circle remains significant by the usual p-value")
    else:
        rest = tr("the circle remains significant")
    return tr("they predict {amount} of the {difference}, and {rest}").format(
        amount=amount, difference=tr("excess") if before > 0 else tr("shortfall"), rest=rest
    )


def circle_tables(
    result: Result, columns: Mapping[str, Array], remarks: Sequence[str]
) -> list[Table]:
    """The report's table of the clusters with these `columns`, and the tables that go with it."""
    selected = tr(
        "The scan picks the most extreme of very many circles. The ratio of a circle picked in "
        "this way is too high on average, or too low for a cluster of low risk, and new data would "
        "usually give one closer to 1."
    )
    is_found = result.verdict == CLUSTERED
    heading = (
        tr("Clusters") if is_found else tr("The most unusual circle, which is not significant")
    )
    return [
        Table(heading, columns, " ".join([*remarks, selected])),
        *_before_and_after(result),
        *_members(result),
    ]


def _before_and_after(result: Result) -> list[Table]:
    if "before_after" not in result.values:
        return []
    table = result.values["before_after"]
    remark = tr(
        "Each row is one circle, measured without the covariates and with them. A ratio that moves "
        "towards 1 means that they predict part of the difference, which is no proof that they "
        "cause it. The p-values allow for the search of the whole map. The two scans can draw "
        "different circles around one place."
    )
    found = [_found_by(result, *n) for n in zip(table["cluster_before"], table["cluster_after"])]
    shown = {name: column for name, column in table.items() if not name.startswith("cluster")}
    columns = {"found": np.array(found, object), **shown}
    return [Table(tr("Before and after allowing for the covariates"), columns, remark)]


def _found_by(result: Result, before: float, after: float) -> str:
    if result.verdict == CLUSTERED and after > 0:
        return tr("Cluster {0:.0f}").format(after)
    return tr("Cluster without covariates") if before > 0 else tr("Most unusual with covariates")


def _members(result: Result) -> list[Table]:
    names, features = result.dataset.layer.names, result.dataset.feature_of
    small = result.table["cluster"][result.table["n_units"] <= SMALL]
    if not names or not len(small) or result.verdict != CLUSTERED:
        return []
    numbers = result.columns["cluster"][features]
    members = [
        "; ".join(sorted(names[row] or tr("(no name)") for row in features[numbers == cluster]))
        for cluster in small
    ]
    remark = tr("For clusters of up to {0} units. The map layer marks the units of all clusters.")
    columns = {"cluster": small, "members": np.array(members, object)}
    return [Table(tr("The units of the small clusters"), columns, remark.format(SMALL))]


def circle_aliases() -> dict[str, str]:
    """Readable names for the columns of the tables above."""
    return {
        "found": tr("Circle"),
        "members": tr("Units"),
        "expected_before": tr("Expected without"),
        "ratio_before": tr("Ratio without"),
        "p_before": tr("p without"),
        "expected_after": tr("Expected with"),
        "ratio_after": tr("Ratio with"),
        "p_after": tr("p with"),
    }
