"""From the weights settings to weights, with a summary for the log."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.weights import (
    Weights,
    contiguity,
    nearest_neighbours,
    shortest_band,
    within_distance,
)
from ..job import Job
from ..options import choose, whole
from ..reading.lengths import Distance, parse_distance
from ..reading.radii import check_spread
from ..sums.global_indices import GlobalIndices
from ..text import tr
from .data import Data
from .links import check_automatic_band, check_contacts, summarise
from .null import Null, areal_null, check_draws
from .rates import read_values
from .run import Run

WEIGHTS = ("queen", "rook", "knn", "band", "inverse_distance", "kernel")
KERNELS = ("gaussian", "uniform", "triangular")
_NAMES = {
    "queen": tr("queen"),
    "rook": tr("rook"),
    "knn": tr("nearest neighbours"),
    "band": tr("distance band"),
    "inverse_distance": tr("inverse distance"),
    "kernel": tr("kernel"),
}


@dataclass
class Neighbourhood:
    """The keywords that `autocorrelation` and `lisa` take for their weights."""

    weights: str = "queen"  # or "rook", "knn", "band", "inverse_distance", "kernel"
    neighbours: int = 8  # for "knn"
    distance: Distance | None = None  # by default just far enough to leave no island
    power: float = 1.0  # for "inverse_distance"
    kernel: str = "gaussian"  # or "uniform", "triangular"
    tolerance: Distance | None = None  # the widest gap that contiguity bridges
    standardise: bool = True

    def __post_init__(self) -> None:
        self.weights = choose(self.weights, WEIGHTS, "WEIGHTS")
        self.kernel = choose(self.kernel, KERNELS, "KERNEL")
        self.neighbours = whole(self.neighbours, "NEIGHBOURS", 1, 1_000_000)
        if not isinstance(self.power, Real) or not 0 <= self.power <= 10:
            raise InputError(tr("POWER must be a number from 0 to 10, such as 1 or 2."))

    def read(self, run: Run, values: Iterable[Any], work: float) -> tuple[Null, GlobalIndices, Job]:
        """Read the values and weigh them. The job left is `work` times as long as the weighing."""
        unit = run.layer.unit
        self._distance = parse_distance(self.distance, unit, "DISTANCE")
        self._tolerance = parse_distance(self.tolerance, unit, "TOLERANCE", zero=True) or 0.0
        self._warn_of_unused(run)
        null = areal_null(read_values(replace(run, distances=not self.touching), values))
        data = null.data
        check_draws(data)
        linking, rest = run.job.split(1, work)
        # A step between strata would swamp the pattern within them, and could flip its sign.
        values = data.values if len(null.strata) == 1 else null.centred()
        return null, GlobalIndices(self._build(data, linking), self.standardise, values, rest), rest

    @property
    def touching(self) -> bool:
        """Whether only units that touch are neighbours. Known once `read` has begun."""
        return self.weights in ("queen", "rook") and not self._tolerance

    def _warn_of_unused(self, run: Run) -> None:
        by_distance = ("band", "inverse_distance", "kernel")
        given = {
            "NEIGHBOURS": (self.neighbours != Neighbourhood.neighbours, ("knn",)),
            "DISTANCE": (self._distance is not None, by_distance),
            "POWER": (self.power != Neighbourhood.power, ("inverse_distance",)),
            "KERNEL": (self.kernel != Neighbourhood.kernel, ("kernel",)),
            "TOLERANCE": (self._tolerance > 0, ("queen", "rook")),
        }
        for setting, (is_set, users) in given.items():
            if is_set and self.weights not in users:
                run.unused(
                    setting,
                    tr("WEIGHTS is {0}. It is used when WEIGHTS is: {1}").format(
                        tr(_NAMES[self.weights]), ", ".join(tr(_NAMES[user]) for user in users)
                    ),
                )

    def _build(self, data: Data, job: Job) -> Weights:
        data.run.settings.update(weights=self.weights, standardise=bool(self.standardise))
        if self.weights in ("queen", "rook"):
            weights = self._by_contact(data, job)
        elif self.weights == "knn":
            weights = self._by_rank(data, job)
        else:
            weights = self._by_distance(data, job)
        summarise(data, weights)
        return weights

    def _by_contact(self, data: Data, job: Job) -> Weights:
        if data.units.polygons is None:
            raise InputError(
                tr(
                    "Points do not touch, so they have no queen or rook neighbours. Set WEIGHTS to "
                    "nearest neighbours or a distance."
                )
            )
        data.run.settings["tolerance"] = data.run.layer.unit.show(self._tolerance, 6)
        weights = contiguity(data.units, self._tolerance, self.weights == "rook", job)
        check_contacts(data, weights)
        return weights

    def _by_rank(self, data: Data, job: Job) -> Weights:
        if self.neighbours >= len(data.units):
            raise InputError(
                tr("NEIGHBOURS is {count}, but there are only {units} units. Lower it.").format(
                    count=self.neighbours, units=len(data.units)
                )
            )
        data.run.settings["neighbours"] = self.neighbours
        return nearest_neighbours(data.units, self.neighbours, job)

    def _by_distance(self, data: Data, job: Job) -> Weights:
        units = data.units
        fades = self.weights == "kernel" and self.kernel == "triangular"
        distance = self._distance
        check_spread(units)
        if distance is None:
            distance = shortest_band(units, job.aside()) * (1.1 if fades else 1.0)
            check_automatic_band(data, distance)
        data.run.settings["distance"] = data.unit.show(distance, 6)
        reach = float(units.padded(distance))
        if fades:
            # A weight that is zero up to rounding makes no neighbour.
            reach = 2 * distance - reach
        return within_distance(units, np.full(len(units), reach), self._decay(data, distance), job)

    def _decay(self, data: Data, band: float) -> Callable[[Array], Array] | None:
        if self.weights == "inverse_distance":
            data.run.settings["power"] = power = self.power
            floor = float(data.units.gaps.min())
            coincident = data.units.nearest <= data.units.padded(0.0)
            data.dataset.tally.record(
                data.dataset.by_feature(coincident) == 1,
                tr(
                    "Features whose centre coincides with another, weighted as if {distance} away "
                    "like the closest distinct pair"
                ).format(distance=data.unit.show(floor)),
            )
            return lambda distance: np.maximum(distance, floor) ** -float(power)
        if self.weights == "kernel":
            data.run.settings["kernel"] = self.kernel
            if self.kernel == "gaussian":
                return lambda distance: np.exp(-0.5 * (distance / band) ** 2)
            if self.kernel == "triangular":
                return lambda distance: 1 - distance / band
        return None
