"""The point sets that a test on centres compares: labellings, or uniformly random points."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from ..analysis import Analysis
from ..arrays import Array
from ..errors import InputError
from ..geometry.sweep import batches
from ..geometry.units import Units
from ..geometry.windows import Window
from ..job import Job
from ..options import choose
from ..text import tr

NULL_MODELS = ("areal", "csr")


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
        self, given: Labelled, window: Window, draws: int, rng: np.random.Generator
    ) -> None:
        window.prepare(sampling=True)
        self._given, self._window = given, window
        observed = np.intersect1d(_places(given.take(slice(1))[0]), _places(window.anchors))
        self._fixed = np.column_stack([observed.real, observed.imag])
        self._seed = int(rng.integers(1 << 62))
        self.shape: tuple[int, ...] = (given.shape[0] + draws, given.shape[1])

    def take(self, run: slice) -> Array:
        given = self._given.take(run)
        draws = range(run.start + len(given), run.stop)
        streams = [np.random.default_rng([self._seed, draw]) for draw in draws]
        free = self._window.uniform_points(self.shape[1] - len(self._fixed), streams)
        fixed = np.broadcast_to(self._fixed, (len(free), *self._fixed.shape))
        return np.concatenate([given, np.hstack([fixed, free])])


def _places(xy: Array) -> Array:
    return xy[:, 0] + 1j * xy[:, 1]


def map_sets(sets: PointSets, statistic: Callable[[Array], Array], job: Job) -> Array:
    """Apply `statistic` to batches of sets, and stack the rows that it returns."""
    runs = batches(*sets.shape)
    return np.concatenate(list(job.map(lambda run: statistic(sets.take(run)), runs)))


def read_for_null(run: Analysis, positive: Iterable[Any] | None, null_model: str) -> None:
    """Read the labels as the null model needs them: under CSR there need be no others."""
    run.settings["null_model"] = null_model = choose(null_model, NULL_MODELS, "NULL_MODEL")
    if null_model == "areal":
        if positive is None:
            raise InputError(
                tr(
                    "POSITIVE is empty. The areal null needs a field or expression that marks the "
                    "positive units among all units. To test all the points of a point layer, set "
                    "NULL_MODEL to complete spatial randomness (CSR)."
                )
            )
        run.read_labels(positive)
        return
    if run.options.strata is not None or run.options.match_size:
        raise InputError(
            tr(
                "STRATA and MATCH_SIZE restrict how labels are shuffled, but the CSR null shuffles "
                "none. Clear them, or use the areal null."
            )
        )
    run.read_labels([1] * len(run.layer.geometries) if positive is None else positive, others=0)
    if run.units.polygons is not None:
        run.journal.warn(
            tr(
                "The CSR null misleads on polygons. It compares their centroids with uniformly "
                "random points, but centroids are spaced by the units' sizes and shapes, so it "
                "finds patterns in randomly chosen units, up to 100% of the time. Use the areal "
                "null unless you are reproducing another tool's result."
            ),
            caution=True,
        )
    elif run.units.study_area is None:
        run.journal.info(
            tr(
                "Without STUDY_AREA the window is drawn around the points, and those that fix its "
                "boundary keep their places in every draw."
            )
        )


def draw_sets(run: Analysis, window: Callable[[], Window]) -> PointSets:
    """The observed positives, then the draws of the null model."""
    if run.settings["null_model"] == "areal":
        return Labelled(run.units, run.labellings())
    run.check_draws()
    observed = Labelled(run.units, run.positives[None])
    return Uniform(observed, window(), run.options.permutations, run.random("uniform"))
