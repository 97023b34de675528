"""Clusters: which significant units form one, and how any set of units is numbered and named."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, lengths, squared_distances
from ..geometry.contiguity import touching_pairs
from ..geometry.groups import connected, within_reach
from ..geometry.tiles import TILE, Blocks
from ..geometry.units import Units
from ..geometry.weights import Weights
from ..inference.ranks import CLUSTERED, MIXED
from ..job import Job
from ..reading.dataset import Dataset
from ..text import tr

# The classes whose units can form a cluster. Isolated units and outliers cannot.
CLUSTER_CLASSES = ("cluster", "high-high", "low-low", "hot spot", "cold spot")
FEWEST_UNITS = 3
# A unit of a gapless map has six neighbours on average. Taking so many nearest centres finds them
# across roads too, however wide the units are.
NEAREST = 6
# An island's nearest centres may lie beyond an ocean. So they are no neighbours across a gap of
# more than so many times the distance from either unit to its very nearest centre.
_WIDEST_GAP = 10
# Outlines follow the borders if this share of the units lies in one piece of each cluster.
_MOSTLY = 0.8
# What exported tables hold where a name is missing.
_NO_NAME = ("", "na", "n/a", "#n/a", "null", "<null>", "none", "unknown", "-", "?")
_NO_LINKS = np.empty((2, 0), np.intp)


class Clusters(NamedTuple):
    """Sets of units, numbered from 1. Make them with `describe_clusters`."""

    of_unit: Array  # shape (units,): the number of each unit's cluster, or NaN
    table: Mapping[str, Array]  # a row for each cluster
    reach: float  # outlines bridge gaps of this width; at zero they follow the units' borders

    @property
    def values(self) -> dict[str, Any]:
        """What a result must hold for `report.regions` to tell, list and outline the clusters."""
        return {
            "clusters": self.table,
            "n_clusters": len(self.table["cluster"]),
            "cluster_reach": self.reach,
        }


def describe_clusters(
    dataset: Dataset,
    members: Sequence[Array],
    patterns: Sequence[str],
    mapped: Array,
    reach: float | None = None,
) -> Clusters:
    """Number sets of units in the order given, and name and measure each.

    Each of `members` holds the numbers of one cluster's units, and `patterns` has its class. The
    table gives each cluster's mean of `mapped`, which has shape (units,). Without a `reach`, the
    outlines bridge the usual gaps between neighbours.
    """
    units = dataset.units
    of_unit = np.full(len(units), np.nan)
    for number, chosen in enumerate(members, 1):
        of_unit[chosen] = number
    areas = np.full(len(units), np.nan) if units.polygons is None else units.areas
    central = np.array([_central_unit(dataset, chosen) for chosen in members], np.intp)
    table = {
        "cluster": np.arange(1, len(members) + 1),
        "pattern": np.array(patterns, object),
        "name": place_names(dataset, central),
        "n_units": np.array([len(chosen) for chosen in members], np.intp),
        "area": np.array([areas[chosen].sum() for chosen in members], float),
        "mean": np.array([mapped[chosen].mean() for chosen in members], float),
    }
    return Clusters(of_unit, table, 2 * units.spacing if reach is None else reach)


def clusters_within(
    dataset: Dataset, pattern: Array, mapped: Array, radius: float, job: Job
) -> Clusters:
    """Join the units of each class that are neighbours, or whose centres are within `radius`.

    `pattern` and `mapped` have shape (units,). The largest cluster comes first.
    """
    units, classes, job = dataset.units, _class_numbers(pattern), job.aside()
    radius = max(radius, units.spacing)
    links = [_nearest_links(units, classes, job), _touching_links(units, classes, job)]
    for number in np.unique(classes[classes >= 0]):
        members = np.flatnonzero(classes == number)
        groups = within_reach(units.centres[members], float(units.padded(radius)), job)
        _, first, group = np.unique(groups, return_index=True, return_inverse=True)
        links.append(np.array([members, members[first[group]]]))
    return _largest_first(dataset, _joined(classes, links), pattern, mapped, radius)


def confirmed(clusters: Clusters, verdict: str) -> tuple[Clusters, dict[str, Any]]:
    """Keep the clusters only if the test of the whole map found clustering.

    Also returns the values for the result, where those not kept are `unconfirmed_clusters`.
    """
    no_rows = {name: column[:0] for name, column in clusters.table.items()}
    if verdict in (CLUSTERED, MIXED):
        return clusters, {**clusters.values, "unconfirmed_clusters": no_rows}
    none = Clusters(np.full(len(clusters.of_unit), np.nan), no_rows, clusters.reach)
    return none, {**none.values, "unconfirmed_clusters": clusters.table}


def clusters_by_weights(
    dataset: Dataset, pattern: Array, mapped: Array, weights: Weights, touching: bool, job: Job
) -> Clusters:
    """Join the units of each class that are neighbours on the map, or by the `weights`.

    `touching` says that the weights link the units that touch, and no others.
    """
    units, classes, job = dataset.units, _class_numbers(pattern), job.aside()
    links = [_weighted_links(weights, classes, job), _nearest_links(units, classes, job)]
    if touching:
        clusters = _joined(classes, links)
        # Where roads part a cluster into blocks, its border would only trace the roads.
        piece = connected(len(units), *links[0])
        in_main_pieces = sum(np.bincount(piece[members]).max() for members in clusters)
        reach = 0.0 if in_main_pieces >= _MOSTLY * sum(map(len, clusters)) else None
    else:
        clusters = _joined(classes, [*links, _touching_links(units, classes, job)])
        sample = weights.links[:: len(weights.links) // 50 + 1]
        first, second = np.hstack([tile.ends() for tile in sample])
        gaps = lengths(units.centres[first] - units.centres[second])
        reach = 2 * float(np.median(gaps)) if len(gaps) else None
    return _largest_first(dataset, clusters, pattern, mapped, reach)


def _class_numbers(pattern: Array) -> Array:
    """Return each unit's position in `CLUSTER_CLASSES`, or -1 if it can be in no cluster."""
    numbers = np.full(len(pattern), -1, np.intp)
    for number, name in enumerate(CLUSTER_CLASSES):
        numbers[pattern == name] = number
    return numbers


def _within_classes(links: Array, classes: Array) -> Array:
    """Keep the `links`, shape (2, n_links), whose two units can be in one cluster."""
    first, second = classes[links]
    return links[:, (first == second) & (first >= 0)]


def _weighted_links(weights: Weights, classes: Array, job: Job) -> Array:
    used = (tile for tile in job.each(weights.links) if (classes[tile.tile] >= 0).any())
    found = [_within_classes(np.array(tile.ends(), np.intp), classes) for tile in used]
    return np.hstack([_NO_LINKS, *found])


def _nearest_links(units: Units, classes: Array, job: Job) -> Array:
    """Link units to those of their class among their nearest centres, ties included.

    Weights for the whole map would give the same links, but often few of its units have a class.
    """
    links = nearest_pairs(units, units.point_blocks, np.flatnonzero(classes >= 0), job)
    return without_wide_gaps(units, _within_classes(links, classes))


def nearest_pairs(units: Units, blocks: Blocks, members: Array, job: Job) -> Array:
    """Pair each of the ascending `members` with itself and its nearest centres, ties included.

    The `members` and the pairs, shape (2, n_pairs), are indices into the centres of the `blocks`.
    """
    found = [_NO_LINKS]
    by_tile = np.split(members, np.flatnonzero(np.diff(members // TILE)) + 1)
    for chosen in job.each(by_tile if len(members) else []):
        xy = blocks.xy[chosen]
        reach = units.padded(blocks.nearest(xy, min(NEAREST + 1, len(blocks.xy))))
        near = blocks.within(xy, reach.max())
        row, column = np.nonzero(squared_distances(xy, blocks.xy[near]) <= reach[:, None] ** 2)
        found.append(np.array([chosen[row], near[column]], np.intp))
    return np.hstack(found)


def without_wide_gaps(units: Units, links: Array) -> Array:
    """Keep the `links`, shape (2, n_links), whose units' bounding boxes are not far apart."""
    low, high = (corner[links] for corner in units.corners)
    gaps = lengths(np.maximum(low.max(axis=0) - high.min(axis=0), 0.0))
    local_spacing = np.maximum(units.nearest[links].min(axis=0), units.spacing)
    return links[:, gaps <= _WIDEST_GAP * local_spacing]


def _touching_links(units: Units, classes: Array, job: Job) -> Array:
    """Long or large units can share a border although other centres are nearer to each."""
    members = np.flatnonzero(classes >= 0)
    if units.polygons is None or len(members) < FEWEST_UNITS:
        return _NO_LINKS
    pairs = touching_pairs(units.polygons.take(members), 0.0, False, job)
    return _within_classes(members[np.array(np.divmod(pairs, len(members)))], classes)


def _joined(classes: Array, links: list[Array]) -> list[Array]:
    """Return the units of each set that the `links` join, if they are enough for a cluster."""
    root = connected(len(classes), *np.hstack(links))
    members = np.flatnonzero(np.bincount(root)[root] >= FEWEST_UNITS)
    members = members[np.argsort(root[members], kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(root[members])) + 1) if len(members) else []


def _largest_first(
    dataset: Dataset, clusters: list[Array], pattern: Array, mapped: Array, reach: float | None
) -> Clusters:
    units = dataset.units
    areas = np.zeros(len(units)) if units.polygons is None else units.areas
    ranked = sorted(clusters, key=lambda members: (-len(members), -areas[members].sum()))
    return describe_clusters(dataset, ranked, [pattern[m[0]] for m in ranked], mapped, reach)


def _central_unit(dataset: Dataset, members: Array) -> int:
    """Return the member nearest to the middle, among those with a name if any has one."""
    xy = dataset.units.centres[members]
    inwards = members[np.argsort(lengths(xy - xy.mean(axis=0)), kind="stable")]
    named = (unit for unit in inwards if _name_of(dataset, unit))
    return int(next(named, inwards[0]) if dataset.layer.names else inwards[0])


def _name_of(dataset: Dataset, unit: int) -> str | None:
    names = dataset.layer.names
    name = names[dataset.feature_of[unit]] if names else None
    return None if name is None or name.lower() in _NO_NAME else name


def place_names(dataset: Dataset, chosen: Array) -> Array:
    """The name of each chosen unit or, if it has none, the ninth of the map that it lies in."""
    parts = [
        [tr("the south-west"), tr("the south"), tr("the south-east")],
        [tr("the west"), tr("the centre"), tr("the east")],
        [tr("the north-west"), tr("the north"), tr("the north-east")],
    ]
    units, centres = dataset.units, dataset.units.centres
    # These are ninths of the land as the reader sees it, however few units its empty parts have.
    lows, highs = (corners[~units.remote] for corners in units.corners)
    low, high = lows.min(axis=0), highs.max(axis=0)
    thirds = 1 * (centres[chosen] >= (2 * low + high) / 3) + (
        centres[chosen] > (low + 2 * high) / 3
    )
    return np.array(
        [_name_of(dataset, unit) or parts[y][x] for unit, (x, y) in zip(chosen, thirds)], object
    )
