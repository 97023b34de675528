"""The point sets that a test on centres compares: labellings, or uniformly random points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..geometry.sweep import batches
from ..geometry.units import Units
from ..geometry.windows import PointSampler, Window
from ..job import Job


class PointSets(Protocol):
    """Sets of equal size. The first few are labellings of the units."""

    shape: tuple[int, ...]

    def take(self, run: slice) -> Array:
        """Sets by points by 2."""


class Labelled:
    def __init__(self, units: Units, labellings: Array) -> None:
        self.units = units
        self.labellings = labellings
        self.shape = labellings.shape

    def take(self, run: slice) -> Array:
        return self.units.centres.take(self.labellings[run], axis=0)


class Uniform:
    """The labellings, then `draws` sets of uniform points in the window.

    A window drawn around the points always has some on its boundary. Those stay in every draw;
    otherwise random points would look dispersed.
    """

    def __init__(
        self, given: Labelled, window: Window, draws: int, rng: np.random.Generator, job: Job
    ) -> None:
        self._given, self._sampler = given, PointSampler(window, job)
        observed = np.intersect1d(_places(given.take(slice(1))[0]), _places(window.anchors))
        self._fixed = np.column_stack([observed.real, observed.imag])
        self._seed = int(rng.integers(1 << 62))
        self.shape: tuple[int, ...] = (given.shape[0] + draws, given.shape[1])

    def take(self, run: slice) -> Array:
        given = self._given.take(run)
        draws = range(run.start + len(given), run.stop)
        streams = [np.random.default_rng([self._seed, draw]) for draw in draws]
        free = self._sampler.points(self.shape[1] - len(self._fixed), streams)
        fixed = np.broadcast_to(self._fixed, (len(free), *self._fixed.shape))
        return np.concatenate([given, np.hstack([fixed, free])])


def _places(xy: Array) -> Array:
    return xy[:, 0] + 1j * xy[:, 1]


def map_sets(sets: PointSets, statistic: Callable[[Array], Array], job: Job) -> Array:
    """Apply `statistic` to batches of sets, and stack the rows that it returns."""
    runs = batches(*sets.shape)
    return np.concatenate(list(job.map(lambda run: statistic(sets.take(run)), runs)))
