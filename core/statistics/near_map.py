"""The map of the test of nearness: the units, the targets and the strongest distance."""

from __future__ import annotations

from types import MappingProxyType
from typing import cast

import numpy as np

from ..arrays import lengths
from ..display import GREY, WHITE, Condition, Legend, Regions, Rule
from ..geometry.polygons import Polygons
from ..geometry.targets import Targets
from ..job import Job
from ..report.legends import BLUE, CREAM, DARK_GREY, RED, if_any, value_legends
from ..report.presentation import plain_number, rate_text
from ..result import Result
from ..text import tr

MAP_STYLES = MappingProxyType(
    {
        "nearby": tr("Within and beyond the strongest distance"),
        "value": tr("Values, or smoothed rates"),
    }
)
# The values of the outlines' column `kind`.
TARGET, WITHIN = "target", "within"
# This dark green stays apart from the fills of both styles, for colour-blind readers too.
TARGET_COLOUR = "#13462f"
_BLACK = "#000000"


def show_mean(result: Result, mean: float, digits: int = 3) -> str:
    """Write a mean as the rate, the date, the share or the number that it is."""
    if "population" in result.settings:
        return rate_text(result, mean, digits)
    if result.dataset.are_dates:
        return result.dataset.show(mean)
    if result.n_positive is not None:
        # A share that is just short of all must not be rounded up to it.
        nines = int(-np.log10(1 - mean)) if 0.99 < mean < 1 else 0
        return f"{plain_number(100 * mean, max(digits, nines + 1))}%"
    return plain_number(mean, digits)


def near_legends(result: Result) -> list[Legend]:
    """The units by their side of the strongest distance and of the mean; and then their values."""
    is_rate, title = "population" in result.settings, result.dataset.layer.title
    column, limit = (
        "rate" if is_rate else "value",
        float(result.dataset.units.padded(result.map_radius)),
    )
    high, low = tr("above average"), tr("not above average")
    note = tr("The average is {0}.").format(show_mean(result, result.overall))
    if result.dataset.are_dates:
        high, low = tr("later than average"), tr("not later than average")
    elif result.n_positive is not None:
        high, low, note = tr("with the trait"), tr("without it"), ""
    within, beyond = _within(result), tr("Farther away")
    rules = [
        Rule(
            f"{place}, {level}", colour, [("distance", side, limit), (column, test, result.overall)]
        )
        for place, side, level, test, colour in [
            (within, "<=", high, ">", RED),
            (within, "<=", low, "<=", CREAM),
            (beyond, ">", high, ">", DARK_GREY),
            (beyond, ">", low, "<=", GREY),
        ]
    ]
    heading = tr("“{0}” by the distance to the nearest target").format(title)
    nearby = Legend(
        tr("nearby"),
        rules,
        title=heading if title else tr("Distance to the nearest target"),
        note=note,
    )
    (values,) = value_legends(result)
    values = values._replace(rules=[rule for rule in values.rules if rule.colour != WHITE])
    others = _other_features(result)
    return [legend._replace(rules=legend.rules + others) for legend in (nearby, values)]


def _within(result: Result) -> str:
    if not result.map_radius:
        return tr("Inside a target")
    return tr("Within {0}").format(result.dataset.layer.unit.show(result.map_radius, 3))


def _other_features(result: Result) -> list[Rule]:
    """The entries for the features that are no units: targets, and those that were left out."""
    untested: list[Condition] = [("value", "IS NULL", None)]
    if "target" not in result.columns:
        return if_any(result, Rule(tr("Left out"), WHITE, untested))
    return [
        Rule(tr("Targets"), TARGET_COLOUR, [("target", "=", 1)]),
        *if_any(result, Rule(tr("Left out"), WHITE, [*untested, ("target", "=", 0)])),
    ]


def near_outlines(
    result: Result, job: Job, with_targets: bool = True, with_ground: bool = True
) -> Regions:
    """Outline each target that lies on or beside the map, and the ground within the mapped radius.

    Outlines are polygons, so a point becomes a small circle and a line a hair's breadth of ground.
    """
    units, radius = result.dataset.units, result.map_radius
    targets = cast(Targets, result.dataset.targets)
    side, nearest = units.sides.max(), float(np.nanmin(result.columns["distance"]))
    # The frame takes in the nearest target, even if that lies off the map.
    margin = max(min(radius, side / 20), side / 100, 1.1 * nearest)
    low, high = units.bounds[:2] - margin, units.bounds[2:] + margin
    drawing, surrounding = job.split(1, 2)
    shown, parts = targets.clipped(low, high, job.aside()), [Polygons.from_loops([])]
    if with_targets:
        parts += [
            shown.polygons,
            *_as_polygons(shown, min(side / 200, radius / 3 or side), drawing),
        ]
    kinds = [TARGET] * sum(map(len, parts))
    if radius and with_ground:
        reaching = targets.clipped(low - radius, high + radius, job.aside())
        ground = Targets.of_polygons(reaching.surroundings(radius, surrounding))
        parts.append(ground.clipped(low, high, job.aside()).polygons)
        kinds += [WITHIN] * len(parts[-1])
    table = {
        "kind": np.array(kinds, object),
        "radius": np.array([radius if kind == WITHIN else np.nan for kind in kinds]),
    }
    # Many outlines must be thin, or they would hide the units.
    width = round(float(np.clip(4 / np.sqrt(max(len(shown), 1)), 0.08, 0.4)), 2)
    # Targets that are units of the layer are filled, as they are on the map of that layer.
    colour, line = (TARGET_COLOUR, 0.0) if "target" in result.columns else (BLUE, width)
    rules = [
        Rule(tr("Targets"), colour, [("kind", "=", TARGET)], line),
        Rule(tr("{0} of a target").format(_within(result)), _BLACK, [("kind", "=", WITHIN)], width),
    ]
    legend = Legend(tr("outlines"), [rule for rule in rules if rule.matches(table).any()])
    return Regions(table, Polygons.joined(parts), legend)


def _as_polygons(targets: Targets, dot: float, job: Job) -> list[Polygons]:
    """Return the points as circles with the radius `dot`, and the lines as very thin strips."""
    lines = targets.lines
    is_point = lengths(lines.bounds[:, 2:] - lines.bounds[:, :2]) == 0
    return [
        Targets.of_lines(lines.take(np.flatnonzero(chosen))).widened(width, job, corners)
        for chosen, width, corners in [(is_point, dot, 4), (~is_point, dot / 200, 1)]
    ]
