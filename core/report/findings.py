"""A result in plain sentences. The first is the finding; the others qualify it."""

from __future__ import annotations

import numpy as np

from ..inference.ranks import CLUSTERED, DISPERSED, MIXED, NO_EVIDENCE, sides
from ..journal import Caution
from ..reading.radii import show_ranges
from ..result import Result
from ..text import tr
from .covariates import effect_sentences
from .presentation import plain_number


def findings(result: Result) -> list[str]:
    """The finding, with whatever undermines it in the same sentence; then what qualifies it."""
    first, *rest = result.record.findings(result)
    doubts = dict.fromkeys(note.brief for note in result.notes if isinstance(note, Caution))
    if doubts:
        first = tr("{0}, but {1}.").format(first.removesuffix("."), tr("; and ").join(doubts))
    return [first, *_adjustment(result), *rest]


def _adjustment(result: Result) -> list[str]:
    if "covariates" not in result.settings:
        return []
    text = (
        tr("The covariates and the strata {fit}.")
        if result.settings["strata"]
        else tr("The covariates {fit}.")
    )
    text = text.format(**result.settings)
    if "plain_verdict" in result.values:
        p = p_text(result, result.plain_p_value, result.plain_draws)
        text += " " + tr("Without the covariates the verdict is “{0}” ({1}, {2:,} draws).").format(
            result.plain_verdict, p, result.plain_draws
        )
    if result.verdict == NO_EVIDENCE != result.values.get("plain_verdict"):
        text += " " + tr(
            "The adjusted test has modest power, so this does not show that they explain the "
            "pattern."
        )
    effects = " ".join(effect_sentences(result))
    return [text, effects] if effects else [text]


def p_text(result: Result, p: float, draws: int = 0) -> str:
    """The smallest p-value that the draws can give is only a bound."""
    least = sides(result.settings["alternative"]) / ((draws or result.settings["permutations"]) + 1)
    # A correction for several tests raises that bound.
    least *= result.values.get("p_factor", 1)
    return f"p {'≤' if p <= least * (1 + 1e-9) else '='} {plain_number(p, 3)}"


def beside_chance(value: float, chance: float) -> str:
    """Return “0.63, where chance gives about 0”, with enough decimals to tell the two apart."""
    places = next((n for n in (2, 3) if abs(value - chance) >= 5 * 10.0**-n), 4)
    shown, expected = (plain_number(round(float(x), places), 6) for x in (value, chance))
    return tr("{0}, where chance gives about {1}").format(shown, expected)


def values_noun(result: Result) -> str:
    """Return what the units of a test of numbers hold, in the plural."""
    if "population" in result.settings:
        return tr("rates")
    return tr("dates") if result.dataset.are_dates else tr("values")


def _subject(result: Result) -> str:
    title = result.dataset.layer.title
    are_labels = result.record.on_any_trait and result.n_positive is not None
    if "population" in result.settings or (result.record.on_numbers and not are_labels):
        text = (
            tr("the {values} of “{title}” in {units:,} units")
            if title
            else tr("the {values} of the {units:,} units")
        )
    elif result.n_positive == result.n_units:
        text = tr("the {units:,} points")
    elif title:
        text = tr("the {count:,} units with “{title}” (of {units:,})")
    else:
        text = tr("the {count:,} positive units (of {units:,})")
    return text.format(
        title=title, values=values_noun(result), count=result.n_positive, units=result.n_units
    )


def verdict_sentence(result: Result, with_radii: bool = True) -> str:
    subject, p = _subject(result), p_text(result, result.p_value)
    null = null_clause(result)
    if result.verdict == NO_EVIDENCE:
        sought = {
            "either": tr("clustered or dispersed"),
            "clustering": tr("clustered"),
            "dispersion": tr("dispersed"),
        }[result.settings["alternative"]]
        return tr("There is no evidence that {subject} are {sought}{null} ({p}).").format(
            subject=subject, sought=sought, null=null, p=p
        )
    states = [
        word + at_radii(result, state) * with_radii
        for state, word in [(CLUSTERED, tr("clustered")), (DISPERSED, tr("dispersed"))]
        if result.verdict in (state, MIXED)
    ]
    if _dispersion_is_nearer(result):
        states.reverse()
    sentence = tr("{subject} are {states}{null} ({p}).").format(
        subject=subject, states=tr(" and ").join(states), null=null, p=p
    )
    return sentence[0].upper() + sentence[1:]


def _dispersion_is_nearer(result: Result) -> bool:
    if result.verdict != MIXED:
        return False
    return next(v for v in result.table["verdict"] if v not in (None, NO_EVIDENCE)) == DISPERSED


def spacing_remark(result: Result) -> list[str]:
    text = tr("Even spacing alone can give both: few neighbours nearby, then many at one distance.")
    return [text] * _dispersion_is_nearer(result)


def null_clause(result: Result) -> str:
    settings = result.settings
    if settings.get("null_model") == "csr":
        return tr(", compared with uniformly random points")
    if names := settings.get("covariates"):
        return tr(", after allowing for {0}").format(
            names + tr(" and the strata") * bool(settings["strata"])
        )
    if settings.get("strata") and settings.get("match_size"):
        return tr(", beyond what their sizes and strata explain")
    if settings.get("strata"):
        return tr(", beyond what the strata explain")
    return tr(", beyond what their sizes explain") if settings.get("match_size") else ""


def at_radii(result: Result, state: str) -> str:
    """The runs of radii with that verdict."""
    if not result.record.by_radius:
        return ""
    found = np.isin(result.table["verdict"].astype(str), [state, MIXED])
    return tr(" at {radii}").format(
        radii=show_ranges(result.radii, found, result.dataset.layer.unit)
    )


def count_of(result: Result, pattern: str) -> int:
    return int((result.pattern[result.dataset.feature_of] == pattern).sum())
