"""From the settings that say which units are neighbours to the weights between them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..geometry.weights import (
    Weights,
    contiguity,
    nearest_neighbours,
    shortest_band,
    within_distance,
)
from ..job import Job
from ..options import PerGeometry, choose, whole
from ..reading.lengths import Distance, parse_distance
from ..reading.radii import check_spread
from ..study_area import Needs
from ..sums.global_indices import GlobalIndices
from ..text import tr
from .data import Data
from .links import check_automatic_band, check_contacts, summarise
from .null import Null, areal_null
from .rates import read_values
from .run import Run

KERNELS = ("gaussian", "uniform", "triangular")
_NAMES = {
    "queen": tr("queen"),
    "rook": tr("rook"),
    "knn": tr("nearest neighbours"),
    "band": tr("distance band"),
    "inverse_distance": tr("inverse distance"),
    "kernel": tr("kernel"),
}
WEIGHTS = tuple(_NAMES)
_BY_CONTACT = ("queen", "rook")
_USED_BY = {
    "neighbours": ("knn",),
    "distance": ("band", "inverse_distance", "kernel"),
    "power": ("inverse_distance",),
    "kernel": ("kernel",),
    "tolerance": _BY_CONTACT,
}


@with_shared_parameters
@dataclass
class Neighbourhood:
    """The keywords that `autocorrelation` and `lisa` take for their weights, with their defaults.

    Making an instance checks them.

    Parameters
    ----------

    Examples
    --------
    >>> from areal_patterns import Neighbourhood
    >>> Neighbourhood.neighbours, Neighbourhood(weights=2).weights
    (8, 'knn')
    """

    weights: str = "queen"
    neighbours: int = 8
    distance: Distance | None = None
    power: float = 1.0
    kernel: str = "gaussian"
    tolerance: Distance | None = None
    standardise: bool = True

    def __post_init__(self) -> None:
        self.weights = choose(self.weights, WEIGHTS, "WEIGHTS")
        self.kernel = choose(self.kernel, KERNELS, "KERNEL")
        self.neighbours = whole(self.neighbours, "NEIGHBOURS", 1, 1_000_000)
        if not isinstance(self.power, Real) or not 0 <= self.power <= 10:
            raise InputError(tr("POWER must be a number from 0 to 10, such as 1 or 2."))


class Neighbours(NamedTuple):
    """The weights between the units, and how they were made."""

    weights: Weights
    settings: dict[str, Any]  # for the result
    standardise: bool
    touching: bool  # only units that touch are neighbours

    def indices(self, null: Null, job: Job) -> GlobalIndices:
        """Set up Moran's I and its kin for the values of a null."""
        # A step between strata would swamp the pattern within them, and could flip its sign.
        values = null.data.values if null.is_plain else null.centred()
        return GlobalIndices(self.weights, self.standardise, values, job)


def read_neighbours(
    run: Run, rule: Neighbourhood, values: PerGeometry, job: Job
) -> tuple[Null, Neighbours]:
    """Read the values, and link the units that have one. `job` is for the linking."""
    distance = parse_distance(rule.distance, run.layer.unit, "DISTANCE")
    tolerance = parse_distance(rule.tolerance, run.layer.unit, "TOLERANCE", zero=True) or 0.0
    _warn_of_unused(run, replace(rule, distance=distance, tolerance=tolerance or None))
    touching = rule.weights in _BY_CONTACT and not tolerance
    null = areal_null(run, read_values(run, values, Needs(distances=not touching)))
    if rule.weights in _BY_CONTACT:
        weights, settings = _by_contact(run, null.data, rule.weights == "rook", tolerance, job)
    elif rule.weights == "knn":
        weights, settings = _by_rank(null.data, rule.neighbours, job)
    else:
        weights, settings = _by_distance(run, null.data, rule, distance, job)
    summarise(null.data, weights, settings.get("distance"), run.journal)
    settings = {"weights": rule.weights, "standardise": bool(rule.standardise), **settings}
    return null, Neighbours(weights, settings, rule.standardise, touching)


def _warn_of_unused(run: Run, rule: Neighbourhood) -> None:
    for keyword, users in _USED_BY.items():
        if getattr(rule, keyword) != getattr(Neighbourhood, keyword) and rule.weights not in users:
            run.unused(
                keyword.upper(),
                tr("WEIGHTS is {0}. It is used when WEIGHTS is: {1}").format(
                    tr(_NAMES[rule.weights]), ", ".join(tr(_NAMES[user]) for user in users)
                ),
            )


def _by_contact(
    run: Run, data: Data, rook: bool, tolerance: float, job: Job
) -> tuple[Weights, dict[str, Any]]:
    if data.units.polygons is None:
        raise InputError(
            tr(
                "Points do not touch, so they have no queen or rook neighbours. Set WEIGHTS to "
                "nearest neighbours or a distance."
            )
        )
    weights = contiguity(data.units, tolerance, rook, job)
    check_contacts(run, data, weights)
    return weights, {"tolerance": run.layer.unit.show(tolerance, 6)}


def _by_rank(data: Data, count: int, job: Job) -> tuple[Weights, dict[str, Any]]:
    if count >= len(data.units):
        raise InputError(
            tr("NEIGHBOURS is {count}, but there are only {units} units. Lower it.").format(
                count=count, units=len(data.units)
            )
        )
    return nearest_neighbours(data.units, count, job), {"neighbours": count}


def _by_distance(
    run: Run, data: Data, rule: Neighbourhood, distance: float | None, job: Job
) -> tuple[Weights, dict[str, Any]]:
    units = data.units
    fades = rule.weights == "kernel" and rule.kernel == "triangular"
    check_spread(units)
    if distance is None:
        distance = shortest_band(units, job.aside()) * (1.1 if fades else 1.0)
        check_automatic_band(data, distance, run.journal)
    reach = float(units.padded(distance))
    if fades:
        # A weight that is zero up to rounding makes no neighbour.
        reach = 2 * distance - reach
    decay = _decay(run, data, rule, distance)
    settings = {k: getattr(rule, k) for k in ("power", "kernel") if rule.weights in _USED_BY[k]}
    weights = within_distance(units, np.full(len(units), reach), decay, job)
    return weights, {"distance": data.unit.show(distance, 6), **settings}


def _decay(
    run: Run, data: Data, rule: Neighbourhood, band: float
) -> Callable[[Array], Array] | None:
    """The weight as a function of distance, or None if it is 1 throughout the band."""
    if rule.weights == "inverse_distance":
        floor, power = float(data.units.gaps.min()), float(rule.power)
        text = tr(
            "Features whose centre coincides with another, weighted as if {distance} away like "
            "the closest distinct pair"
        ).format(distance=data.unit.show(floor))
        data.dataset.warn_of(data.units.nearest <= data.units.padded(0.0), text, run.journal)
        return lambda distance: np.maximum(distance, floor) ** -power
    if rule.weights == "kernel" and rule.kernel == "gaussian":
        return lambda distance: np.exp(-0.5 * (distance / band) ** 2)
    if rule.weights == "kernel" and rule.kernel == "triangular":
        return lambda distance: 1 - distance / band
    return None
