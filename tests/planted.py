"""Known patterns on an even and a very uneven map, and how a result would be seen."""

import zlib
from functools import cache
from typing import NamedTuple

import numpy as np
from shapely.geometry import box

SIDE = 20
COLUMN, ROW = np.divmod(np.arange(SIDE**2), SIDE)
WEST = COLUMN < 13
PEOPLE = 1000 + 100 * (7 * COLUMN + 3 * ROW) % 2300
MAPS = ("grid", "uneven")
NULLS = {
    "plain": {},
    "strata": {"strata": WEST},
    "matched sizes": {"match_size": True},
    "covariates": {"covariates": {"east": ~WEST}},
}


@cache
def cells(name):
    """On the uneven map the largest unit has 144 times the area of the smallest."""
    widths = np.ones(SIDE) if name == "grid" else np.resize([0.2, 1.1, 2.4, 0.5, 0.8], SIDE)
    rng = np.random.default_rng(0)
    x, y = (np.append(0, np.cumsum(rng.permutation(widths.reshape(-1, 5).T).T)) for _ in "xy")
    return [box(x[i], y[j], x[i + 1], y[j + 1]).wkb for i, j in zip(COLUMN, ROW)]


class Plant(NamedTuple):
    labels: np.ndarray
    numbers: np.ndarray
    cases: np.ndarray
    heart: np.ndarray  # the units that must show the pattern
    spot: np.ndarray  # and all that were changed


def plant(pattern, null, *key):
    """With strata or covariates, the east has more of the trait, and a spot lies in the west."""
    rng = np.random.default_rng(zlib.crc32(repr((pattern, null, *key)).encode()))
    away = np.hypot(COLUMN - 6, ROW - 9)
    spot, heart, east = away < 4.3, away < 2.3, ~WEST * (null in ("strata", "covariates"))
    chance, numbers = 0.08 + 0.4 * east, rng.normal(20 + 8 * east)
    if pattern == "cluster":
        chance, numbers = np.where(spot, 1, chance), numbers + 4 * spot
    elif pattern == "cold spot":
        chance, numbers = np.where(spot, 0, 0.65 + 0.2 * east), numbers - 4 * spot
    elif pattern == "lattice":
        chance = heart = spot = (COLUMN % 2 == 0) & (ROW % 2 == 0)
        numbers = numbers + 8 * spot
    labels = rng.random(SIDE**2) < chance
    risk = (1 + east) * np.where(spot, {"cluster": 3, "cold spot": 0.3}.get(pattern, 1), 1)
    return Plant(labels, numbers, rng.poisson(PEOPLE * risk / 100), heart, spot)


def warmth(result, style=0):
    """For each feature's fill: above zero if it is reddish, below if bluish."""
    found = np.zeros(len(result.dataset.unit_of))
    for rule in result.record.legends(result)[style].rules:
        red, _, blue = bytes.fromhex(rule.colour[1:])
        found[rule.matches(result.columns)] += 0 if rule.outline else red - blue
    return found
