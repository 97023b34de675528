"""Where the numbers of clusters go on an image of the map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, lengths
from ..geometry import shapes
from ..geometry.polygons import Polygons

# Places for a label are sought on a grid with so many cells along the longer side of a cluster.
_CELLS = 36
# A label that would hide more than this share of its cluster's main part goes beside it.
_MOST_HIDDEN = 0.2
_DIRECTIONS = np.radians([45, 135, 315, 225, 90, 0, 180, 270, 20, 70, 110, 160, 200, 250, 290, 340])
# The places around a cluster, nearest first, in radii of a label: shape (places, 2).
_OFFSETS = np.multiply.outer(
    np.arange(1.5, 12, 0.75), np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)])
).reshape(-1, 2)


class Label(NamedTuple):
    """Both are points of shape (2,). They differ if a line has to lead from one to the other."""

    centre: Array
    anchor: Array  # within the cluster's main part


def place_labels(outlines: Polygons, radius: float, low: Array, high: Array) -> list[Label | None]:
    """Place a round label of this `radius` for each outline, so that no two overlap.

    A label lies deep inside the largest part of its outline, and outside any smaller outline there.
    If that part is small, or taken, the label lies beside it. Earlier outlines choose first. All
    labels stay between the corners `low` and `high`; one for which there is no room is None.
    """
    parts = [_main_part(outlines.take(np.array([row]))) for row in range(len(outlines))]
    areas = np.array([part.areas[0] for part in parts])
    inner = [
        _inner_points(part, [other for other in parts if other.areas[0] < part.areas[0]])
        for part in parts
    ]
    is_small = np.pi * radius**2 > _MOST_HIDDEN * areas
    nowhere = np.empty((0, 2))
    small = np.vstack([nowhere, *(_few(p) for p, chosen in zip(inner, is_small) if chosen)])
    all_clusters, taken = np.vstack([_few(points) for points in inner]), nowhere
    labels: list[Label | None] = []
    for points, beside in zip(inner, is_small):
        within, around = nowhere if beside else points, points[0] + radius * _OFFSETS
        places = np.vstack([within, around])
        possible = ((places >= low + radius) & (places <= high - radius)).all(axis=1)
        possible &= _clearance(places, taken) >= 2.1 * radius
        if not possible.any():
            labels.append(None)
            continue
        # If it can be helped, a label hides no small cluster, and lies on none but its own.
        room = np.append(_clearance(within, small), _clearance(around, all_clusters))
        good = possible & (room >= 1.25 * radius)
        best = int(np.argmax(good if good.any() else possible))
        labels.append(Label(places[best], places[best] if best < len(within) else points[0]))
        taken = np.vstack([taken, places[best]])
    return labels


def _few(points: Array) -> Array:
    """Thin the points of a cluster to a few hundred that still show where it lies."""
    return points[:: len(points) // 300 + 1]


def _main_part(outline: Polygons) -> Polygons:
    """Return the part of one polygon that has the largest area."""
    (shape,) = outline.to_shapes()
    return Polygons.from_shapes([max(shape.geoms, key=lambda part: part.area)])


def _inner_points(part: Polygons, others: list[Polygons]) -> Array:
    """Return points inside `part`, of shape (n, 2), with those farthest from its edge first.

    They avoid the `others`, unless nothing would be left.
    """
    low, high = part.xy.min(axis=0), part.xy.max(axis=0)
    side = (high - low).max() / _CELLS
    x, y = (np.arange(a - side / 2, b + side, side) for a, b in zip(low, high))
    inside = free = _covers(part, x, y)
    for other in others:
        if (other.xy.min(axis=0) < high).all() and (other.xy.max(axis=0) > low).all():
            free = free & ~_covers(other, x, y)
    if not inside.any():  # a sliver that slips between the points of the grid
        return np.array([shapes.surface_point(part.to_shapes()[0])])
    chosen = (free if free.any() else inside).ravel()
    grid = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    points = grid[chosen]
    depth = np.round(_clearance(points, grid[~chosen]) / side, 6)
    return points[np.lexsort([lengths(points - points.mean(axis=0)), -depth])]


def _covers(polygon: Polygons, x: Array, y: Array) -> Array:
    """Tell which points of a grid lie in the polygon. The answer has shape (len(y), len(x))."""
    starts, ends = polygon.xy[polygon.edge_starts], polygon.xy[polygon.edge_starts + 1]
    rows = []
    for level in y:
        crosses = (starts[:, 1] > level) != (ends[:, 1] > level)
        a, b = starts[crosses], ends[crosses]
        crossings = a[:, 0] + (level - a[:, 1]) * (b - a)[:, 0] / (b - a)[:, 1]
        rows.append(np.searchsorted(np.sort(crossings), x) % 2 == 1)
    return np.array(rows)


def _clearance(points: Array, obstacles: Array) -> Array:
    """Return each point's distance to the nearest obstacle, which is infinite if there is none."""
    dx, dy = (points[:, axis, None] - obstacles[:, axis] for axis in (0, 1))
    return np.sqrt((dx**2 + dy**2).min(axis=1, initial=np.inf))
