"""Which units hang together, and an outline around each such group."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import CHUNK, Array, lengths, offsets, owners, ranges
from ..job import Job
from . import shapes
from .polygons import Polygons
from .units import Units
from .windows import hull

# Cells across a group, at most, when its outline is drawn.
_FINEST = 40


def connected(count: int, first: Array, second: Array) -> Array:
    """For each item, the lowest one that a chain of those links joins it to."""
    root = np.arange(count, dtype=np.intp)
    while (apart := root[first] != root[second]).any():
        first, second = first[apart], second[apart]
        low, high = np.sort([root[first], root[second]], axis=0)
        np.minimum.at(root, high, low)
        while (root[root] != root).any():
            root = root[root]
    return root


def within_reach(xy: Array, reach: float, job: Job) -> Array:
    """The same number for points that steps of at most `reach` join."""
    # All points of one cell are within reach of each other, so only cells need linking.
    cells = ((xy - xy.min(axis=0)) // (reach / 1.415)).astype(np.int64)
    span = cells[:, 1].max() + 3
    keys, cell, sizes = np.unique(cells[:, 0] * span + cells[:, 1], False, True, True)
    points, starts = xy[np.argsort(cell, kind="stable")], offsets(sizes)
    steps = np.array([x * span + y for x, y in product(range(3), range(-2, 3)) if (x, y) > (0, 0)])
    wanted = keys[:, None] + steps
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    present = keys[places] == wanted
    a, b = np.nonzero(present)[0], places[present]
    linked = lengths(points[starts[a]] - points[starts[b]]) <= reach
    root = connected(len(keys), a[linked], b[linked])
    unsure = np.flatnonzero(root[a] != root[b])
    pair, origin = unsure[owners(sizes[a[unsure]])], ranges(starts[a[unsure]], sizes[a[unsure]])
    batch = np.cumsum(sizes[b[pair]]) // (4 * CHUNK)
    for run in job.each(np.split(np.arange(len(pair)), np.flatnonzero(np.diff(batch)) + 1)):
        run = run[~linked[pair[run]]]
        counts, targets = sizes[b[pair[run]]], starts[b[pair[run]]]
        gaps = points[np.repeat(origin[run], counts)] - points[ranges(targets, counts)]
        linked[np.repeat(pair[run], counts)[lengths(gaps) <= reach]] = True
    return connected(len(keys), a[linked], b[linked])[cell]


def outline(units: Units, members: Array, reach: float) -> Polygons:
    """The border of units that touch, or else a line drawn around them across gaps of `reach`."""
    # Finer lines than this would only blot a map of the whole.
    reach = reach and max(reach, units.sides.max() / _FINEST)
    if units.polygons is None:
        margin = units.spacing / 2 * np.array([(1, 0), (0.7, 0.7), (0, 1), (-0.7, 0.7)])
        xy = (units.centres[members, None] + np.vstack([margin, -margin])).reshape(-1, 2)
        return _lasso(xy, np.repeat(units.centres[members], 8, axis=0), reach or units.spacing)
    parts = units.polygons.take(members)
    if len(members) == 1:
        return parts
    if reach:
        return _lasso(
            parts.xy, np.repeat(units.centres[members], np.diff(parts.starts), axis=0), reach
        )
    return _united(shapes.made_valid(parts.to_shapes()), parts.areas.min() / 100)


def _lasso(xy: Array, centres: Array, reach: float) -> Polygons:
    """The hulls of every two by two cells, united. A vertex goes with its unit's centre."""
    side = max(reach / 2, np.ptp(centres, axis=0).max() / _FINEST)
    cells = ((centres - centres.min(axis=0)) // side).astype(np.intp)
    keys = cells[:, 0] * (_FINEST + 3) + cells[:, 1]
    order = np.argsort(keys, kind="stable")
    present, firsts = np.unique(keys[order], return_index=True)
    blocks: dict[int, list[Array]] = {}
    for key, vertices in zip(present.tolist(), np.split(xy[order], firsts[1:])):
        corners = np.array(hull(vertices).exterior.coords)
        for step in 0, 1, _FINEST + 3, _FINEST + 4:
            blocks.setdefault(key + step, []).append(corners)
    return _united([hull(np.vstack(corners)) for corners in blocks.values()], side * side)


def _united(parts: list[shapes.Shape], smallest_hole: float) -> Polygons:
    whole = Polygons.from_shapes([shapes.union(parts)])
    rings = np.flatnonzero(~whole.holes | (-whole.loop_moments()[0] > smallest_hole))
    return whole.regrouped(rings, np.array([len(rings)]))


def circles(centres: Array, radii: Array, corners: int = 360) -> Polygons:
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)[np.r_[:corners, 0]]
    xy = centres[:, None] + radii[:, None, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    ones = np.ones(len(radii), np.intp)
    return Polygons(xy.reshape(-1, 2), (corners + 1) * ones, ones == 0, ones)
