"""False alarms and power of the tests that allow for covariates or populations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from itertools import count, islice
from typing import NamedTuple

import adjusted_designs as designs
import numpy as np
from adjusted_designs import Landscape, Sample
from calibration import MAPS, centres, percent, plains, print_row

from areal_patterns import core

PLANTED_MAPS, FRESH_MAPS, MOST_ALARMS = 50, 600, 0.08
ON_LABELS = ("papf", "rkad", "ann", "ripleyk", "ripleyd", "gfunction", "scan")
WITHOUT_RADII = ("ann", "lisa", "casescan")
# LISA's global test is Moran's I, so `autocorrelation` needs no run of its own.
WITH_LOCAL_TESTS = ("lisa", "correlogram")

Maker = Callable[[Landscape, bool], Sample]


class Trial(NamedTuple):
    """What one test made of one map."""

    rejected: bool
    has_local_class: bool


def covariates(*wanted: str) -> None:
    """False alarms and power where covariates explain the trait, or have no effect.

    The arguments choose rows, by the name of a test or a kind of values.
    """
    columns = {
        "Six idle": designs.six_idle,
        "Six weak": designs.six_weak,
        "Six real": designs.six_real,
        "Zones and a number": designs.zones_and_number,
    }
    rows = [
        *((name, "labels") for name in ON_LABELS),
        ("categories", "categories"),
        *((name, "numbers") for name in ("lisa", "correlogram", "semivariogram")),
        ("lisa", "skewed"),
        ("lisa", "labels"),
        *((name, "cases") for name in ("lisa", "correlogram", "casescan")),
    ]
    print_row("Test", *columns)
    for name, kind in rows:
        if not wanted or {name, kind} & set(wanted):
            makers = {
                heading: partial(designs.with_covariates, design, kind)
                for heading, design in columns.items()
            }
            _print_rates(name, f"{name}, {kind}", makers)


def populations(*wanted: str) -> None:
    """False alarms and power for cases among uneven populations, also with a row per age group.

    The arguments choose rows, by the name of a test.
    """
    makers: dict[str, Maker] = {
        "2 per 100,000": partial(designs.constant_risk, 2e-5),
        "20 per 100,000": partial(designs.constant_risk, 2e-4),
        "Rows per age group": designs.age_rows,
    }
    print_row("Test", *makers)
    for name in wanted or ("lisa", "correlogram", "semivariogram", "casescan"):
        _print_rates(name, name, makers)


def _print_rates(name: str, title: str, makers: Mapping[str, Maker]) -> None:
    """Print the false alarms under each design, with the power in brackets."""
    overall, local = zip(*(_cells(name, make) for make in makers.values()))
    print_row(title, *overall)
    if name in WITH_LOCAL_TESTS:
        print_row(f"{title}, any local class", *local)


def _cells(name: str, make: Maker) -> list[str]:
    """A cell of the table for each field of `Trial`."""
    seeds = count()

    def trials(maps: int, planted: bool) -> np.ndarray:
        return np.array([_trial(name, make, seed, planted) for seed in islice(seeds, maps)]).T

    random, planted = trials(MAPS, False), trials(PLANTED_MAPS, True)
    cells = [f"{percent(no)} ({100 * yes.mean():.0f})" for no, yes in zip(random, planted)]
    # Among so many rates, some are too high by chance. Fresh maps tell which.
    if (too_high := random.mean(axis=1) > MOST_ALARMS).any():
        again = trials(FRESH_MAPS, False)
        for k in np.flatnonzero(too_high):
            cells[k] += f", again {percent(again[k])}"
    return cells


def _trial(name: str, make: Maker, seed: int, planted: bool) -> Trial:
    sample = make(Landscape(_map(1)[1], np.random.default_rng(seed)), planted)
    radii = {} if name in WITHOUT_RADII else {"radius_count": 4}
    result = getattr(core, name)(
        _map(sample.rows_per_unit)[0],
        sample.values,
        permutations=99 if name in WITH_LOCAL_TESTS else 39,
        seed=seed,
        threads=1,
        **radii,
        **sample.options,
    )
    has_class = np.any(result.columns.get("q_local", 1.0) <= 0.05)
    return Trial(result.p_value <= 0.05, bool(has_class))


@lru_cache
def _map(rows_per_unit: int) -> tuple[core.StudyArea, np.ndarray]:
    shapes = plains()
    return core.StudyArea(np.repeat(shapes, rows_per_unit)), centres(shapes)
