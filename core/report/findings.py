"""A result in plain sentences. The first is the finding; the others qualify it."""

from __future__ import annotations

import numpy as np

from ..inference.ranks import CLUSTERED, DISPERSED, NO_EVIDENCE
from ..result import Result
from ..text import number, tr
from .names import short_name


def findings(result: Result) -> list[str]:
    if result.method == "simulate":
        return [
            tr("{count:,} of {units:,} units were made positive.").format(
                count=result.n_positive, units=result.n_units
            )
        ]
    own = {"ann": _ann, "scan": _scan, "lisa": _lisa, "power": _power, "autocorrelation": _moran}
    if result.method in own:
        return own[result.method](result)
    return [_verdict(result), *(_where(result) if "map_radius" in result.values else [])]


def _verdict(result: Result) -> str:
    of_values = "value" in result.columns or result.method == "lisa"
    if of_values:
        subject = tr("the values of the {units:,} units").format(units=result.n_units)
    elif result.n_positive == result.n_units:
        subject = tr("the {count:,} points").format(count=result.n_units)
    else:
        subject = tr("the {count:,} positive units (of {units:,})").format(
            count=result.n_positive, units=result.n_units
        )
    null = _null(result)
    if result.verdict == NO_EVIDENCE:
        sought = {
            "either": tr("clustered or dispersed"),
            "clustering": tr("clustered"),
            "dispersion": tr("dispersed"),
        }[result.settings["alternative"]]
        return tr("There is no evidence that {subject} are {sought}{null} (p = {p}).").format(
            subject=subject, sought=sought, null=null, p=number(result.p_value)
        )
    states = [
        word + _at(result, state)
        for state, word in [(CLUSTERED, tr("clustered")), (DISPERSED, tr("dispersed"))]
        if result.verdict in (state, "mixed")
    ]
    sentence = tr("{subject} are {states}{null} (p = {p}).").format(
        subject=subject, states=tr(" and ").join(states), null=null, p=number(result.p_value)
    )
    return sentence[0].upper() + sentence[1:]


def _null(result: Result) -> str:
    settings = result.settings
    if settings.get("null_model") == "csr":
        return tr(", compared with uniformly random points")
    if settings.get("strata") and settings.get("match_size"):
        return tr(", beyond what their sizes and strata explain")
    if settings.get("strata"):
        return tr(", beyond what the strata explain")
    return tr(", beyond what their sizes explain") if settings.get("match_size") else ""


def _at(result: Result, state: str) -> str:
    """The runs of radii with that verdict."""
    if "p_adjusted" not in result.table:
        return ""
    show = result.dataset.layer.unit.show
    found = np.flatnonzero(np.isin(result.table["verdict"].astype(str), [state, "mixed"]))
    runs = [result.radii[run] for run in np.split(found, np.flatnonzero(np.diff(found) > 1) + 1)]
    spans = [
        tr("{0} to {1}").format(show(run[0]), show(run[-1])) if len(run) > 1 else show(run[0])
        for run in runs
    ]
    return tr(" at {radii}").format(radii=", ".join(spans))


def _count(result: Result, pattern: str) -> int:
    return int((result.pattern[result.dataset.feature_of] == pattern).sum())


def _where(result: Result) -> list[str]:
    text = tr(
        "At {radius}, positive units in a cluster: {cluster:,}; isolated: {isolated:,} (false "
        "discovery rate {alpha:g})."
    ).format(
        radius=result.dataset.layer.unit.show(result.map_radius),
        cluster=_count(result, "cluster"),
        isolated=_count(result, "isolated"),
        alpha=result.settings["alpha"],
    )
    if result.map_is_exploratory:
        text += " " + tr("That radius was picked from the data, so the map is exploratory.")
    return [text]


def _ann(result: Result) -> list[str]:
    lines = [
        _verdict(result),
        tr(
            "The nearest positive is on average {distance} away, a ratio of {ratio} (z = {z}). The "
            "textbook test, which assumes uniformly random points, says “{verdict}” (p = {p})."
        ).format(
            distance=result.dataset.layer.unit.show(result.mean_distance),
            ratio=number(result.ratio),
            z=number(result.z_score, 3),
            verdict=result.textbook_verdict,
            p=number(result.p_textbook, 3),
        ),
    ]
    if result.textbook_verdict != result.verdict:
        lines.append(
            tr(
                "The two verdicts differ. Trust the areal one: centres are not uniformly random "
                "even when the positives are chosen at random."
            )
            if result.settings["null_model"] == "areal"
            else tr("The two verdicts differ. Trust the simulated one: it allows for the edges.")
        )
    return lines


def _scan(result: Result) -> list[str]:
    if result.verdict != CLUSTERED:
        text = tr("There is no evidence of a cluster of positive units{null} (p = {p}).")
        return [text.format(null=_null(result), p=number(result.p_value))]
    table = result.table
    return [
        tr(
            "The positive units are clustered{null}: the most likely cluster has {count:,} "
            "positives among {units:,} units within {radius}, against {share:.1%} overall (p = "
            "{p})."
        ).format(
            null=_null(result),
            count=table["n_positive"][0],
            units=table["n_units"][0],
            radius=result.dataset.layer.unit.show(table["radius"][0]),
            share=(result.n_positive or 0) / result.n_units,
            p=number(result.p_value),
        ),
        tr("Significant secondary clusters: {count}.").format(count=len(table["cluster"]) - 1),
    ]


def _moran(result: Result) -> list[str]:
    text = tr("Moran's I is {observed}, against {expected} expected by chance.")
    return [
        _verdict(result),
        text.format(observed=number(result.observed[0]), expected=number(result.expected[0])),
    ]


def _lisa(result: Result) -> list[str]:
    patterns = [p for p in result.pattern[result.dataset.feature_of] if p is not None]
    found = sorted(set(patterns) - {"not significant"})
    counts = ", ".join(f"{_count(result, pattern):,} {pattern}" for pattern in found)
    text = tr(
        "Of {tested:,} tested units, these stand out at a false discovery rate of {alpha:g}: "
        "{counts}."
    )
    return [
        text.format(
            tested=len(patterns), alpha=result.settings["alpha"], counts=counts or tr("none")
        ),
        tr("The global Moran's I is {value}. {verdict}").format(
            value=number(result.observed), verdict=_verdict(result)
        ),
    ]


def _power(result: Result) -> list[str]:
    table, alpha = result.table, result.settings["alpha"]
    rows = np.flatnonzero(np.isnan(table["radius"]) & ~np.isnan(table["rate"]))
    rates = ", ".join(f"{short_name(table['method'][k])} {table['rate'][k]:.1%}" for k in rows)
    facts = {"count": result.settings["replicates"], "rates": rates or "–", "alpha": alpha}
    if not result.is_null:
        lines = [
            tr("Share of {count:,} simulated patterns that each test detects: {rates}.").format(
                **facts
            )
        ]
        if any(method.endswith("_csr") for method in table["method"]):
            lines.append(
                tr(
                    "The textbook tests also reject maps without a pattern, so their rates are "
                    "not power. Run the random scenario to see their false alarms."
                )
            )
        return lines
    inflated = [short_name(table["method"][k]) for k in rows if table["lower"][k] > alpha]
    lines = [
        tr("False alarms on {count:,} random maps, where {alpha:.1%} is right: {rates}.").format(
            **facts
        )
    ]
    if inflated:
        lines.append(
            tr("Above that level by more than the interval: {0}.").format(", ".join(inflated))
        )
    return lines
