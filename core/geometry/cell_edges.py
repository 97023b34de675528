"""Whether points lie inside a polygon, from the few edges that pass through their cell."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Array, offsets, owners, ranges, spans
from .polygons import Polygons

# A place in each cell through which no regular outline is likely to run.
_ANCHOR = np.array([2**0.5 - 1, 3**-0.5])


class CellEdges:
    """For some cells of a grid, given by their lower left `corners` and their `size`."""

    def __init__(
        self, outline: Polygons, corners: Array, size: Array, covers: Callable[[Array], Array]
    ) -> None:
        origin = corners.min(axis=0)
        short = replace(outline, xy=(outline.xy - origin) / size).densified(0.99)
        a, b = short.xy[short.edge_starts], short.xy[short.edge_starts + 1]
        low, high = np.floor(np.minimum(a, b)), np.floor(np.maximum(a, b))
        places = np.round((corners - origin) / size)
        keys = places[:, 0] + 1j * places[:, 1]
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
        anchors = places[cell[by_cell]] + _ANCHOR
        self._ends = np.hstack([end[edge[by_cell]] - anchors for end in (a, b)]).T.copy()
        self._counts = np.bincount(cell, minlength=len(corners))
        self._firsts = offsets(self._counts)
        self._anchor_inside = covers(corners + size * _ANCHOR)

    def inside(self, cell: Array, place: Array) -> Array:
        """Each `place` runs from 0 to 1 across its `cell`. Counts the crossings from the anchor."""
        result = self._anchor_inside[cell]
        for run in spans(len(cell), 8192):
            counts = self._counts[cell[run]]
            point = owners(counts)
            x, y = (place[run] - _ANCHOR).T.take(point, axis=1)
            ax, ay, bx, by = self._ends.take(ranges(self._firsts[cell[run]], counts), axis=1)
            to_a, to_b, between = x * ay - y * ax, x * by - y * bx, ax * by - ay * bx
            crosses = ((to_a > 0) != (to_b > 0)) & ((between > 0) != (between + to_a - to_b > 0))
            result[run] ^= np.bincount(point[crosses], minlength=len(counts)) % 2 == 1
        return result
