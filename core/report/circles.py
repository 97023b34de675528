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
# The covariates account for little of an excess below the first share, and most above the second.
_LITTLE, _MOST = 0.25, 0.75
# The share that they would fit by chance is told from the first on. From the second, it leaves too
# little to judge them by.
_NOTABLE, _CONFOUNDED = 0.05, 0.6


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
    """Answer whether the covariates explain one circle, and then give the figures."""
    if result.verdict == CLUSTERED and circle["cluster_after"] > 0:
        cluster = tr("cluster {0:.0f}").format(circle["cluster_after"])
    else:
        text = tr("a cluster that is found without them, which holds {0}")
        cluster = text.format(extent(result, circle))
    text = tr(
        "It has {count} against {expected_before} expected without the covariates (a ratio of "
        "{ratio_before}, {p_before}), and {expected_after} with them (a ratio of {ratio_after}, "
        "{p_after})."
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
    figures = text.format(count=f"{count_text(circle['cases'])} {noun}", **facts)
    if circle["p_before"] > result.settings["alpha"]:
        answer = tr("Cluster {0:.0f} is significant only with the covariates.")
        return f"{answer.format(circle['cluster_after'])} {figures}"
    return f"{_answer(result, circle).format(cluster)} {figures} {_outcome(result, circle)}"


def _answer(result: Result, circle: Mapping[str, Any]) -> str:
    """Judge the covariates by what they predict of a cluster beyond what any such fit would."""
    predicted, by_chance = circle["predicted"], circle["by_chance"]
    if by_chance >= _CONFOUNDED and predicted >= _LITTLE:
        return tr("The data cannot tell how far the covariates account for {0}.")
    beyond, room = predicted - by_chance, 1 - by_chance
    if beyond < _LITTLE * room:
        return tr("The covariates account for little or none of {0}.")
    if beyond >= _MOST * room:
        return tr("The covariates account for most or all of {0}.")
    # The scan picks circles that were lucky too, and no covariate predicts that part of an excess.
    if circle["p_after"] > result.settings["alpha"]:
        return tr("The covariates account for a part, and perhaps all, of {0}.")
    return tr("The covariates account for only a part of {0}.")


def _outcome(result: Result, circle: Mapping[str, Any]) -> str:
    """How much of a circle's excess the covariates predict, and whether the rest is significant."""
    share = round(circle["predicted"], 2)
    amount = tr("all") if share >= 1 else tr("none") if share <= 0 else f"{share:.0%}"
    if circle["p_after"] > result.settings["alpha"]:
        rest = tr("the circle is no longer significant")
    elif len(result.values.get("robust_draws", ())):
        rest = tr("the circle remains significant by the usual p-value")
    else:
        rest = tr("the circle remains significant")
    difference = tr("excess") if circle["ratio_before"] > 1 else tr("shortfall")
    text = tr("They predict {amount} of the {difference}, and {rest}.")
    if share > 0 and circle["by_chance"] >= _NOTABLE:
        text += " " + tr("Even if they had no effect, they would fit about {by_chance:.0%} of it.")
    return text.format(
        amount=amount, difference=difference, rest=rest, by_chance=circle["by_chance"]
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
        "cause it. They are fitted to the circle too, so even without any effect they would "
        "predict the share in the last column. The p-values allow for the search of the whole map. "
        "The two scans can draw different circles around one place."
    )
    found = [_found_by(result, *n) for n in zip(table["cluster_before"], table["cluster_after"])]
    hidden = "cluster_before", "cluster_after", "predicted"
    shown = {name: column for name, column in table.items() if name not in hidden}
    columns = {"found": np.array(found, object), **shown, "by_chance": table["by_chance"].round(2)}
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
        "by_chance": tr("Fitted by chance"),
    }
