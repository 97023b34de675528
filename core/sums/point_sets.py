"""The point sets that a test on centres compares: labellings, or uniformly random points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..geometry.sampling import PointSampler
from ..geometry.sweep import batches
from ..geometry.units import Units
from ..geometry.windows import Window
from ..job import Job


class PointSets(Protocol):
    """Point sets of equal size. The first is the observed one, or the first few in a study."""

    shape: tuple[int, ...]  # (n_sets, n_points)

    def take(self, chunk: slice) -> Array:
        """Return the points of a chunk of the sets, shape (n_in_chunk, n_points, 2)."""


class Labelled:
    """The centres of the positives in `labellings`, shape (n_labellings, n_positive)."""

    def __init__(self, units: Units, labellings: Array) -> None:
        self.units = units
        self.labellings = labellings
        self.shape = labellings.shape

    def take(self, chunk: slice) -> Array:
        return self.units.centres.take(self.labellings[chunk], axis=0)


class Uniform:
    """The `labelled` sets, followed by `draws` sets of uniformly random points in the window.

    A window that was drawn around the points always has some of them on its boundary. Those stay in
    every draw, because otherwise random points would look dispersed.
    """

    def __init__(
        self, labelled: Labelled, window: Window, draws: int, rng: np.random.Generator, job: Job
    ) -> None:
        self._labelled, self._sampler = labelled, PointSampler(window, job)
        first = labelled.take(slice(1))[0]
        observed = np.intersect1d(_as_complex(first), _as_complex(window.anchors))
        self._fixed = np.column_stack([observed.real, observed.imag])
        self._seed = int(rng.integers(1 << 62))
        self.shape: tuple[int, ...] = (labelled.shape[0] + draws, labelled.shape[1])

    def take(self, chunk: slice) -> Array:
        labelled = self._labelled.take(chunk)
        draws = range(chunk.start + len(labelled), chunk.stop)
        # Each draw has a stream of its own, so it does not matter how the sets are cut into chunks.
        streams = [np.random.default_rng([self._seed, draw]) for draw in draws]
        free = self._sampler.points(self.shape[1] - len(self._fixed), streams)
        fixed = np.broadcast_to(self._fixed, (len(free), *self._fixed.shape))
        return np.concatenate([labelled, np.hstack([fixed, free])])


def _as_complex(xy: Array) -> Array:
    """Write each point as one number, so that points can be compared as sets."""
    return xy[:, 0] + 1j * xy[:, 1]


def map_sets(sets: PointSets, statistic: Callable[[Array], Array], job: Job) -> Array:
    """Apply `statistic` to chunks of sets, shape (n, n_points, 2), and join the rows it returns."""
    chunks = batches(*sets.shape)
    return np.concatenate(list(job.map(lambda chunk: statistic(sets.take(chunk)), chunks)))
