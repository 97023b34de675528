"""Uniformly random points in a window, for the null model of complete spatial randomness."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Array, lengths, offsets, owners, ranges, spans
from ..job import Job
from .polygons import Polygons
from .windows import Window

# The grid is refined until so many cells touch the window.
_SAMPLING_CELLS = 1 << 15
# A point in each cell through which no regular outline is likely to pass.
_ANCHOR = np.array([2**0.5 - 1, 3**-0.5])


class PointSampler:
    """Draws uniformly random points in a window.

    The window is covered with small equal cells. A point falls in a random one, and is kept at
    once if that cell lies wholly inside. Only in the others must it be tested against the edges.
    """

    def __init__(self, window: Window, job: Job) -> None:
        outline, job = window.outline(job), job.aside()
        corners, size, full = outline.corner[None], outline.sides, np.zeros(1, bool)
        while len(corners) < _SAMPLING_CELLS:
            job.report(0.0)
            size = size / 2
            corners = (corners[:, None] + size * [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2)
            # A cell is judged by the share of the disc around it that the window covers.
            radius = np.full(len(corners), lengths(size) / 2)
            x, y = (corners + size / 2).T
            areas = outline.tree.areas(np.zeros(len(x), np.intp), x, y, radius)
            share = areas / (np.pi * radius**2)
            corners, full = corners[share > 1e-9], share[share > 1e-9] > 1 - 1e-9
        self._corners, self._size, self._full = corners, size, full
        self._hit_rate = min(1.0, window.area / (len(corners) * size.prod()))
        self._edges = job.call(
            lambda: CellEdges(outline.polygon, corners, size, lambda xy: outline.covers(xy, job))
        )

    def points(self, count: int, streams: list[np.random.Generator]) -> Array:
        """Draw `count` points from each stream, shape (n_streams, count, 2)."""
        corners, size, full = self._corners, self._size, self._full
        tries = min(int(count / self._hit_rate * 1.1) + 8, 1 << 18)
        found = [np.zeros((0, 2))] * len(streams)
        while short := [k for k, points in enumerate(found) if len(points) < count]:
            # Of the three random numbers of a try, two are its offset and one picks its cell.
            for chunk in spans(len(short), (1 << 18) // tries):
                uniform = np.stack([streams[k].random((tries, 3)) for k in short[chunk]])
                cell = (uniform[..., 2] * len(corners)).astype(np.intp)
                xy = corners.take(cell, axis=0) + size * uniform[..., :2]
                inside = full[cell]
                inside[~inside] = self._edges.inside(cell[~inside], uniform[~inside, :2])
                for k, points, hits in zip(short[chunk], xy, inside):
                    found[k] = np.vstack([found[k], points[hits]])[:count]
        return np.reshape(found, (len(streams), count, 2))


class CellEdges:
    """Tells whether points lie in a polygon, from the few edges that pass through their cell.

    The cells belong to one grid, and are given by their lower left `corners`, shape (n_cells, 2),
    and their `size`, shape (2,). `covers` is a slower test, which is asked about one point in each
    cell, its anchor.
    """

    def __init__(
        self, outline: Polygons, corners: Array, size: Array, covers: Callable[[Array], Array]
    ) -> None:
        origin = corners.min(axis=0)
        # In units of cells. An edge shorter than one cell touches at most two by two of them.
        short = replace(outline, xy=(outline.xy - origin) / size).densified(0.99)
        a, b = short.xy[short.edge_starts], short.xy[short.edge_starts + 1]
        low, high = np.floor(np.minimum(a, b)), np.floor(np.maximum(a, b))
        positions = np.round((corners - origin) / size)
        # A cell's column and row make one complex number, which can be sorted and searched.
        keys = positions[:, 0] + 1j * positions[:, 1]
        order = np.argsort(keys)
        cells, edges = [], []
        for step in (0, 0), (0, 1), (1, 0), (1, 1):
            edge = np.flatnonzero((low + step <= high).all(axis=1))
            key = low[edge, 0] + 1j * low[edge, 1] + complex(*step)
            cell = order[np.minimum(np.searchsorted(keys[order], key), len(keys) - 1)]
            cells.append(cell[keys[cell] == key])
            edges.append(edge[keys[cell] == key])
        cell, edge = np.concatenate(cells), np.concatenate(edges)
        by_cell = np.argsort(cell, kind="stable")
        anchors = positions[cell[by_cell]] + _ANCHOR
        # The rows are x and y of each edge's start, then of its end, seen from its cell's anchor.
        self._ends = np.hstack([end[edge[by_cell]] - anchors for end in (a, b)]).T.copy()
        self._counts = np.bincount(cell, minlength=len(corners))
        self._firsts = offsets(self._counts)
        self._anchor_inside = covers(corners + size * _ANCHOR)

    def inside(self, cell: Array, offset: Array) -> Array:
        """Tell whether each point is inside, by counting the edges between it and the anchor.

        `cell` has the shape (n_points,). `offset` has the shape (n_points, 2), and runs from 0 to 1
        across the cell.
        """
        result = self._anchor_inside[cell]
        for chunk in spans(len(cell), 8192):
            counts = self._counts[cell[chunk]]
            point = owners(counts)
            x, y = (offset[chunk] - _ANCHOR).T.take(point, axis=1)
            ax, ay, bx, by = self._ends.take(ranges(self._firsts[cell[chunk]], counts), axis=1)
            to_a, to_b, between = x * ay - y * ax, x * by - y * bx, ax * by - ay * bx
            crosses = ((to_a > 0) != (to_b > 0)) & ((between > 0) != (between + to_a - to_b > 0))
            result[chunk] ^= np.bincount(point[crosses], minlength=len(counts)) % 2 == 1
        return result
