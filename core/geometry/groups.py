"""Which units hang together as a group, and outlines with which to draw such groups on a map."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import CHUNK, Array, lengths, offsets, owners, ranges
from ..job import Job
from . import shapes
from .polygons import Polygons
from .units import Units
from .windows import hull

# A group's outline is drawn on a grid with at most so many cells across.
_FINEST = 40
# An outline around points bridges gaps of so many times the usual distance to the nearest one.
# Among random points, that is twice the distance to the sixth nearest.
POINT_GAPS = 6


def connected(count: int, first: Array, second: Array) -> Array:
    """Return for each of `count` items the lowest item that a chain of links joins it to.

    Link `k` joins the items `first[k]` and `second[k]`.
    """
    root = np.arange(count, dtype=np.intp)
    while (apart := root[first] != root[second]).any():
        first, second = first[apart], second[apart]
        low, high = np.sort([root[first], root[second]], axis=0)
        np.minimum.at(root, high, low)
        while (root[root] != root).any():
            root = root[root]
    return root


def within_reach(xy: Array, reach: float, job: Job) -> Array:
    """Number the points, shape (n, 2), so that steps of at most `reach` join equal numbers."""
    # All points of one cell are within reach of each other, so only cells need linking.
    cells = ((xy - xy.min(axis=0)) // (reach / 1.415)).astype(np.int64)
    span = cells[:, 1].max() + 3
    keys, cell, sizes = np.unique(cells[:, 0] * span + cells[:, 1], False, True, True)
    points, starts = xy[np.argsort(cell, kind="stable")], offsets(sizes)
    steps = np.array([x * span + y for x, y in product(range(3), range(-2, 3)) if (x, y) > (0, 0)])
    wanted = keys[:, None] + steps
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    present = keys[found] == wanted
    a, b = np.nonzero(present)[0], found[present]
    # For each pair of nearby cells, first try one point of each. Where that fails and nothing else
    # joins the two, compare all their points.
    linked = lengths(points[starts[a]] - points[starts[b]]) <= reach
    root = connected(len(keys), a[linked], b[linked])
    unsure = np.flatnonzero(root[a] != root[b])
    pair, origin = unsure[owners(sizes[a[unsure]])], ranges(starts[a[unsure]], sizes[a[unsure]])
    batch = np.cumsum(sizes[b[pair]]) // (4 * CHUNK)
    for chunk in job.each(np.split(np.arange(len(pair)), np.flatnonzero(np.diff(batch)) + 1)):
        chunk = chunk[~linked[pair[chunk]]]
        counts, targets = sizes[b[pair[chunk]]], starts[b[pair[chunk]]]
        gaps = points[np.repeat(origin[chunk], counts)] - points[ranges(targets, counts)]
        linked[np.repeat(pair[chunk], counts)[lengths(gaps) <= reach]] = True
    return connected(len(keys), a[linked], b[linked])[cell]


def outline(units: Units, members: Array, reach: float) -> Polygons:
    """Return one polygon around the `members`, which are numbers of units.

    If `reach` is zero, the members touch and this is their common border. Otherwise it is a line
    drawn around them, across gaps of about that width.
    """
    # Finer lines than this would only blot a map of the whole.
    reach = reach and max(reach, units.sides.max() / _FINEST)
    centres = units.centres[members]
    if units.polygons is None:
        # Each point stands for a small octagon.
        margin = units.spacing / 2 * np.array([(1, 0), (0.7, 0.7), (0, 1), (-0.7, 0.7)])
        xy = (centres[:, None] + np.vstack([margin, -margin])).reshape(-1, 2)
        return _drawn_around(xy, np.repeat(centres, 8, axis=0), reach or units.spacing)
    parts = units.polygons.take(members)
    if len(members) == 1:
        return parts
    if reach:
        return _drawn_around(parts.xy, np.repeat(centres, np.diff(parts.starts), axis=0), reach)
    return _united(shapes.made_valid(parts.to_shapes()), parts.areas.min() / 100)


def _drawn_around(xy: Array, centres: Array, reach: float) -> Polygons:
    """Lay a grid over the vertices `xy`, and unite the convex hulls of every two by two cells.

    `centres` holds the centre of each vertex's unit. That decides the cell, so no unit is torn
    apart.
    """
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
    """Return the union as one polygon, without holes of a smaller area than `smallest_hole`."""
    whole = Polygons.from_shapes([shapes.union(parts)])
    loops = np.flatnonzero(~whole.holes | (-whole.loop_moments()[0] > smallest_hole))
    return whole.regrouped(loops, np.array([len(loops)]))


def circles(centres: Array, radii: Array, corners: int = 360) -> Polygons:
    """Return a regular polygon for each circle. These are for drawing, never for measuring."""
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)[np.r_[:corners, 0]]
    xy = centres[:, None] + radii[:, None, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    ones = np.ones(len(radii), np.intp)
    return Polygons(xy.reshape(-1, 2), (corners + 1) * ones, ones == 0, ones)
