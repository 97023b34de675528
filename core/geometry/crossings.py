"""The overlap of a disc with a short loop that lies clear of its centre, from the crossings alone.

The kernel's terms vanish for edges outside the disc, and along a stretch inside they add up to a
difference between its two ends. With `d` from the disc's centre to the loop's middle, a crossing
at `w` from that middle, and `S` twice the area that the outline has swept about it up to there,

    2 * area = sum over the exits less sum over the entries of  S + d x w - r² angle(d, d + w)

plus all of the loop if its first vertex is inside. A term is stationary at its true crossing, so a
vertex that rounding puts on the wrong side of the circle does no harm.
"""

from __future__ import annotations

import numpy as np

from ..arrays import CHUNK, Array, lengths, offsets, spans, sums_by
from .polygons import Polygons

# Loops are padded to one of these numbers of vertices.
_WIDTHS = np.array([5, 7, 9, 13, 19, 25, 33, 49, 73])


class ShortLoops:
    """A quicker way than the kernel for polygons that are a single loop of few vertices."""

    def __init__(self, polygons: Polygons) -> None:
        sizes = np.diff(polygons.starts)
        # The class after the last one holds the polygons that are not served.
        width_class = np.searchsorted(_WIDTHS, np.where(polygons.loop_counts == 1, sizes, np.inf))
        self._width_class = width_class.astype(np.uint8)
        self.share = float(np.mean(width_class < len(_WIDTHS)))  # of the polygons that are served
        middles = (polygons.bounds[:, :2] + polygons.bounds[:, 2:]) / 2
        self._x, self._y = middles.T.copy()
        # The squared distance that a disc's centre must keep from each loop's middle.
        self._clearance = np.full(len(sizes), np.inf)
        self._dip, self._area = np.zeros((2, len(sizes)))
        self._first = offsets(np.append(_WIDTHS, 0)[width_class])
        self._column = np.zeros(len(sizes), np.intp)
        # The rows are x, y and S for the vertices of all padded loops, end to end.
        self._vertices = np.empty((3, self._first[-1]))
        # For each class, x and y in single precision, shape (2, width, n_members).
        self._tables = []
        for number, width in enumerate(_WIDTHS):
            members, steps = np.flatnonzero(width_class == number), np.arange(width)[:, None]
            vertices = polygons.starts[members] + np.minimum(steps, sizes[members] - 1)
            xy = polygons.xy.take(vertices, axis=0) - middles[members]
            x, y = xy[..., 0], xy[..., 1]
            swept = np.zeros(x.shape)
            np.cumsum(x[:-1] * y[1:] - x[1:] * y[:-1], axis=0, out=swept[1:])
            self._vertices[:, self._first[members] + steps] = x, y, swept
            self._tables.append(np.array([x, y], np.float32))
            self._column[members], self._area[members] = np.arange(len(members)), swept[-1] / 2
            self._clearance[members] = 1.1 * lengths(xy).max(axis=0) ** 2
            # Between its ends, an edge's squared distance sinks by no more than this.
            self._dip[members] = lengths(np.diff(xy, axis=0)).max(axis=0) ** 2 / 4

    def areas(self, polygon: Array, x: Array, y: Array, radius: Array) -> tuple[Array, Array]:
        """Return the area of each `polygon` within `radius` of `x, y`, and the queries left undone.

        All arguments and the areas have the shape (n_queries,). A query is left undone, with an
        area of zero, if its polygon is not served or lies too near the disc's centre.
        """
        dx, dy = self._x[polygon] - x, self._y[polygon] - y
        squares = dx * dx + dy * dy
        is_clear = squares > self._clearance[polygon]
        width_class = np.where(is_clear, self._width_class[polygon], np.uint8(len(_WIDTHS)))
        order = np.argsort(width_class, kind="stable")
        bounds = np.searchsorted(width_class[order], np.arange(len(_WIDTHS) + 1, dtype=np.uint8))
        done, result = order[: bounds[-1]], np.zeros(len(polygon))
        if len(done):
            discs = dx[done], dy[done], squares[done], radius[done] ** 2
            result[done] = self._sorted_areas(polygon[done], bounds, *discs)
        return result, order[bounds[-1] :]

    def _sorted_areas(
        self, polygon: Array, bounds: Array, dx: Array, dy: Array, squares: Array, r2: Array
    ) -> Array:
        """Answer queries that are sorted by class, where `bounds` says where each class begins.

        `dx, dy` lead from the disc's centre to the loop's middle, `squares` is the square of that
        distance, and `r2` is the square of the radius.
        """
        limit, column = r2 - squares, self._column[polygon]
        # Single precision is enough to tell on which side of the circle a vertex lies.
        twice_d = np.array([2 * dx, 2 * dy], np.float32)
        limit, close_limit = np.array([limit, limit + self._dip[polygon]], np.float32)
        whole, first = self._area[polygon], self._first[polygon]
        # The edges that may enter a disc, then those that may leave one, each with its query.
        found: tuple[list[tuple[Array, Array]], ...] = [], []
        for table, start, stop in zip(self._tables, bounds, bounds[1:]):
            for chunk in spans(stop - start, 2 * CHUNK // table.shape[1]):
                chunk = slice(start + chunk.start, start + chunk.stop)
                xy = table.take(column[chunk], axis=2, mode="wrap")
                xy *= xy + twice_d[:, None, chunk]
                # This is |d + w|² - |d|² for each vertex w, so it exceeds the limit outside.
                depth = np.add(xy[0], xy[1], out=xy[0])
                outside, close = depth > limit[chunk], depth <= close_limit[chunk]
                whole[chunk] *= ~outside[0]
                close = close[:-1] | close[1:]
                for crossings, ends in zip(found, (outside[:-1], outside[1:])):
                    query = np.flatnonzero(ends & close)
                    edge = query // depth.shape[1]
                    query -= edge * depth.shape[1] - chunk.start
                    crossings.append((query, edge))
        for crossings, side in zip(found, (-1, 1)):
            query, edge = map(np.concatenate, zip(*crossings))
            terms = np.empty(len(query))
            for chunk in spans(len(query), CHUNK // 4):
                at = query[chunk]
                terms[chunk] = self._terms(first[at] + edge[chunk], side, dx[at], dy[at], r2[at])
            whole += sums_by(query, terms, len(whole)) * (side / 2)
        return whole

    def _terms(self, edge: Array, side: int, dx: Array, dy: Array, r2: Array) -> Array:
        """Return the term at which each edge enters its disc, for a `side` of -1, or leaves it."""
        x, y, swept = self._vertices.take(edge, axis=1, mode="wrap")
        ex, ey = self._vertices[0, 1:][edge] - x, self._vertices[1, 1:][edge] - y
        px, py, squared = x + dx, y + dy, ex * ex + ey * ey
        half = np.sqrt(np.maximum(r2 * squared - (px * ey - py * ex) ** 2, 0.0))
        t = np.minimum(np.maximum(side * half - (px * ex + py * ey), 0.0), squared)
        t /= squared + 1e-300
        px += t * ex
        py += t * ey
        turn = dx * py - dy * px
        return swept + t * (x * ey - y * ex) + turn - r2 * np.arctan(turn / (dx * px + dy * py))
