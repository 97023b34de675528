"""Simulated data on which covariates or populations explain all that there is to see.

A design can also plant a pattern beyond them, to measure power. The tests use these designs too,
so this module needs nothing but numpy and the centres of a map.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray
_ZONES, _PATCHES, _PATCH_SHARE = 25, 5, 0.03
_AGE_RISKS = np.array([0.05, 0.3, 1.0, 3.0, 6.0]) / 1000


class Sample(NamedTuple):
    """What a test is given."""

    values: Array
    options: dict[str, Any]  # keywords, such as `covariates` and `population`
    rows_per_unit: int = 1  # each unit's shape comes this many times in succession


class Landscape:
    """Random fields on the centres `xy`, of shape (units, 2). Every map gets new ones."""

    def __init__(self, xy: Array, rng: np.random.Generator) -> None:
        self.xy, self.rng = (xy - xy.mean(axis=0)) / xy.std(axis=0).mean(), rng

    def noise(self) -> Array:
        return self.rng.normal(size=len(self.xy))

    def distances(self, count: int) -> Array:
        """The distances from so many random units, with shape (count, units)."""
        origins = self.rng.choice(self.xy, count, replace=False)
        return np.linalg.norm(self.xy - origins[:, None], axis=2)

    def smooth(self) -> Array:
        """A sum of a few waves, each about as long as the map is wide."""
        phases = self.xy @ self.rng.normal(0, 1.2, (2, 4)) + self.rng.uniform(0, 2 * np.pi, 4)
        return _standardised(np.cos(phases).sum(axis=1))

    def patches(self) -> Array:
        """One in a few round patches, and zero elsewhere."""
        away = self.distances(_PATCHES)
        return 1.0 * (away <= np.quantile(away, _PATCH_SHARE, axis=1, keepdims=True)).any(axis=0)

    def people(self, median: float) -> Array:
        """Populations that vary smoothly, about a hundredfold, and somewhat from unit to unit."""
        return np.round(median * np.exp(1.2 * self.smooth() + 0.3 * self.noise()))


def _standardised(values: Array) -> Array:
    return (values - values.mean()) / values.std()


# Gives the covariates, and their effect with shape (units,).
Design = Callable[[Landscape], tuple[dict[str, Array], Array]]


def six_idle(land: Landscape) -> tuple[dict[str, Array], Array]:
    """The coordinates and the distances from four places, none of which has any effect."""
    return dict(zip("xyabcd", [*land.xy.T, *land.distances(4)])), np.zeros(len(land.xy))


def six_real(land: Landscape) -> tuple[dict[str, Array], Array]:
    """Six smooth covariates that all have an effect, one of them U-shaped."""
    fields = [land.smooth() for _ in range(6)]
    return dict(zip("abcdef", fields)), _standardised(fields[0] ** 2 + sum(fields[1:]))


def six_weak(land: Landscape) -> tuple[dict[str, Array], Array]:
    """The same with effects so small that a fit can hardly tell them from chance."""
    covariates, effect = six_real(land)
    return covariates, 0.4 * effect


def zones_and_number(land: Landscape) -> tuple[dict[str, Array], Array]:
    """Compact zones as text, each with an effect of its own, beside one smooth covariate."""
    zone, a = land.distances(_ZONES).argmin(axis=0), land.smooth()
    names = np.array([f"zone {k}" for k in range(_ZONES)])
    return {"zone": names[zone], "a": a}, _standardised(land.rng.normal(size=_ZONES)[zone] + a)


def with_covariates(design: Design, kind: str, land: Landscape, planted: bool) -> Sample:
    """Draw "labels", "categories", "numbers", "skewed" numbers or "cases" under a design."""
    covariates, effect = design(land)
    rng, options, patches = land.rng, {"covariates": covariates}, planted * land.patches()
    if kind == "cases":
        people = land.people(10_000)
        cases = rng.poisson(people / 1000 * np.exp(0.3 * effect + 0.5 * patches))
        return Sample(cases, {**options, "population": people})
    if kind in ("numbers", "skewed"):
        numbers = effect + 1.5 * patches + land.noise()
        return Sample(np.exp(numbers / 2) if kind == "skewed" else numbers, options)
    latent = rng.logistic(effect + 4 * patches - 0.7)
    return Sample(np.digitize(latent, [-1.5, 0.5]) if kind == "categories" else latent > 0, options)


def age_rows(land: Landscape, planted: bool) -> Sample:
    """A row for each unit and age group, with age as a covariate. Some regions are older."""
    ages = np.arange(len(_AGE_RISKS))
    shares = np.exp(0.3 * np.outer(land.smooth(), ages))
    people = np.round(land.people(5000)[:, None] * shares / shares.sum(axis=1, keepdims=True)) + 1
    cases = land.rng.poisson(people * _AGE_RISKS * np.exp(0.5 * planted * land.patches())[:, None])
    covariates = {"age": np.tile(10 + 20 * ages, len(people))}
    return Sample(
        cases.ravel(), {"population": people.ravel(), "covariates": covariates}, len(ages)
    )


def constant_risk(risk: float, land: Landscape, planted: bool) -> Sample:
    """Cases at one risk everywhere, without covariates, among smoothly varying populations."""
    people = land.people(10_000)
    # The rarer the disease, the stronger a pattern must be to show.
    raised = 1 + planted * land.patches() * 2 / np.sqrt(10_000 * risk)
    return Sample(land.rng.poisson(people * risk * raised), {"population": people})
