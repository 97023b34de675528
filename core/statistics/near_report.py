"""The sentences, the figure and the tables of the test of nearness."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

import numpy as np

from ..display import Chart, Legend, Regions, Table
from ..geometry.targets import Targets
from ..inference.ranks import HIGHER_NEARBY, LOWER_NEARBY, MIXED, NO_EVIDENCE
from ..job import Job
from ..report.families import CurveTest
from ..report.figures import draw_curve, radius_axis, wrapped
from ..report.findings import null_clause, p_text
from ..report.presentation import per_text, plain_number, rate_base, shortened
from ..result import Result
from ..text import counted, tr
from .near_map import MAP_STYLES, near_legends, near_outlines, show_mean

CLIFFORD_PAPER = "Clifford, Richardson and Hémon (1989), Biometrics 45."
_LINES = "observed", "expected", "lower", "upper", "g_lower", "g_upper"
# The units inside the targets are suspiciously alike if at least so many exceptions would be
# expected among them, and at most this share of those is found.
_EXCEPTIONS_EXPECTED, _SHARE_FOUND = 10, 0.05


class _Words(NamedTuple):
    """How the sentences speak of one kind of value."""

    subject: str  # with its verb
    higher: str
    lower: str
    effect: str  # a clause, with the {units} that are counted and their {mean}
    axis: str


class Near(CurveTest):
    id = "near"
    name = tr("Nearness to targets")
    short_name = tr("Nearness")
    description = tr(
        "Each unit's distance is that from its centre to the nearest target, and zero inside one. "
        "At each radius, the mean value of the units within it is compared with that of the rest. "
        "To allow for the values' own clustering, each draw's deviation is widened to the variance "
        "of Clifford, Richardson and Hémon (1989), estimated from 20 classes of distance or of "
        "neighbour rank, whichever gives more. Numbers get a further widening if they vary more "
        "among the fewer units on one side of the radius. So the level is approximate."
    )
    citations = (CLIFFORD_PAPER,)
    on_numbers = True
    map_styles = MAP_STYLES
    statistic_name = tr("Mean within the mapped radius")

    def findings(self, result: Result) -> list[str]:
        rows = _strongest_rows(result)
        effects = [_effect(result, row) for row in rows]
        first = " ".join([_verdict(result, rows), *effects])
        plain = _plain_comparison(result, rows[0])
        return [first, *_on_units_inside(result), *plain, *_on_shuffling(result)]

    def variant(self, result: Result) -> list[str]:
        name = result.settings.get("target") or result.settings.get("target_layer")
        return [tr("to “{0}”").format(shortened(name, 40))] if name else []

    def statistic(self, result: Result) -> float:
        return float(result.table["observed"][_mapped_row(result)])

    def charts(self, result: Result) -> list[Chart]:
        caption = tr(
            "Each point stands for all units within that distance of a target. The envelopes show "
            "what chance gives for a trait that clusters as this one does. The pointwise envelope "
            "holds for one distance chosen in advance. The global envelope allows for looking at "
            "all of them: the verdict rests on it."
        )
        return [Chart(lambda axes: _draw(axes, result), caption, 3.8)]

    def legends(self, result: Result) -> list[Legend]:
        return near_legends(result)

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        # On a small picture, thousands of outlines that overlap would hide the units.
        are_many = cast(Targets, result.dataset.targets).are_too_many_to_unite
        return near_outlines(result, job, with_ground=not are_many)

    def tables(self, result: Result) -> list[Table]:
        columns, remark = dict(result.table), ""
        for name in *_LINES, "outside":
            if result.dataset.are_dates:
                days = [result.dataset.show(day) if day == day else None for day in columns[name]]
                columns[name] = np.array(days, object)
            else:
                columns[name] = columns[name] * _factor(result)
        if "population" in result.settings:
            remark = tr("The rates are {0}.").format(per_text(result))
        elif result.n_positive is not None:
            remark = tr("The shares are percentages.")
        main = "radius", "verdict", "p_adjusted", "n_units", "observed", "outside", "expected", "z"
        details = "radius", *_LINES[2:], "p_value", "widening"
        return [
            Table(heading, {name: columns[name] for name in names}, remark)
            for heading, names in [
                (tr("By distance"), main),
                (tr("Envelopes, and p-values for one distance alone"), details),
            ]
        ]

    def aliases(self, result: Result) -> dict[str, str]:
        return {
            "observed": tr("Observed within"),
            "expected": tr("Expected within"),
            "outside": tr("Observed beyond"),
            "n_units": tr("Units within"),
            "widening": tr("Widening for the trait's own clustering"),
            "p_cluster": tr("p, higher nearby"),
            "p_disperse": tr("p, lower nearby"),
            "distance": tr("Distance to the nearest target ({0})").format(
                result.dataset.layer.unit.name
            ),
            "target": tr("Is a target"),
            "kind": tr("What it outlines"),
        }


def _words(result: Result) -> _Words:
    title = result.dataset.layer.title

    def subject(named: str, unnamed: str) -> str:
        return named.format(title) if title else unnamed

    if "population" in result.settings:
        return _Words(
            subject(tr("the rate of “{0}” is"), tr("the rate is")),
            tr("higher"),
            tr("lower"),
            tr("the rate in the {units} is {mean}"),
            tr("Rate, {0}").format(per_text(result)),
        )
    if result.dataset.are_dates:
        return _Words(
            subject(tr("the dates of “{0}” are"), tr("the dates are")),
            tr("later"),
            tr("earlier"),
            tr("the mean date of the {units} is {mean}"),
            tr("Mean date"),
        )
    if result.n_positive is not None:
        return _Words(
            subject(tr("“{0}” is"), tr("the trait is")),
            tr("commoner"),
            tr("rarer"),
            tr("{mean} of the {units} have it"),
            tr("Units with the trait (%)"),
        )
    return _Words(
        subject(tr("“{0}” is"), tr("the values are")),
        tr("higher"),
        tr("lower"),
        tr("the mean of the {units} is {mean}"),
        tr("Mean of “{0}”").format(title) if title else tr("Mean value"),
    )


def _targets(result: Result) -> str:
    if name := result.settings.get("target"):
        return tr("the units with “{0}”").format(name)
    if name := result.settings.get("target_layer"):
        return tr("the features of “{0}”").format(name)
    return tr("the targets")


def _mapped_row(result: Result) -> int:
    return int(np.searchsorted(result.radii, result.map_radius))


def _strongest_rows(result: Result) -> list[int]:
    """The row of the mapped radius or, if the verdict is mixed, the strongest row of each side."""
    if result.verdict != MIXED:
        return [_mapped_row(result)]
    z = result.table["z"]
    return sorted([int(np.nanargmax(z)), int(np.nanargmin(z))])


def _verdict(result: Result, rows: list[int]) -> str:
    words = _words(result)
    parts = {
        "subject": words.subject,
        "targets": _targets(result),
        "null": null_clause(result),
        "p": p_text(result, result.p_value),
    }
    if result.verdict == NO_EVIDENCE:
        sought = {"higher": [words.higher], "lower": [words.lower]}
        sides = sought.get(result.settings["alternative"], [words.higher, words.lower])
        text = tr("There is no evidence that {subject} {side} near {targets}{null} ({p}).")
        return text.format(side=tr(" or ").join(sides), **parts)
    sides = [words.higher if result.table["diff"][row] > 0 else words.lower for row in rows]
    text = tr("{subject} {0} near {targets}{null} ({p}).")
    if result.verdict == MIXED:
        text = tr("{subject} {0} close to {targets}, and {1} over a wider area{null} ({p}).")
    sentence = text.format(*sides, **parts)
    return sentence[0].upper() + sentence[1:]


def _is_adjusted(result: Result) -> bool:
    return bool(null_clause(result))


def _effect(result: Result, row: int) -> str:
    """Set the mean within a radius beside what it was tested against."""
    table, radius = result.table, result.radii[row]
    other = table["expected" if _is_adjusted(result) else "outside"][row]
    mean, against = _told_apart(result, table["observed"][row], other)
    units = counted(table["n_units"][row], tr("unit"), tr("units"))
    effect = _words(result).effect.format(units=units, mean=mean)
    where = tr("Within {0} of a target").format(result.dataset.layer.unit.show(radius, 3))
    if _is_adjusted(result):
        text = tr("{where}, {effect}, where {against} would be expected.")
    elif radius:
        text = tr("{where}, {effect}, against {against} farther away.")
    else:
        text = tr("{where}, {effect}, against {against} outside them.")
    where = where if radius else tr("Inside the targets")
    return text.format(where=where, effect=effect, against=against)


def _on_units_inside(result: Result) -> list[str]:
    """Say so if the units inside the targets seem to have or lack the trait by definition.

    That happens when the layer of targets is a copy of some units, such as the parcels taken early.
    """
    if result.n_positive is None:
        return []
    distances, values = (
        result.columns[name][result.dataset.feature_of] for name in ("distance", "value")
    )
    inside, outside = values[distances == 0], values[distances > 0]
    if not any(
        (expected := len(inside) * np.mean(outside == state)) >= _EXCEPTIONS_EXPECTED
        and np.count_nonzero(inside == state) <= _SHARE_FOUND * expected
        for state in (0, 1)
    ):
        return []
    text = tr(
        "The trait is found in {0:,.0f} of the {1:,} units inside the targets. If it could not be "
        "otherwise, for example because those units are the targets, they distort the result. In "
        "that case, mark them with TARGET in place of TARGET_LAYER, or filter them out."
    )
    return [text.format(inside.sum(), len(inside))]


def _plain_comparison(result: Result, row: int) -> list[str]:
    """With groups or covariates, give the mean farther away too, and say if it would mislead."""
    if not _is_adjusted(result):
        return []
    within, beyond = (result.table[name][row] for name in ("observed", "outside"))
    text = tr("With nothing allowed for, the figures are {0} nearby and {1} farther away.")
    if (within - beyond) * result.table["diff"][row] < 0 and result.verdict != NO_EVIDENCE:
        text += " " + tr("That points the other way, so the result rests on the adjustment.")
    return [text.format(*_told_apart(result, within, beyond))]


def _told_apart(result: Result, first: float, second: float) -> list[str]:
    """Write two means so finely that the last digit is at most a third of their difference."""
    digits = 3 if result.n_positive is None else 2
    size, gap = max(abs(first), abs(second)), abs(first - second)
    if gap > 1e-9 * size:
        digits = max(digits, int(np.floor(np.log10(size)) - np.floor(np.log10(gap / 3))) + 1)
    return [show_mean(result, mean, digits) for mean in (first, second)]


def _on_shuffling(result: Result) -> list[str]:
    p = p_text(result, result.p_shuffle)
    if result.verdict != NO_EVIDENCE:
        text = tr(
            "This allows for the trait's own clustering; a plain shuffle gives {p}. The test shows "
            "an association, and cannot tell what is behind it."
        )
    elif result.p_shuffle <= result.settings["alpha"]:
        text = tr(
            "A plain shuffle does find a difference ({p}), but the trait's own clustering could "
            "explain this: a trait that comes in patches often lies near the targets, or away from "
            "them, by luck."
        )
        if result.spread_is_uneven:
            text += " " + tr(
                "Here the values also vary more on one side of the distance than on the other, "
                "which misleads a plain shuffle too."
            )
    else:
        text = tr("A plain shuffle, which ignores the trait's own clustering, agrees ({p}).")
    return [text.format(p=p)]


def _factor(result: Result) -> float:
    """What the report multiplies a mean by, to give a rate per so many or a percentage."""
    if "population" in result.settings:
        return rate_base(result)
    return 1 if result.n_positive is None else 100


def _draw(axes: Any, result: Result) -> None:
    table, factor = result.table, _factor(result)
    x = radius_axis(axes, result, tr("Within this distance of a target"))
    marks = {HIGHER_NEARBY: tr("Higher nearby"), LOWER_NEARBY: tr("Lower nearby")}
    if result.dataset.are_dates:
        marks = {HIGHER_NEARBY: tr("Later nearby"), LOWER_NEARBY: tr("Earlier nearby")}
        axes.yaxis.set_major_formatter(lambda day, _: result.dataset.show(day))
    else:
        axes.yaxis.set_major_formatter(lambda value, _: plain_number(value, 10))
    lines = factor * np.array([table[name] for name in _LINES])
    draw_curve(axes, result, x, lines, table["verdict"], marks)
    look = {"color": "#555555", "linewidth": 1, "markersize": 3}
    axes.plot(x, factor * table["outside"], ":s", label=tr("The units beyond"), **look)
    axes.set_ylabel(wrapped(_words(result).axis, 40, 2))
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
