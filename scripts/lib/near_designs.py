"""Simulated traits that cluster for reasons of their own, and targets that are unrelated to them.

A design can also raise the trait near the targets, to measure power. The tests use these designs
too, so this module needs nothing but numpy, shapely's plain geometries and the centres of a map.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from adjusted_designs import Landscape, Sample
from shapely.geometry import LineString, Point

Array = np.ndarray
CLUSTERINGS = ("fields", "circles", "neighbours")
TARGETS = ("points", "lines", "another trait")
_NEIGHBOURS, _WAVES = 6, 40
# A planted effect holds for this share of the units, those nearest to the targets.
_NEARBY = 0.2


class Ground:
    """The centres of a map, with shape (units, 2), and the nearest few to each, itself included."""

    def __init__(self, xy: Array) -> None:
        self.xy, self.side = xy, float(np.ptp(xy, axis=0).max())
        places = xy[:, 0] + 1j * xy[:, 1]
        self.nearest = np.array(
            [
                np.abs(places - place).argpartition(_NEIGHBOURS)[: _NEIGHBOURS + 1]
                for place in places
            ]
        )

    def clustered(self, how: str, rng: np.random.Generator) -> Array:
        """A standardised pattern of one of the `CLUSTERINGS`, at a scale that is drawn too."""
        xy, scale = self.xy, self.side * np.exp(rng.uniform(np.log(0.04), np.log(0.2)))
        if how == "fields":
            phases = xy @ rng.normal(0, 1 / scale, (2, _WAVES)) + rng.uniform(0, 7, _WAVES)
            pattern = np.cos(phases.astype(np.float32)).sum(axis=1, dtype=float)
        elif how == "circles":
            pattern = np.zeros(len(xy))
            while pattern.mean() < 0.2:
                pattern[np.hypot(*(xy - rng.choice(xy)).T) <= scale] = 1
        else:
            pattern = rng.normal(size=len(xy))
            for _ in range(rng.integers(2, 12)):
                pattern = pattern[self.nearest].mean(axis=1)
        return (pattern - pattern.mean()) / pattern.std()

    def targets(self, kind: str, how: str, lure: Array, rng: np.random.Generator) -> dict[str, Any]:
        """The keyword for one of the `TARGETS`. They favour the units where `lure` is high."""
        if kind == "another trait":
            score = self.clustered(how, rng) + lure + 0.7 * rng.normal(size=len(lure))
            return {"target": score > np.quantile(score, 0.92)}
        chances = np.exp(lure) / np.exp(lure).sum()
        count = rng.integers(3, 13) if kind == "points" else rng.integers(2, 6)
        places = self.xy[rng.choice(len(lure), count, replace=False, p=chances)]
        if kind == "points":
            return {"target_layer": [Point(*place) for place in places]}
        angles = rng.uniform(0, np.pi, count)
        steps = self.side / 3 * np.column_stack([np.cos(angles), np.sin(angles)])
        return {"target_layer": [LineString([a - b, a + b]) for a, b in zip(places, steps)]}


class Trait(NamedTuple):
    """One map's setting, before the values are drawn."""

    draw: Callable[[Array], Array]  # makes the values from a standardised pattern
    options: dict[str, Any]
    lure: Array  # what draws the targets: the same that the test is told to allow for


def _top(share: float, score: Array) -> Array:
    return score > np.quantile(score, 1 - share)


def _labels(share: float) -> Callable[[Landscape], Trait]:
    return lambda land: Trait(lambda p: _top(share, p + 0.7 * land.noise()), {}, 0 * land.noise())


def _skewed(land: Landscape) -> Trait:
    return Trait(lambda p: np.exp(0.8 * (p + 0.7 * land.noise())), {}, 0 * land.noise())


def _in_zones(land: Landscape) -> Trait:
    """From 4 to 25 compact zones differ in how common both the trait and the targets are."""
    count = land.rng.integers(4, 26)
    zone = land.distances(count).argmin(axis=0)
    effect = land.rng.normal(size=count)[zone]
    return Trait(lambda p: _top(0.25, p + effect + 0.7 * land.noise()), {"strata": zone}, effect)


def _with_covariates(kind: str, count: int = 3) -> Callable[[Landscape], Trait]:
    """Smooth covariates, of which two affect the trait and one of those draws the targets."""

    def design(land: Landscape) -> Trait:
        a, b, *idle = (land.smooth() for _ in range(count))
        options: dict[str, Any] = {"covariates": dict(zip("abcdef", [a, b, *idle]))}
        effect = 0.7 * (a + b)
        if kind == "cases":
            people = options["population"] = land.people(10_000)
            return Trait(lambda p: _cases(land, people / 1000, p + effect), options, a)
        if kind == "labels":
            return Trait(lambda p: _top(0.3, p + effect + 0.7 * land.noise()), options, a)
        return Trait(lambda p: p + effect + 0.7 * land.noise(), options, a)

    return design


def _rates(risk: float) -> Callable[[Landscape], Trait]:
    """Populations differ about a hundredfold, and the targets lie where the people are."""

    def design(land: Landscape) -> Trait:
        people = land.people(10_000)
        lure = np.log(people / 10_000) / 2
        return Trait(lambda p: _cases(land, people * risk, p), {"population": people}, lure)

    return design


def _cases(land: Landscape, expected: Array, pattern: Array) -> Array:
    return land.rng.poisson(expected * np.exp(0.3 * pattern))


TRAITS: dict[str, Callable[[Landscape], Trait]] = {
    "yes/no": _labels(0.25),
    "rare yes/no": _labels(0.05),
    "skewed numbers": _skewed,
    "yes/no in strata": _in_zones,
    "yes/no with covariates": _with_covariates("labels"),
    "numbers with six covariates": _with_covariates("numbers", 6),
    "rates": _rates(1e-3),
    "rare cases": _rates(3e-5),
    "rates with covariates": _with_covariates("cases"),
}


class Scene:
    """One simulated map: a trait of one of the `TRAITS`, and its targets."""

    def __init__(self, ground: Ground, trait: str, how: str, targets: str, seed: Any) -> None:
        rng = np.random.default_rng(seed)
        self._trait = TRAITS[trait](Landscape(ground.xy, rng))
        self._pattern = ground.clustered(how, rng)
        self._options = {
            **self._trait.options,
            **ground.targets(targets, how, self._trait.lure, rng),
        }

    def unrelated(self) -> Sample:
        return Sample(self._trait.draw(self._pattern), self._options)

    def raised(self, distances: Array, effect: float) -> Sample:
        """The pattern is higher by `effect` where the `distances` to the targets are shortest."""
        is_nearby = np.nan_to_num(distances) <= np.nanquantile(distances, _NEARBY)
        return Sample(self._trait.draw(self._pattern + effect * is_nearby), self._options)


def _wilder_nearby(clustering: float) -> Callable[[Ground, np.random.Generator], Sample]:
    """Numbers have the same mean everywhere, but twice the deviation near five random points."""

    def design(ground: Ground, rng: np.random.Generator) -> Sample:
        places = rng.choice(ground.xy, 5, replace=False)
        away = np.linalg.norm(ground.xy - places[:, None], axis=2).min(axis=0)
        values = clustering * ground.clustered(rng.choice(CLUSTERINGS), rng)
        values += 0.7 * rng.normal(size=len(away))
        values[away <= np.quantile(away, _NEARBY)] *= 2
        return Sample(values, {"target_layer": [Point(*place) for place in places]})

    return design


def _along_the_lines(ground: Ground, rng: np.random.Generator) -> Sample:
    """Patches are four times as long as wide, and run from west to east as the targets do."""
    waves = rng.normal(0, 20 / ground.side, (2, _WAVES)) / [[4], [1]]
    pattern = np.cos(ground.xy @ waves + rng.uniform(0, 7, _WAVES)).sum(axis=1)
    labels = _top(0.25, pattern / pattern.std() + 0.7 * rng.normal(size=len(pattern)))
    (west, south), (east, north) = ground.xy.min(axis=0), ground.xy.max(axis=0)
    heights = rng.uniform(south, north, rng.integers(2, 6))
    return Sample(labels, {"target_layer": [LineString([(west, y), (east, y)]) for y in heights]})


# The widening takes the clustering to be alike in all places and directions. Here it is not.
LIMITS = {
    "independent numbers, wilder nearby": _wilder_nearby(0),
    "clustered numbers, wilder nearby": _wilder_nearby(1),
    "long patches along the lines": _along_the_lines,
}
