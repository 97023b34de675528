"""Which polygon each of many points lies in.

A point is inside a polygon if a ray from it towards the east crosses an odd number of edges. With
the points sorted from south to north, those that an edge can affect are consecutive, so the work
grows with the number of crossings and not with points times edges.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, lengths, offsets, owners, ranges
from ..job import Job
from .polygons import Polygons, rounding

# How many pairs of a point with a polygon, or with an edge, are held in memory at once.
_PAIRS = 250_000


class Located(NamedTuple):
    """Each array has the shape (n_points,)."""

    polygon: Array  # the first polygon that has the point inside or on its border, or -1
    touching: Array  # how many polygons have it on their border
    around: Array  # how many have it inside, clear of their border


def locate(xy: Array, polygons: Polygons, job: Job) -> Located:
    """Find the polygons of the points `xy`, shape (n_points, 2). A point of NaN lies in none.

    The polygons must be valid and not empty. A border is as wide as the rounding of coordinates.
    """
    found = Located(np.full(len(xy), len(polygons), np.intp), *np.zeros((2, len(xy)), np.intp))
    order = np.flatnonzero(np.isfinite(xy).all(axis=1))
    order = order[np.argsort(xy[order, 1])]
    points, slack = xy[order], 4 * rounding(polygons.xy)
    boxes = _Boxes(points, polygons.bounds + slack * np.array([-1, -1, 1, 1]))
    for chunk in job.each(_chunks(boxes.sizes + polygons.edge_counts)):
        chosen = np.arange(chunk.start, chunk.stop, dtype=np.intp)
        polygon, point = boxes.pairs(chunk)
        is_odd, touches = _test(points, polygons.take(chosen), polygon, point, slack, job)
        covers = is_odd | touches
        np.minimum.at(found.polygon, order[point[covers]], chosen[polygon[covers]])
        np.add.at(found.touching, order[point[touches]], 1)
        np.add.at(found.around, order[point[is_odd & ~touches]], 1)
    found.polygon[found.polygon == len(polygons)] = -1
    return found


class _Boxes:
    """The points that lie in or near each of many boxes.

    The points, which come sorted by y, are cut into strips and sorted by x within each. A box then
    takes one stretch of every strip that it reaches.
    """

    def __init__(self, points: Array, bounds: Array) -> None:
        self._count = count = len(points)
        per_strip = int(np.sqrt(count)) + 1
        by_x = np.argsort(points[:, 0])
        keys = np.sort(by_x // per_strip * count + np.arange(count, dtype=np.intp))
        self._points = by_x[keys % max(count, 1)]
        west, east = _between(points[by_x, 0], bounds[:, 0], bounds[:, 2])
        south, north = _between(points[:, 1], bounds[:, 1], bounds[:, 3])
        first_strip = south // per_strip
        self._strips = np.where(north > south, (north - 1) // per_strip - first_strip + 1, 0)
        self._first_stretch = offsets(self._strips)
        box, strip = owners(self._strips), ranges(first_strip, self._strips)
        self._starts = np.searchsorted(keys, strip * count + west[box])
        self._lengths = np.searchsorted(keys, strip * count + east[box]) - self._starts
        self.sizes = np.diff(offsets(self._lengths)[self._first_stretch])  # points for each box

    def pairs(self, chunk: slice) -> tuple[Array, Array]:
        """Return the box, counted within the chunk, and the point of each pair, sorted by both."""
        stretches = slice(self._first_stretch[chunk.start], self._first_stretch[chunk.stop])
        point = self._points[ranges(self._starts[stretches], self._lengths[stretches])]
        box = owners(self.sizes[chunk])
        return box, np.sort(box * self._count + point) - box * self._count


def _test(
    points: Array, polygons: Polygons, polygon: Array, point: Array, slack: float, job: Job
) -> tuple[Array, Array]:
    """Tell for each pair whether its ray crosses an odd number of edges, and if it is on one."""
    tails, heads = polygons.xy[polygons.edge_starts], polygons.xy[polygons.edge_starts + 1]
    # Every edge points north, so that two neighbours compute their common edge alike.
    falls = (tails[:, 1] > heads[:, 1])[:, None]
    tails, heads = np.where(falls, heads, tails), np.where(falls, tails, heads)
    keys, base = polygon * len(points) + point, owners(polygons.edge_counts) * len(points)
    south, north = _between(points[:, 1], tails[:, 1] - slack, heads[:, 1] + slack)
    starts = np.searchsorted(keys, base + south)
    counts = np.searchsorted(keys, base + north) - starts
    crossings, touches = np.zeros(len(keys), np.intp), np.zeros(len(keys), bool)
    for chunk in _chunks(counts):
        job.aside().report(0.0)
        pair = ranges(starts[chunk], counts[chunk])
        tail, head = (np.repeat(end[chunk], counts[chunk], axis=0) for end in (tails, heads))
        here, along = points[point[pair]], head - tail
        to_the_left = along[:, 0] * (here - tail)[:, 1] - along[:, 1] * (here - tail)[:, 0]
        crosses = (tail[:, 1] <= here[:, 1]) & (here[:, 1] < head[:, 1]) & (to_the_left > 0)
        crossings += np.bincount(pair[crosses], minlength=len(keys))
        is_in_line = np.abs(to_the_left) <= slack * lengths(along)
        is_abreast = np.abs(2 * here - tail - head)[:, 0] <= np.abs(along[:, 0]) + 2 * slack
        touches[pair[is_in_line & is_abreast]] = True
    return crossings % 2 == 1, touches


def _between(ascending: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Return where the values from `low` to `high`, both included, begin and end."""
    return np.searchsorted(ascending, low), np.searchsorted(ascending, high, side="right")


def _chunks(costs: Array) -> list[slice]:
    """Cut items into consecutive chunks that each cost about `_PAIRS`."""
    bounds = offsets(costs)
    cuts = np.searchsorted(bounds, np.arange(0, bounds[-1], _PAIRS, dtype=np.intp))
    edges = np.unique(np.append(cuts, len(costs))).tolist()
    return [slice(a, b) for a, b in zip(edges, edges[1:])]
