"""Significant units of one class, joined into numbered and named regions.

They describe the map. They have no p-value of their own.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, lengths, sums_by
from ..geometry.groups import connected, within_reach
from ..geometry.weights import Weights
from ..job import Job
from ..reading.dataset import Dataset
from ..text import tr
from .local import NOT_SIGNIFICANT


class Clusters(NamedTuple):
    """Numbered from 1, the largest first."""

    of_unit: Array  # shape (units,): the number of each unit's cluster, or NaN
    table: Mapping[str, Array]  # a row for each cluster
    reach: float  # the gap between a cluster's units; zero if they touch

    @property
    def values(self) -> dict[str, Any]:
        return {
            "clusters": self.table,
            "n_clusters": len(self.table["cluster"]),
            "cluster_reach": self.reach,
        }


def clusters_within(
    dataset: Dataset, pattern: Array, mapped: Array, radius: float, job: Job
) -> Clusters:
    """Join the units of each class in `pattern` whose centres are within `radius` of each other.

    `pattern` and `mapped` have shape (units,). The table gives each cluster's mean of `mapped`.
    """
    units = dataset.units
    # A disc that is smaller than a unit still reaches the land of those beside it.
    radius = max(radius, units.spacing)
    reach = float(units.padded(radius))
    return _joined(
        dataset,
        pattern,
        mapped,
        radius,
        lambda members: within_reach(units.centres[members], reach, job.aside()),
    )


def clusters_by_weights(
    dataset: Dataset, pattern: Array, mapped: Array, weights: Weights, touching: bool, job: Job
) -> Clusters:
    """Join the units of each class that are neighbours. `touching` says they have no gaps."""
    centres = dataset.units.centres

    def join(members: Array) -> Array:
        inside = np.isin(np.arange(len(centres)), members)
        ends = (
            np.array(links.ends())
            for links in job.aside().each(weights.links)
            if inside[links.tile].any()
        )
        first, second = np.hstack([both[:, inside[both].all(axis=0)] for both in ends])
        return connected(len(centres), first, second)[members]

    first, second = np.hstack(
        [links.ends() for links in weights.links[:: len(weights.links) // 50 + 1]]
    )
    reach = (
        0.0
        if touching or not len(first)
        else 2 * float(np.median(lengths(centres[first] - centres[second])))
    )
    return _joined(dataset, pattern, mapped, reach, join)


def _joined(
    dataset: Dataset, pattern: Array, mapped: Array, reach: float, join: Callable[[Array], Array]
) -> Clusters:
    """`join` takes the units of one class, and gives one number to those that hang together."""
    units = dataset.units
    keys = np.full(len(units), -1, np.intp)
    for position, kind in enumerate(sorted(set(pattern.tolist()) - {None, NOT_SIGNIFICANT})):
        members = np.flatnonzero(pattern == kind)
        keys[members] = position * len(units) + join(members)
    members = np.flatnonzero(keys >= 0)
    _, first, group, sizes = np.unique(keys[members], True, True, True)
    count = len(sizes)
    areas = (
        np.full(count, np.nan)
        if units.polygons is None
        else sums_by(group, units.areas[members], count)
    )
    order = np.lexsort([-np.nan_to_num(areas), -sizes])
    of_unit = np.full(len(units), np.nan)
    of_unit[members] = np.argsort(order)[group] + 1
    xy = units.centres[members]
    middles = np.column_stack([sums_by(group, axis, count) / sizes for axis in xy.T])
    inwards = np.lexsort([lengths(xy - middles[group]), group])
    central = members[inwards[np.cumsum(sizes, dtype=np.intp) - sizes]]
    table = {
        "pattern": pattern[members[first]],
        "name": place_names(dataset, central),
        "n_units": sizes,
        "area": areas,
        "mean": sums_by(group, mapped[members], count) / sizes,
    }
    ranked = {name: column[order] for name, column in table.items()}
    return Clusters(of_unit, {"cluster": np.arange(1, count + 1), **ranked}, reach)


def place_names(dataset: Dataset, chosen: Array) -> Array:
    """The name of each chosen unit or, if it has none, the ninth of the map that it lies in."""
    parts = [
        [tr("the south-west"), tr("the south"), tr("the south-east")],
        [tr("the west"), tr("the centre"), tr("the east")],
        [tr("the north-west"), tr("the north"), tr("the north-east")],
    ]
    centres, names = dataset.units.centres, dataset.layer.names
    low, high = np.quantile(centres, [0.01, 0.99], axis=0)
    thirds = 1 * (centres[chosen] >= (2 * low + high) / 3) + (
        centres[chosen] > (low + 2 * high) / 3
    )
    rows = dataset.feature_of[chosen]
    return np.array(
        [(names and names[row]) or parts[y][x] for row, (x, y) in zip(rows, thirds)], object
    )
