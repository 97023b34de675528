"""Rules for choosing which units are positive, after Self et al. (2023)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..analysis.data import Data, read_units
from ..analysis.run import Run
from ..arrays import Array
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..geometry.weights import contiguous_pairs
from ..inference.draws import random_stream
from ..job import Job
from ..options import PerGeometry, choose, whole
from ..reading.cells import tidy_number
from ..reading.values import read_labels
from ..study_area import Needs
from ..text import tr

SCENARIOS = ("random", "hot_region", "seeded", "sequential", "mixed", "patches")
_ATTEMPTS = 25
_USED_BY = {
    "STRENGTH": ("hot_region", "seeded", "sequential", "mixed"),
    "SEEDS": ("seeded", "mixed"),
    "REGION": ("hot_region", "mixed"),
    "SECOND_REGION": ("mixed",),
}


@with_shared_parameters
@dataclass
class Scenario:
    """The keywords that `simulate` and `power` take for their patterns, with their defaults.

    Making an instance checks them.

    Parameters
    ----------

    Examples
    --------
    >>> from areal_patterns import Scenario
    >>> Scenario(scenario=5).scenario
    'patches'
    """

    scenario: str = "random"
    count: int | None = None
    strength: float | None = None
    seeds: int | None = None
    region: PerGeometry | None = None
    second_region: PerGeometry | None = None

    def __post_init__(self) -> None:
        self.scenario = kind = choose(self.scenario, SCENARIOS, "SCENARIO")
        for setting in "REGION", "SECOND_REGION":
            if kind in _USED_BY[setting] and getattr(self, setting.lower()) is None:
                raise InputError(
                    tr(
                        "This scenario needs {setting}: an expression that is true for the "
                        "region's units, such as \"state\" = 'NC'."
                    ).format(setting=setting)
                )


class _NoRoomError(Exception):
    """The rule has run out of units that it may choose."""


class Simulator:
    """Reads a map and draws patterns on it. Units are numbered in canonical order inside."""

    count: int
    data: Data  # the units, which have no labels of their own
    settings: dict[str, Any]  # for the result
    _seed: int
    _size: int
    _q: float
    _seeds: int
    _region: Array
    _second: Array
    _neighbours: list[list[int]]

    def __init__(self, run: Run, given: Scenario) -> None:
        self.kind = kind = given.scenario
        for setting, kinds in _USED_BY.items():
            if kind not in kinds and getattr(given, setting.lower()) is not None:
                run.unused(setting, tr("the scenario does not use it."))
        if run.options.population is not None:
            run.unused("POPULATION", tr("the patterns are of units, not of cases."))
        q = given.strength if given.strength is not None else 0.1 if kind == "sequential" else 10.0
        if not isinstance(q, Real) or not 0 <= q <= 1e9 or (q == 0 and kind == "mixed"):
            raise InputError(tr("STRENGTH must be a number from 0 up, and above 0 when mixed."))
        everything = np.ones(len(run.layer.geometries), bool)
        dataset, discs = read_units(run, everything, Needs(areas=True))
        self._seed, self._size, self._q = run.options.seed, len(dataset.units), float(q)
        count = math.ceil(self._size / 10) if given.count is None else given.count
        if isinstance(count, Real) and count >= self._size:
            raise InputError(
                tr(
                    "COUNT is {count}, but the layer has only {units} units and some must stay "
                    "negative. Lower COUNT."
                ).format(count=count, units=self._size)
            )
        self.count = whole(count, "COUNT", 1, self._size - 1)
        self.data = Data(dataset, discs, np.zeros(self._size), self.count)
        self.settings = {"scenario": kind, "count": self.count}
        if kind in _USED_BY["STRENGTH"]:
            self.settings["strength"] = self._q
        if kind == "mixed" and self.count < 4:
            raise InputError(tr("The mixed scenario needs at least 4 positives. Raise COUNT."))
        if kind in _USED_BY["SEEDS"]:
            default = math.ceil(self.count / 10) if kind == "seeded" else max(1, self.count // 5)
            most = self.count if kind == "seeded" else self.count // 4
            seeds = default if given.seeds is None else given.seeds
            self.settings["seeds"] = self._seeds = whole(seeds, "SEEDS", 1, most)
        if kind in _USED_BY["REGION"]:
            self._region = self._read_region(run, given.region, "REGION")
        if kind == "mixed":
            self._second = self._read_region(run, given.second_region, "SECOND_REGION")
            if (self._region & self._second).any():
                raise InputError(tr("REGION and SECOND_REGION share units. Make them separate."))
        if kind not in ("random", "hot_region"):
            self._neighbours = self._read_neighbours(run.job.aside())

    @property
    def is_null(self) -> bool:
        return self.kind == "random" or (self._q == 1 and self.kind not in ("mixed", "patches"))

    @property
    def direction(self) -> str:
        """The alternative that a test of this scenario should use."""
        if self.is_null or self.kind == "mixed":
            return "either"
        repels = self._q < 1 and self.kind in ("seeded", "sequential")
        return "dispersion" if repels else "clustering"

    def labellings(self, replicates: int, job: Job) -> Array:
        """The positive units of each pattern, with shape (replicates, count)."""
        rng = random_stream(self._seed, "scenario")
        chosen = np.array([self._draw(rng, job.aside()) for _ in job.each(range(replicates))])
        return self.data.units.canonical[chosen].astype(np.int32)

    def _draw(self, rng: np.random.Generator, job: Job) -> Array:
        for _ in range(_ATTEMPTS):
            job.report(0.0)
            try:
                return np.asarray(getattr(self, f"_{self.kind}")(rng), np.intp)
            except _NoRoomError:
                continue
        raise InputError(
            tr(
                "{count} positives cannot be placed: the scenario runs out of units that it may "
                "choose. Lower COUNT or SEEDS, use a STRENGTH above zero, or change the "
                "regions."
            ).format(count=self.count)
        )

    def _random(self, rng: np.random.Generator) -> Array:
        return np.asarray(rng.choice(self._size, self.count, replace=False))

    def _hot_region(self, rng: np.random.Generator) -> Array:
        return _weighted(np.where(self._region, self._q, 1.0), self.count, rng)

    def _seeded(self, rng: np.random.Generator) -> Array:
        seeds = np.asarray(rng.choice(self._size, self._seeds, replace=False))
        weights = np.ones(self._size)
        weights[[unit for seed in seeds for unit in self._neighbours[seed]]] = self._q
        weights[seeds] = 0.0
        return np.concatenate([seeds, _weighted(weights, self.count - self._seeds, rng)])

    def _sequential(self, rng: np.random.Generator) -> list[int]:
        return self._one_at_a_time(np.ones(self._size, bool), self.count, self._q, rng)

    def _mixed(self, rng: np.random.Generator) -> Array:
        first = self._one_at_a_time(self._region, self._seeds, self._q, rng)
        second = self._one_at_a_time(self._second, 3 * self._seeds, 1 / self._q, rng)
        elsewhere = 1.0 * ~(self._region | self._second)
        return np.concatenate(
            [first, second, _weighted(elsewhere, self.count - 4 * self._seeds, rng)]
        )

    def _patches(self, rng: np.random.Generator) -> list[int]:
        chosen: dict[int, None] = {}
        for unit in rng.permutation(self._size).tolist():
            if unit not in chosen:
                chosen.update(
                    dict.fromkeys([unit, *rng.permutation(self._neighbours[unit]).tolist()])
                )
            if len(chosen) >= self.count:
                break
        return list(chosen)[: self.count]

    def _one_at_a_time(
        self, allowed: Array, count: int, q: float, rng: np.random.Generator
    ) -> list[int]:
        """Weight `q` for the neighbours of any unit chosen so far, 1 for the rest."""
        # The far units wait in random order; one that has since become near is passed over.
        queue = iter(rng.permutation(np.flatnonzero(allowed)).tolist())
        is_far, far = allowed.tolist(), int(allowed.sum())
        near: list[int] = []
        chosen = []
        for side, place in rng.random((count, 2)).tolist():
            if not far + q * len(near):
                raise _NoRoomError
            if side * (far + q * len(near)) < far:
                unit = next(unit for unit in queue if is_far[unit])
                is_far[unit] = False
                far -= 1
            else:
                at = int(place * len(near))
                unit, near[at] = near[at], near[-1]
                near.pop()
            chosen.append(unit)
            for neighbour in self._neighbours[unit]:
                if is_far[neighbour]:
                    is_far[neighbour] = False
                    far -= 1
                    near.append(neighbour)
        return chosen

    def _read_region(self, run: Run, given: PerGeometry | None, setting: str) -> Array:
        # A unit that is not known to lie in the region lies outside it.
        column = run.layer.column(given, setting)
        cells = [0 if tidy_number(value) is None else value for value in column.cells]
        labels = read_labels(column._replace(cells=cells))
        inside = self.data.dataset.mean_by_unit(1.0 * (labels == 1)) > 0
        if inside.all() or not inside.any():
            raise InputError(
                tr(
                    "{setting} is true for {count} of the {units} units. It must hold some of "
                    "them, but not all."
                ).format(setting=setting, count=inside.sum(), units=len(inside))
            )
        return inside[self.data.units.canonical]

    def _read_neighbours(self, job: Job) -> list[list[int]]:
        units = self.data.units
        rank = np.argsort(units.canonical)
        first, second = contiguous_pairs(units, 0.0, False, job)
        if not len(first):
            raise InputError(
                tr(
                    "No two units touch, and this scenario works through neighbours. Use the "
                    "random or the hot region scenario."
                )
            )
        first, second = np.divmod(np.sort(rank[first] * self._size + rank[second]), self._size)
        cuts = np.searchsorted(first, np.arange(self._size + 1)).tolist()
        listed = second.tolist()
        return [listed[start:stop] for start, stop in zip(cuts, cuts[1:])]


def _weighted(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Successive sampling without replacement: the first to finish an exponential race."""
    able = np.flatnonzero(weights)
    if len(able) < count:
        raise _NoRoomError
    return able[np.argsort(rng.exponential(size=len(able)) / weights[able])[:count]]
