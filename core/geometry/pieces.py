"""Polygons as trees of small pieces, so that a circle meets only the edges near it.

A few chords make a rough polygon of each loop. Between a chord and the stretch of outline that it
cuts off lies a sliver, whose signed area corrects the rough polygon. Each sliver is split in the
same way, until no edge is left over. A subtree wholly inside a disc adds its area, and one wholly
outside adds nothing. Only the pieces on the circle go to the kernel, and nothing is approximated.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import CHUNK, Array, lengths, offsets, owners, ranges, spans, sums_by
from ..job import Job
from . import kernel
from .polygons import Polygons

_LOOPS_PER_NODE = 6


class _Nodes(NamedTuple):
    """Nodes of the tree. A node's circle and area cover its own piece and all pieces below it."""

    centre: Array  # of the bounding circle, shape (n_nodes, 2)
    radius: Array
    area: Array  # signed, so negative for a hole or for a sliver that is cut away
    child_count: Array
    children: Array  # the children of all nodes, end to end


class PieceTree:
    """Answers how much of a polygon lies in a disc, for many such queries at once.

    A query is a polygon's number, a centre `x, y` and a `radius`. Each of these arguments, and each
    result, has the shape (n_queries,).
    """

    def __init__(self, polygons: Polygons, job: Job) -> None:
        longest = np.percentile(polygons.sizes - 1, 90)
        self.corners = int(np.clip(longest, 4, kernel.MOST_EDGES))
        generations: list[_Nodes] = []
        tables: list[Array] = []
        loop_nodes = []
        first = 0
        for batch in job.each(polygons.batches()):
            loops = slice(polygons.first_loops[batch.start], polygons.first_loops[batch.stop] + 1)
            cuts = polygons.loop_starts[loops]
            loop_nodes.append(first + np.arange(len(cuts) - 1))
            grown = self._split(polygons.xy, cuts[:-1], cuts[1:] - 1, first, tables)
            generations += grown
            first += sum(len(generation.area) for generation in grown)
        # The nodes with a lower number have edges. Later ones only gather loops.
        self._n_pieces = first
        # A piece's edges lie side by side, so that scattered pieces cost few fetches from memory.
        self._edges = np.ascontiguousarray(np.concatenate(tables, axis=2).transpose(2, 0, 1))
        tops, owner = np.concatenate(loop_nodes), owners(polygons.loop_counts)
        self._nodes, self._roots = _group_loops(_joined(generations), tops, owner)
        self._x, self._y = np.ascontiguousarray(self._nodes.centre.T)
        self._first_child = offsets(self._nodes.child_count)

    @property
    def edges_per_query(self) -> float:
        """Roughly how many edges are visited when a circle crosses one polygon, for the costs."""
        return self.corners * (1 + 1.5 * np.log(self._n_pieces / len(self._roots)))

    def areas(self, polygon: Array, x: Array, y: Array, radius: Array) -> Array:
        """Return the area of each `polygon` within `radius` of `x, y`."""
        return self._measure(polygon, x, y, radius, arcs=False)

    def in_single_precision(self, scale: float) -> SinglePrecision:
        """Return a quicker and less exact stand-in, for radii of about that `scale`."""
        lone = (self._nodes.child_count[self._roots] == 0) & (self._roots < self._n_pieces)
        node = self._roots * lone
        edges = self._edge_table(node)
        edges[[0, 1, 4]] /= scale  # the starts and the lengths, but not the directions
        far = np.where(lone, kernel.FAR * self._nodes.radius[node] / scale, np.inf)
        return SinglePrecision(self, scale, edges.astype("f4"), self._x[node], self._y[node], far)

    def circle_shares(self, polygon: Array, x: Array, y: Array, radius: Array) -> Array:
        """Return the share of each circle's length that runs inside its `polygon`."""
        return self._measure(polygon, x, y, radius, arcs=True) / (2 * np.pi)

    def _edge_table(self, pieces: Array) -> Array:
        """Return a new `kernel.edge_table` with a column for each of these pieces."""
        edges = self._edges.take(pieces, axis=0, mode="wrap")  # that mode skips slower checks
        return edges.transpose(1, 2, 0).copy()

    def _measure(self, polygon: Array, x: Array, y: Array, radius: Array, arcs: bool) -> Array:
        total = np.zeros(len(polygon))
        for chunk in spans(len(polygon), CHUNK):
            roots = self._roots[polygon[chunk]]
            for query, amount in self._descend(roots, x[chunk], y[chunk], radius[chunk], arcs):
                total[chunk] += sums_by(query, amount, len(roots))
        return total

    def _descend(
        self, roots: Array, x: Array, y: Array, radius: Array, arcs: bool
    ) -> Iterator[tuple[Array, Array]]:
        """Walk down from the roots, and yield queries with their areas, or angles if `arcs`."""
        nodes = self._nodes
        pending = [(np.arange(len(roots)), roots)]
        while pending:
            query, node = pending.pop()
            dx, dy, r = self._x[node] - x[query], self._y[node] - y[query], radius[query]
            distance, size = np.sqrt(dx * dx + dy * dy), nodes.radius[node]
            inside = distance + size <= r
            if not arcs:
                yield query, nodes.area[node] * inside
            crossed = (distance - size < r) & ~inside
            chosen = np.flatnonzero(crossed & (node < self._n_pieces))
            far = distance > kernel.FAR * size
            amounts = np.empty(len(chosen))
            for chunk in spans(len(chosen), CHUNK // self.corners):
                at = chosen[chunk]
                edges = self._edge_table(node[at])
                amounts[chunk] = kernel.overlap(edges, dx[at], dy[at], r[at], far[at])[arcs]
            yield query[chosen], amounts
            counts = nodes.child_count[node] * crossed
            if counts.any():
                query = np.repeat(query, counts)
                node = nodes.children[ranges(self._first_child[node], counts)]
                pending += [(query[chunk], node[chunk]) for chunk in spans(len(node), 2 * CHUNK)]

    def _split(
        self, xy: Array, start: Array, stop: Array, first: int, tables: list[Array]
    ) -> list[_Nodes]:
        """Split the loops `xy[start : stop + 1]` into pieces, and return each generation of nodes.

        The nodes are numbered from `first`, and their edge tables are appended to `tables`.
        """
        generations = []
        chords = self.corners
        while len(start):
            cuts = _cuts(start, stop, chords, self.corners - 1)
            counts = stop - start + 1
            centre, radius = _enclose(xy.take(ranges(start, counts), axis=0), 0.0, counts)
            x, y = (xy[cuts[:, : self.corners].T, axis] - centre[:, axis] for axis in (0, 1))
            tables.append(kernel.edge_table(x, y))
            area = (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0) / 2
            long = np.diff(cuts, axis=1) > 1
            first += len(start)
            start, stop = cuts[:, :-1][long], cuts[:, 1:][long]
            children = first + np.arange(len(start))
            generations.append(_Nodes(centre, radius, area, long.sum(axis=1), children))
            # A sliver spends one edge on the chord that closes it.
            chords = self.corners - 1
        for parent, child in zip(generations[-2::-1], generations[::-1]):
            parent.area[:] += sums_by(owners(parent.child_count), child.area, len(parent.area))
        return generations


class SinglePrecision(NamedTuple):
    """Measures polygons of one piece twice as fast as the tree, and leaves it all others.

    An area errs by about 1e-7 of the disc's radius times the polygon's width.
    """

    tree: PieceTree
    scale: float
    edges: Array  # a `kernel.edge_table` with a column for each polygon, in units of `scale`
    x: Array  # the origin of each polygon's edges
    y: Array
    far: Array  # how far away a disc's centre must be; infinite for a polygon of several pieces

    def areas(self, polygon: Array, x: Array, y: Array, radius: Array) -> Array:
        discs = np.array([self.x[polygon] - x, self.y[polygon] - y, radius], "f4")
        discs /= self.scale
        # Beyond these radii the kernel's products would leave the range of single precision.
        served = (discs[2] > 0.02) & (discs[2] < 50) & (lengths(discs[:2].T) > self.far[polygon])
        chosen, rest, result = np.flatnonzero(served), np.flatnonzero(~served), np.zeros(len(x))
        for chunk in spans(len(chosen), CHUNK // 4):
            at = chosen[chunk]
            edges, (dx, dy, r) = self.edges.take(polygon[at], 2, mode="wrap"), discs.take(at, 1)
            result[at] = kernel.overlap(edges, dx, dy, r, np.ones(len(at), bool))[0]
        result *= self.scale**2
        result[rest] = self.tree.areas(polygon[rest], x[rest], y[rest], radius[rest])
        return result


def _cuts(start: Array, stop: Array, chords: int, fan: int) -> Array:
    """Choose the vertices at which chords meet each stretch, shape (n_stretches, chords + 1).

    `fan` is the number of children that a sliver can have. The slivers are made as few and as full
    as possible, which keeps the tree small.
    """
    edges = (stop - start)[:, None]
    capacity = np.full_like(edges, fan)
    while (short := capacity * chords < edges).any():
        capacity[short] *= fan
    slivers = np.maximum(0, -((chords - edges) // (capacity - 1)))
    covered = np.where(slivers > 0, edges - chords + slivers, 0)
    step = np.arange(chords + 1)
    spread = step * covered // np.maximum(slivers, 1)
    along = np.where(step <= slivers, spread, covered + step - slivers)
    return start[:, None] + np.minimum(along, edges)


def _enclose(centres: Array, radii: Array | float, counts: Array) -> tuple[Array, Array]:
    """Return the centre and radius of a circle around each successive `counts` circles."""
    firsts = offsets(counts)[:-1]
    margin = np.reshape(radii, (-1, 1))
    low = np.minimum.reduceat(centres - margin, firsts)
    middle = (low + np.maximum.reduceat(centres + margin, firsts)) / 2
    away = lengths(centres - np.repeat(middle, counts, axis=0)) + radii
    return middle, np.maximum.reduceat(away, firsts)


def _joined(groups: list[_Nodes]) -> _Nodes:
    return _Nodes(*(np.concatenate(column) for column in zip(*groups)))


def _group_loops(nodes: _Nodes, tops: Array, owner: Array) -> tuple[_Nodes, Array]:
    """Gather each polygon's loops under nodes without edges, until it has a single root.

    `tops` holds the top node of each loop, and `owner` its polygon. Returns all nodes, and the
    roots.
    """
    roots = np.zeros(owner[-1] + 1, np.intp)
    while True:
        alone = np.bincount(owner)[owner] == 1
        roots[owner[alone]] = tops[alone]
        tops, owner = tops[~alone], owner[~alone]
        if not len(tops):
            return nodes, roots
        order = np.lexsort([_z_order(nodes.centre[tops]), owner])
        tops, owner = tops[order], owner[order]
        rank = np.arange(len(tops)) - np.searchsorted(owner, owner)
        firsts = np.flatnonzero(rank % _LOOPS_PER_NODE == 0)
        counts = np.diff(np.append(firsts, len(tops)))
        centre, radius = _enclose(nodes.centre[tops], nodes.radius[tops], counts)
        groups = _Nodes(centre, radius, np.add.reduceat(nodes.area[tops], firsts), counts, tops)
        tops, owner = len(nodes.area) + np.arange(len(firsts)), owner[firsts]
        nodes = _joined([nodes, groups])


def _z_order(xy: Array) -> Array:
    """Return a key that sorts points along a Z-order curve, so that near ones come together."""
    cells = ((xy - xy.min(axis=0)) * (65535 / (np.ptp(xy, axis=0).max() or 1.0))).astype(np.int64)
    code = np.zeros(len(xy), np.int64)
    for bit in range(16):
        code |= (cells[:, 0] >> bit & 1) << 2 * bit | (cells[:, 1] >> bit & 1) << 2 * bit + 1
    return code
