"""A result in plain sentences. The first is the finding; the others qualify it."""

from __future__ import annotations

import numpy as np

from ..inference.ranks import CLUSTERED, DISPERSED, NO_EVIDENCE
from ..journal import Caution
from ..result import Result
from ..text import number, tr


def findings(result: Result) -> list[str]:
    """The finding, with whatever undermines it in the same sentence; then what qualifies it."""
    first, *rest = result.record.findings(result)
    doubts = dict.fromkeys(note.brief for note in result.notes if isinstance(note, Caution))
    if doubts:
        first = tr("{0}, but {1}.").format(first.removesuffix("."), tr("; and ").join(doubts))
    return [first, *rest]


def verdict_sentence(result: Result) -> str:
    if result.record.on_numbers:
        subject = tr("the values of the {units:,} units").format(units=result.n_units)
    elif result.n_positive == result.n_units:
        subject = tr("the {count:,} points").format(count=result.n_units)
    else:
        subject = tr("the {count:,} positive units (of {units:,})").format(
            count=result.n_positive, units=result.n_units
        )
    null = null_clause(result)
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


def null_clause(result: Result) -> str:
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
    if not result.record.by_radius:
        return ""
    show = result.dataset.layer.unit.show
    found = np.flatnonzero(np.isin(result.table["verdict"].astype(str), [state, "mixed"]))
    runs = [result.radii[run] for run in np.split(found, np.flatnonzero(np.diff(found) > 1) + 1)]
    spans = [
        tr("{0} to {1}").format(show(run[0]), show(run[-1])) if len(run) > 1 else show(run[0])
        for run in runs
    ]
    return tr(" at {radii}").format(radii=", ".join(spans))


def count_of(result: Result, pattern: str) -> int:
    return int((result.pattern[result.dataset.feature_of] == pattern).sum())
