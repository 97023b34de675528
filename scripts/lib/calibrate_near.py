"""False alarms and power of the test of nearness."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from adjusted_designs import Sample
from calibration import MAPS, centres, percent, plains, print_row
from geopackage import read_geometries
from near_designs import CLUSTERINGS, LIMITS, TARGETS, TRAITS, Ground, Scene

from areal_patterns import core

_DRAWS, _ALPHA = 199, 0.05
# On every fifth map the pattern is also raised near the targets, by so many standard deviations.
_PLANTED_EVERY, _EFFECT = 5, 1.5


class _Outcomes(NamedTuple):
    alarms: list[bool]
    alarms_of_shuffles: list[bool]
    found: list[bool]


def near(*traits: str) -> None:
    """False alarms and power of the test of nearness, on 300 counties.

    Each cell has 200 maps. A plain yes/no trait gets a row for each kind of target, and the maps of
    the other traits go round all three. The arguments pick traits by name, such as "rates".
    """
    shapes = plains()
    area, ground = core.StudyArea(shapes), Ground(centres(shapes))
    print_row("Trait", "Targets", *CLUSTERINGS, "Plain shuffle")
    for trait in traits or TRAITS:
        for kinds in [[kind] for kind in TARGETS] if trait == "yes/no" else [list(TARGETS)]:
            cells = [_simulate(area, ground, product([trait], [how], kinds)) for how in CLUSTERINGS]
            shuffles = percent(alarm for cell in cells for alarm in cell.alarms_of_shuffles)
            print_row(trait, "all" if len(kinds) > 1 else kinds[0], *map(_cell, cells), shuffles)


def near_on(path: str, *traits: str) -> None:
    """The same on another GeoPackage, where 200 maps go round all clusterings and targets.

    The arguments are the file, and the kinds of trait if not all are wanted.
    """
    shapes = read_geometries(Path(path).resolve())
    area, ground = core.StudyArea(shapes), Ground(centres(shapes))
    print_row("Trait", "False alarms (power)", "Plain shuffle")
    for trait in traits or TRAITS:
        outcomes = _simulate(area, ground, product([trait], CLUSTERINGS, TARGETS))
        print_row(trait, _cell(outcomes), percent(outcomes.alarms_of_shuffles))


def near_limits() -> None:
    """False alarms of the test of nearness where the trait's clustering is not alike everywhere."""
    shapes = plains()
    area, ground = core.StudyArea(shapes), Ground(centres(shapes))
    print_row("Design", "False alarms", "Plain shuffle")
    for name, design in LIMITS.items():
        samples = (design(ground, np.random.default_rng(seed)) for seed in range(MAPS))
        results = [_run(area, sample, seed) for seed, sample in enumerate(samples)]
        alarms = percent(result.p_value <= _ALPHA for result in results)
        print_row(name, alarms, percent(result.p_shuffle <= _ALPHA for result in results))


def _run(area: core.StudyArea, sample: Sample, seed: int) -> core.Result:
    options = {"permutations": _DRAWS, "seed": seed, "threads": 1, **sample.options}
    return core.near(area, sample.values, **options)


def _simulate(
    area: core.StudyArea, ground: Ground, designs: Iterable[tuple[str, str, str]]
) -> _Outcomes:
    outcomes, designs = _Outcomes([], [], []), list(designs)
    for seed in range(MAPS):
        design = designs[seed % len(designs)]
        scene = Scene(ground, *design, [seed, *" ".join(design).encode()])
        result = _run(area, scene.unrelated(), seed)
        outcomes.alarms.append(result.p_value <= _ALPHA)
        outcomes.alarms_of_shuffles.append(result.p_shuffle <= _ALPHA)
        if seed % _PLANTED_EVERY == 0:
            planted = _run(area, scene.raised(result.columns["distance"], _EFFECT), seed)
            outcomes.found.append(planted.verdict == "higher nearby")
    return outcomes


def _cell(outcomes: _Outcomes) -> str:
    return f"{percent(outcomes.alarms)} ({100 * np.mean(outcomes.found):.0f})"
